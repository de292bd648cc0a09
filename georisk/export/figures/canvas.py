"""A map on matplotlib axes, in the CRS of the results: grid, scale bar, north arrow and symbols."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch, Polygon, Rectangle
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D, ScaledTranslation

from georisk.arrays import Array
from georisk.export import palette
from georisk.export.figures import lettering
from georisk.export.figures.lettering import SIZE, Legend, literal
from georisk.export.palette import Symbol
from georisk.export.themes import LINE, POINT, POLYGON, single_parts
from georisk.export.wording import Units, plain
from georisk.study.frame import Frame

Style = dict[str, Any]

_MOST_VECTOR_POINTS = 40_000  # beyond this a layer becomes an image, to keep the files small
ON_THE_MAP = 1  # the z-order of every layer: matplotlib then keeps the order of drawing
_FINEST_POINTS = 0.15
_LABEL_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))
_BACKING: Style = {"facecolor": palette.PAPER, "alpha": 0.8, "linewidth": 0}


def dashed(dashes: tuple[float, ...], width: float) -> Any:
    """Matplotlib counts dashes in line widths, and the palette in points."""
    return (0, tuple(dash / width for dash in dashes)) if dashes else "-"


class Canvas:
    """Takes geometry in true metres. What is drawn later lies on top."""

    def __init__(self, axes: Axes, frame: Frame, bounds_m: Iterable[float], units: Units) -> None:
        self.axes, self.frame, self.units = axes, frame, units
        self.legend: Legend = []
        self._taken: list[tuple[float, float, float, float]] = []
        wanted = shapely.box(*bounds_m)
        x_m, y_m = wanted.centroid.coords[0]
        # Columns: a step of one metre east and one north, in the CRS of the results.
        x, y = frame.to_results(x_m + np.array([0.0, 1, 0]), y_m + np.array([0.0, 0, 1]))
        steps = np.array([x[1:] - x[0], y[1:] - y[0]])
        per_metre = np.hypot(*steps.T)
        # Some national grids count southward or westward: never show those mirrored.
        up = 1 if steps[1, 1] >= 0 else -1
        self._signs = np.array([up * np.sign(np.linalg.det(steps)), up])
        self._north = self._signs * steps[:, 1] / per_metre

        low, high = np.reshape(frame.geometry_to_results(wanted).bounds, (2, 2))
        figure = axes.figure
        inches = np.multiply(axes.get_position(original=True).size, figure.bbox.size) / figure.dpi
        self.size: Array = 72 * inches
        """In points."""
        self.metres_per_point = float(((high - low) / per_metre / self.size).max())
        self._centre = (low + high) / 2
        self._per_point = self._signs * per_metre * self.metres_per_point
        half = self._per_point * self.size / 2
        self.limits = np.array([self._centre - half, self._centre + half]).T
        (west, east), (south, north) = np.sort(self.limits)
        self.bounds = west, south, east, north
        self.window = frame.geometry_to_local(shapely.box(*self.bounds))
        axes.set_aspect(per_metre[0] / per_metre[1])
        self._add_grid()
        self._add_scale_bar()
        self._add_north_arrow()

    def _add_grid(self) -> None:
        lettering.rule_axes(self.axes)
        for axis, limits in zip((self.axes.xaxis, self.axes.yaxis), self.limits, strict=True):
            low, high = sorted(limits)
            ticks = np.array(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high))
            decimals = max(-math.floor(math.log10(ticks[1] - ticks[0]) + 1e-6), 0)
            sign = "°" if self.frame.crs.is_geographic else ""
            places = [tick for tick in ticks if low < tick < high]
            labels = [f"{round(place, decimals) + 0:.{decimals}f}{sign}" for place in places]
            turned = {"rotation": 90, "va": "center"} if axis is self.axes.yaxis else {}
            lettering.set_ticks(axis, places, labels, size=SIZE - 1, **turned)
        self.axes.set(xlim=self.limits[0], ylim=self.limits[1])

    def in_view(self, geometries: Any) -> Array:
        west, south, east, north = self.window.bounds
        box = shapely.bounds(np.asarray(geometries, object)).T
        return (box[0] <= east) & (box[2] >= west) & (box[1] <= north) & (box[3] >= south)

    def draw(
        self,
        geometries: Any,
        symbol: Symbol,
        meaning: str = "",
        dot: float = 2.5,
        exact: bool = False,
    ) -> None:
        """Points become squares `dot` points wide. Unless `exact`, unseen detail is dropped."""
        shapes = np.atleast_1d(np.asarray(geometries, object))
        shapes = shapes[self.in_view(shapes)]
        if not exact:
            shapes = shapely.simplify(shapes, _FINEST_POINTS * self.metres_per_point)
        parts, _, dimension = single_parts(shapes)
        points, lines, polygons = (parts[dimension == each] for each in (POINT, LINE, POLYGON))
        dashes = dashed(symbol.dashes, symbol.width or 1)
        stroke: Style = {"linewidth": symbol.width, "linestyle": dashes}
        filled = symbol.fill is not None and not symbol.hatched
        area: Style = stroke | {
            "edgecolor": symbol.line,
            "facecolor": to_rgba(symbol.fill, symbol.opacity) if filled and symbol.fill else "none",
            "hatch": "/////" if symbol.hatched else None,
        }
        square: Style = {"marker": "s", "markersize": dot, "linestyle": "none"}
        square |= {"markerfacecolor": symbol.fill or symbol.line, "markeredgecolor": symbol.line}
        square |= {"markeredgewidth": min(symbol.width, 0.5)}
        sample: Artist | None = None
        if len(points):
            x, y = self.frame.to_results(*shapely.get_coordinates(points).T)
            self._add(Line2D(x, y, **square), 10 * len(points))
            sample = Line2D([], [], **square)
        if len(lines):
            self._add_path(line_path(lines), stroke | {"edgecolor": symbol.line, "fill": False})
        if len(polygons):
            self._add_path(polygon_path(polygons), area)
        if len(polygons) and symbol.fill:
            sample = Patch(**area)
        elif len(lines) or len(polygons):
            sample = Line2D([], [], color=symbol.line, **stroke)
        if sample is not None and meaning:
            self.add_to_legend(sample, meaning)

    def draw_band(self, outer: Any, inner: list[Any], symbol: Symbol, meaning: str) -> None:
        """Fills between nested areas, so that translucent colours do not mix."""
        finest_m = _FINEST_POINTS * self.metres_per_point
        band, *holes = shapely.simplify([outer, *inner], finest_m, preserve_topology=False)
        for hole in holes if symbol.fill else ():
            band = shapely.make_valid(band).difference(shapely.make_valid(hole))
        self.draw([band], symbol, meaning, exact=True)

    def _add_path(self, path: Any, style: Style) -> None:
        path.vertices = np.column_stack(self.frame.to_results(*path.vertices.T))
        self._add(PathPatch(path, joinstyle="round", snap=False, **style), len(path))

    def _add(self, artist: Artist, points: int) -> None:
        artist.set(zorder=ON_THE_MAP, rasterized=points > _MOST_VECTOR_POINTS)
        self.axes.add_artist(artist)

    def add_to_legend(self, sample: Artist, meaning: str) -> None:
        self.legend.insert(0, (sample, meaning))

    def on_paper(self, x_m: Any, y_m: Any) -> Array:
        """In points from the map's lower left corner."""
        placed = np.stack(self.frame.to_results(x_m, y_m), axis=-1)
        return (placed - self._centre) / self._per_point + self.size / 2

    def reserve(self, centre: Array, half: Array) -> None:
        """Keep labels off this box, in points."""
        self._taken.append((*(centre - half), *(centre + half)))

    def label(self, places_m: Array, text: str, gaps: Iterable = (None,), **style: Any) -> None:
        """Write at the first free place, if any. A gap is in points, and None centres the text."""
        text = lettering.drawable(text, 24)
        ems = lettering.width_in_ems(text, "weight" in style)
        half = np.array([ems + 0.3, 1.3]) * (SIZE - 0.5) / 2
        around = np.array(_LABEL_SIDES)
        shifts = np.vstack([(0, 0) if gap is None else around * (half + gap) for gap in gaps])
        taken = np.reshape(self._taken, (-1, 2, 2))
        for place in self.on_paper(*np.transpose(places_m)):
            for centre in place + shifts:
                low, high = centre - half, centre + half
                overlaps = ((low < taken[:, 1]) & (high > taken[:, 0])).all(axis=1).any()
                if overlaps or (low < 0).any() or (high > self.size).any():
                    continue
                self.reserve(centre, half)
                x, y = self._centre + (centre - self.size / 2) * self._per_point
                self.axes.text(
                    *(x, y, text),
                    **literal(SIZE - 0.5, ha="center", va="center_baseline", zorder=4, **style),
                    bbox=_BACKING | {"pad": 0.6},
                    clip_on=True,
                )
                return

    def _add_scale_bar(self) -> None:
        """Its length is in map coordinates, so it stays true if the axes are resized."""
        unit = self.units.length
        most = 0.3 * self.size[0] * self.metres_per_point / unit.in_si
        decade = 10.0 ** math.floor(math.log10(most))
        length = max(step * decade for step in (1, 2, 4, 5) if step * decade <= most)
        width = length * unit.in_si / self.metres_per_point
        on_map = Affine2D().translate(*-self.size / 2).scale(*self._per_point)
        on_map = on_map.translate(*self._centre)
        place: Style = {"transform": on_map + self.axes.transData, "zorder": 5}
        end = f"{plain(length)} {unit.symbol}"
        backing = np.array([width + 10 + 2.2 * len(end), 18])
        self.axes.add_artist(Rectangle((4, 4), backing[0], backing[1], **_BACKING, **place))
        self.reserve(4 + backing / 2, backing / 2)
        for half, colour in enumerate((palette.INK, palette.PAPER)):
            style: Style = {"facecolor": colour, "edgecolor": palette.INK, "linewidth": 0.5}
            bar = Rectangle((10 + half * width / 2, 7), width / 2, 3, **style, **place)
            self.axes.add_artist(bar)
        for x, text in ((10, "0"), (10 + width, end)):
            self.axes.text(x, 13, text, **literal(SIZE - 1, ha="center", **place))

    def _add_north_arrow(self) -> None:
        turn = Affine2D().rotate(math.atan2(-self._north[0], self._north[1])).translate(-20, -22)
        corner = self.axes.figure.dpi_scale_trans + ScaledTranslation(1, 1, self.axes.transAxes)  # type: ignore[arg-type]
        place: Style = {"transform": turn.scale(1 / 72) + corner, "zorder": 5}
        for side, colour in ((-4.5, palette.INK), (4.5, palette.PAPER)):
            style: Style = {"facecolor": colour, "edgecolor": palette.INK, "linewidth": 0.5}
            self.axes.add_artist(Polygon([(0, 7), (side, -12), (0, -8)], **style, **place))
        self.axes.text(0, 13, "N", **literal(SIZE + 1, ha="center", va="center", **place))
        self.reserve(self.size - 20, np.array([16, 18]))


def line_path(lines: Array, closed: bool = False) -> Path:
    points, line = shapely.get_coordinates(lines, return_index=True)
    codes = np.full(len(points), Path.LINETO)
    starts = np.flatnonzero(np.diff(line, prepend=-1))
    if closed:
        codes[starts - 1] = Path.CLOSEPOLY
    codes[starts] = Path.MOVETO
    return Path(points, codes)


def polygon_path(polygons: Array) -> Path:
    # A hole stays empty only if it winds against its shell.
    holed = shapely.get_num_interior_rings(polygons) > 0
    rings = shapely.get_rings(shapely.orient_polygons(polygons[holed]))
    return line_path(np.concatenate([polygons[~holed], rings]), closed=True)
