"""The layers that the maps share."""

import math
from dataclasses import replace

import numpy as np
import shapely
from geopandas import GeoDataFrame
from matplotlib.patches import Patch

from georisk.distances.rule_set import RULE_TITLES
from georisk.export import palette
from georisk.export.outcome import Outcome
from georisk.export.palette import SITE, Symbol
from georisk.export.plots import wording
from georisk.export.plots.canvas import Canvas
from georisk.export.plots.lettering import can_draw

_MOST_SHADE_PIXELS, _FADE_PIXELS = 360, 8
_MOST_INFRINGEMENT_LINES = 5
_CLEAR_POINTS = 6.0  # between magazines, for a name to be plainly one's own
_LEVEL_GREY = 0.94
_SMALLEST_OUTLINE_POINTS = 4.0
_MARK_POINTS = 3.8


def add_hillshade(canvas: Canvas, outcome: Outcome) -> None:
    shade, grid = outcome.assessment.rasters.get("hillshade"), outcome.assessment.grid
    if shade is None:
        return
    west, south, east, north = canvas.bounds
    rows = np.clip((grid.north - np.array([north, south])) / grid.cell_height, 0, grid.rows)
    columns = np.clip((np.array([west, east]) - grid.west) / grid.cell_width, 0, grid.columns)
    step = max(math.ceil(max(np.ptp(rows), np.ptp(columns)) / _MOST_SHADE_PIXELS), 1)
    top, left = int(rows[0]), int(columns[0])
    light = shade.values[
        top + step // 2 : math.ceil(rows[1]) + step // 2 : step,
        left + step // 2 : math.ceil(columns[1]) + step // 2 : step,
    ]
    if min(light.shape) < 2:
        return
    # The paper takes the grey of level ground, so that the map has no edge where the grid ends.
    fade = [np.minimum(np.arange(n), np.arange(n)[::-1]) / _FADE_PIXELS for n in light.shape]
    above_level = np.nan_to_num(light / math.sqrt(0.5) - 1) * np.minimum.outer(*fade).clip(0, 1)
    grey = (255 * (_LEVEL_GREY + palette.HILLSHADE_OPACITY * above_level).clip(0, 1)).round()
    canvas.axes.set_facecolor(str(_LEVEL_GREY))
    x = grid.west + grid.cell_width * (left + step * np.array([0, grey.shape[1]]))
    y = grid.north - grid.cell_height * (top + step * np.array([grey.shape[0], 0]))
    canvas.axes.imshow(
        np.dstack([grey.astype(np.uint8)] * 3),
        extent=(x[0], x[1], y[0], y[1]),
        origin="upper",
        interpolation="none",
        aspect=canvas.axes.get_aspect(),
    )
    canvas.explain(Patch(facecolor="0.82", linewidth=0), "Shaded relief")


def add_town(canvas: Canvas, outcome: Outcome, faint: bool = False) -> None:
    study = outcome.study
    canvas.draw(study.roads.geometry, SITE["roads"], "Road")
    existing = replace(SITE["buildings"], width=0, opacity=0.45 if faint else 1)
    planned = (study.buildings["status"] == "planned").to_numpy()
    shapes = study.buildings.geometry.to_numpy()
    canvas.draw(shapes[~planned], existing, "Building", exact=True)
    canvas.draw(shapes[planned], SITE["planned_buildings"], "Planned building", exact=True)


def add_depot(canvas: Canvas, outcome: Outcome, named: bool = False) -> None:
    study = outcome.study
    crest = SITE["barricades"]
    crest = replace(crest, width=float(np.clip(5 / canvas.metres_per_point, 0.7, crest.width)))
    canvas.draw([barricade.geometry for barricade in study.barricades], crest, "Barricade")
    outlines = np.array([magazine.outline for magazine in study.magazines])
    radii = shapely.minimum_bounding_radius(outlines) / canvas.metres_per_point
    shapes = np.where(2 * radii < _SMALLEST_OUTLINE_POINTS, shapely.centroid(outlines), outlines)
    planned = np.array([magazine.status == "planned" for magazine in study.magazines])
    canvas.draw(shapes[~planned], replace(SITE["magazines"], width=0.3), "Magazine", dot=3.6)
    canvas.draw(shapes[planned], SITE["planned_magazines"], "Planned magazine", dot=3.6)
    if not named:
        return
    radii = radii.clip(2)
    places = np.array([(magazine.x_m, magazine.y_m) for magazine in study.magazines])
    for centre, radius in zip(canvas.on_paper(*places.T), radii, strict=True):
        canvas.reserve(centre, np.full(2, radius))
    apart = np.linalg.norm(places[:, None] - places, axis=2) / canvas.metres_per_point
    for k in np.flatnonzero((apart < _CLEAR_POINTS).sum(axis=1) == 1):
        name = name_on_map(outcome, study.magazines[k].id)
        canvas.label(places[k : k + 1], name, gap=radii[k] + 0.5)


def name_on_map(outcome: Outcome, name: str) -> str:
    """The magazine's number in the inventory stands in where the font cannot show its id."""
    ids = [magazine.id for magazine in outcome.study.magazines]
    return name if can_draw(name) or name not in ids else f"No. {ids.index(name) + 1}"


def event_name(outcome: Outcome, event: str) -> str:
    """Magazines that explode together go by their group's number, which is shorter."""
    groups = [" + ".join(group) for group in outcome.licence.groups]
    return f"Group {groups.index(event) + 1}" if event in groups else event


def add_risk(canvas: Canvas, outcome: Outcome, opacity: float = palette.RISK_OPACITY) -> None:
    """The contours, filled unless the opacity is 0."""
    rising = sorted(outcome.assessment.contours, key=lambda contour: contour.level)
    for contour in rising:
        fill = palette.RISK[contour.level] if opacity else None
        symbol = Symbol(palette.RISK_LINE[contour.level], 0.7, fill, opacity)
        higher = [inner.geometry for inner in rising if inner.level > contour.level][:1]
        meaning = f"Risk ≥ {wording.level(contour.level)} a year"
        canvas.draw_band(contour.geometry, higher, symbol, meaning)


def label_contours(canvas: Canvas, outcome: Outcome) -> None:
    for contour in outcome.assessment.contours:
        largest = max(contour.geometry.geoms, key=lambda part: part.area, default=None)
        if largest is None or largest.area < (14 * canvas.metres_per_point) ** 2:
            continue
        ring = shapely.get_coordinates(largest.exterior)
        ring = ring[:: max(len(ring) // 48, 1)]
        east, north = (ring - largest.centroid.coords[0]).T
        from_north_west = np.abs(np.angle((north + 1j * east) * (1 + 1j)))
        canvas.label(ring[np.argsort(from_north_west)], wording.level(contour.level), weight="bold")


def add_arcs(canvas: Canvas, outcome: Outcome) -> None:
    arcs = outcome.layers["qd_arcs"]
    arcs = arcs[arcs["rule"] != "inter_magazine"]
    for rule, symbol in palette.ARC_OF_RULE.items():
        chosen = arcs.geometry[arcs["rule"] == rule]
        canvas.draw([chosen.union_all()], symbol, RULE_TITLES[rule].capitalize())


def worst_infringements(outcome: Outcome) -> GeoDataFrame:
    """One for each exposed site: the unacceptable first, and then by how short they fall."""
    found = outcome.layers["infringements"]
    kept, accepted = found["actual_m"] / found["required_m"], found["verdict"] != "unacceptable"
    order = np.lexsort([kept, accepted])
    site = found.groupby(["exposed", "kind"], sort=False).ngroup().to_numpy()
    return found.iloc[order[np.sort(np.unique(site[order], return_index=True)[1])]]


def add_infringements(canvas: Canvas, outcome: Outcome) -> None:
    """A mark at the sites that are too close, and a line for the worst few."""
    found, symbol = worst_infringements(outcome), SITE["infringements"]
    canvas.draw(found.geometry.head(_MOST_INFRINGEMENT_LINES), replace(symbol, width=0.5))
    ends = shapely.get_point(found.geometry.to_numpy(), -1)
    places = canvas.on_paper(*shapely.get_coordinates(ends).T)
    # Where marks would bury the map, the worst in each patch stands for its neighbours.
    patch = _MARK_POINTS * (0.5 if len(found) < 100 else 2.5)
    marked = np.zeros(len(found), bool)
    marked[np.unique(places // patch @ [1, 1j], return_index=True)[1]] = True
    dot = _MARK_POINTS if marked.sum() < 100 else 0.65 * _MARK_POINTS
    for verdict, fill in (("acceptable", palette.PAPER), ("unacceptable", symbol.line)):
        chosen = marked & (found["verdict"] == verdict).to_numpy(bool)
        canvas.draw(ends[chosen], replace(symbol, fill=fill), f"Too close, {verdict}", dot=dot)
    for centre in places[marked][:100]:
        canvas.reserve(centre, np.full(2, dot / 2))
