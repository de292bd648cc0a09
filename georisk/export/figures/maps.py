"""The maps. Each draws on the axes that it is given, with its legend to their right."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from georisk.distances.rule_set import RULE_TITLES
from georisk.export import palette, wording
from georisk.export.figures.canvas import ON_THE_MAP, Canvas
from georisk.export.figures.lettering import add_legend, can_draw
from georisk.export.names import leading_infringements, magazine_names, worst_infringements
from georisk.export.outcome import Outcome
from georisk.export.palette import SITE, Symbol
from georisk.export.wording import Units
from georisk.study.labels import short_names

_MOST_SHADE_PIXELS, _FADE_PIXELS = 360, 8
_CLEAR_POINTS = 6.0  # magazines that are closer than this on paper get no name
_LEVEL_GREY = 0.94
_SMALLEST_OUTLINE_POINTS = 4.0
_MARK_POINTS = 3.8
_SMALLEST_VIEW_M = 120.0
_MOST_NAMED_ZONES = 12
_MOST_CIRCLES, _LARGEST_CIRCLE_POINTS, _SMALLEST_CIRCLE_POINTS = 400, 20.0, 1.5


def add_hillshade(canvas: Canvas, outcome: Outcome) -> None:
    shade, grid = outcome.assessment.maps.hillshade, outcome.assessment.maps.grid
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
    # The background takes the grey of level ground, so that no edge shows where the grid ends.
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
    canvas.add_to_legend(Patch(facecolor="0.82", linewidth=0), "Shaded relief")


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
        canvas.label(places[k : k + 1], name, gaps=[radii[k] + 0.5])


def name_on_map(outcome: Outcome, event: str) -> str:
    """The magazine's number in the inventory stands in where the font cannot show its name."""
    name, ids = magazine_names(outcome)[event], [m.id for m in outcome.study.magazines]
    return name if can_draw(name) else f"No. {ids.index(event) + 1}"


def add_risk(canvas: Canvas, outcome: Outcome, opacity: float = palette.RISK_OPACITY) -> None:
    """The contours, filled unless the opacity is 0."""
    rising = sorted(outcome.assessment.maps.contours, key=lambda contour: contour.level)
    for contour in rising:
        fill = palette.RISK[contour.level] if opacity else None
        symbol = Symbol(palette.RISK_LINE[contour.level], 0.7, fill, opacity)
        higher = [inner.geometry for inner in rising if inner.level > contour.level][:1]
        meaning = f"Risk ≥ {wording.level(contour.level)} a year"
        canvas.draw_band(contour.geometry, higher, symbol, meaning)


def label_contours(canvas: Canvas, outcome: Outcome) -> None:
    for contour in outcome.assessment.maps.contours:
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


def add_infringements(canvas: Canvas, outcome: Outcome) -> None:
    """A mark at the sites that are too close, and a line to those on page one."""
    found, leading = worst_infringements(outcome), leading_infringements(outcome)
    canvas.draw(leading.geometry, SITE["infringements"])
    ends = shapely.get_point(found.geometry.to_numpy(), -1)
    places = canvas.on_paper(*shapely.get_coordinates(ends).T)
    # Marks that would overlap are thinned to the worst in each square of the map.
    patch = _MARK_POINTS * (0.5 if len(found) < 100 else 2.5)
    marked = np.zeros(len(found), bool)
    marked[np.unique(places // patch @ [1, 1j], return_index=True)[1]] = True
    dot = _MARK_POINTS if marked.sum() < 100 else 0.65 * _MARK_POINTS
    theme = outcome.themes["infringements"]
    for k, key in enumerate(theme.keys):
        canvas.draw(ends[marked & (theme.key_of_each(found) == k)], key.symbol, key.label, dot=dot)
    for centre in places[marked][:100]:
        canvas.reserve(centre, np.full(2, dot / 2))
    for site in leading[leading["kind"] != "magazine"].drop_duplicates("rule").itertuples():
        end = shapely.get_coordinates(site.geometry)[-1:]
        canvas.label(end, site.exposed_label.split(",")[0], gaps=(3, 10, 20), weight="bold")


def _canvas(
    axes: Axes, outcome: Outcome, units: Units, *shown: Any, margin: float = 0.06
) -> Canvas:
    """A view of the magazines and whatever else must be shown."""
    outlines = [magazine.outline for magazine in outcome.study.magazines]
    corners = shapely.total_bounds(np.concatenate([outlines, *map(np.asarray, shown)]))
    low, high = np.reshape(corners, (2, 2))
    spare = np.maximum(margin * (high - low).max(), (_SMALLEST_VIEW_M - (high - low)) / 2)
    return Canvas(axes, outcome.study.frame, (*(low - spare), *(high + spare)), units)


def licensing_map(axes: Axes, outcome: Outcome, units: Units) -> None:
    shown = (outcome.layers[name].geometry for name in ("contours", "qd_arcs", "infringements"))
    canvas = _canvas(axes, outcome, units, *shown)
    add_hillshade(canvas, outcome)
    add_risk(canvas, outcome)
    add_town(canvas, outcome)
    conflicts = outcome.layers["zoning_conflicts"]
    refused = conflicts.geometry[conflicts["verdict"] == "incompatible"]
    canvas.draw(refused, SITE["zoning_conflicts"], "Incompatible zoning")
    add_arcs(canvas, outcome)
    add_infringements(canvas, outcome)
    add_depot(canvas, outcome, named=len(outcome.study.magazines) == 1)
    label_contours(canvas, outcome)
    add_legend(axes, canvas.legend)


def depot_plan(axes: Axes, outcome: Outcome, units: Units) -> None:
    canvas = _canvas(axes, outcome, units, margin=0.22)
    add_town(canvas, outcome)
    links = outcome.layers["infringements"].query("kind == 'magazine'").geometry
    canvas.draw(links, SITE["infringements"], "Too close together")
    fronts = []
    for magazine in outcome.study.magazines:
        if magazine.store.oriented and magazine.store.type == "earth_covered":
            turn = np.radians(magazine.front_azimuth_deg)
            reach = np.array([[0], [magazine.store.length_m / 2 + 9 * canvas.metres_per_point]])
            ends = [magazine.x_m, magazine.y_m] + reach * [np.sin(turn), np.cos(turn)]
            fronts.append(shapely.LineString(ends))
    canvas.draw(fronts, Symbol(palette.SERIES[1], 1.2), "Way the door faces")
    add_depot(canvas, outcome, named=True)
    add_legend(axes, canvas.legend)


def risk_map(axes: Axes, outcome: Outcome, units: Units) -> None:
    canvas = _canvas(axes, outcome, units, outcome.layers["contours"].geometry)
    add_hillshade(canvas, outcome)
    add_risk(canvas, outcome)
    add_town(canvas, outcome)
    add_depot(canvas, outcome)
    label_contours(canvas, outcome)
    add_legend(axes, canvas.legend)


def group_risk_map(axes: Axes, outcome: Outcome, units: Units) -> None:
    """A circle for each cell of a coarse grid, its area the deaths expected there."""
    places = outcome.layers["group_risk"]
    places = places[places["expected_fatalities"] > 0]
    places = places.sort_values("expected_fatalities", ascending=False)
    deaths = places["expected_fatalities"].to_numpy()
    most = places.geometry[np.cumsum(deaths) - deaths < 0.97 * deaths.sum()]
    canvas = _canvas(axes, outcome, units, most, margin=0.15)
    add_town(canvas, outcome, faint=True)
    add_risk(canvas, outcome, opacity=0)
    add_depot(canvas, outcome)
    if len(deaths):
        _add_circles(canvas, shapely.get_coordinates(places.geometry), deaths)
    add_legend(axes, canvas.legend)


def _add_circles(canvas: Canvas, places_m: Any, deaths: Any) -> None:
    cell_m = 0.7 * _LARGEST_CIRCLE_POINTS * canvas.metres_per_point
    _, cell = np.unique(np.floor(places_m / cell_m) @ [1, 1j], return_inverse=True)
    sums = np.bincount(cell, deaths)
    x_m, y_m = (np.bincount(cell, deaths * axis) / sums for axis in places_m.T)
    across = _LARGEST_CIRCLE_POINTS * np.sqrt(sums / sums.max())
    shown = np.argsort(-sums)[: min((across >= _SMALLEST_CIRCLE_POINTS).sum(), _MOST_CIRCLES)]
    symbol = SITE["group_risk"]
    canvas.axes.scatter(
        *canvas.frame.to_results(x_m[shown], y_m[shown]),
        s=across[shown] ** 2,
        marker="o",
        color=symbol.fill,
        alpha=symbol.opacity,
        edgecolors=symbol.line,
        linewidths=symbol.width,
        zorder=ON_THE_MAP,
    )
    # The legend's rows are too low for the largest circle.
    top = float(f"{sums.max() / 3:.0e}")
    for expected in (top / 10, top):
        size = _LARGEST_CIRCLE_POINTS * np.sqrt(expected / sums.max())
        sample = Line2D([], [], marker="o", markersize=size, linestyle="none", color=symbol.fill)
        sample.set(alpha=symbol.opacity, markeredgewidth=0)
        canvas.add_to_legend(sample, f"{wording.level(expected)} deaths a year")


def zoning_map(axes: Axes, outcome: Outcome, units: Units) -> None:
    zones, restrictions = outcome.layers["zoning"], outcome.layers["restriction_zones"]
    conflicts = outcome.layers["zoning_conflicts"]
    canvas = _canvas(axes, outcome, units, restrictions.geometry, conflicts.geometry)
    for key in outcome.themes["restriction_zones"].keys:
        chosen = restrictions.geometry[restrictions["zone"] == key.equal["zone"]]
        canvas.draw(chosen, replace(key.symbol, width=0.6), f"Restriction zone {key.equal['zone']}")
    for verdict, symbol in palette.ZONES.items():
        canvas.draw(zones.geometry[zones["verdict"] == verdict], symbol, f"Land use {verdict}")
    add_town(canvas, outcome, faint=True)
    canvas.draw(conflicts.geometry, SITE["zoning_conflicts"], "Part in conflict")
    add_depot(canvas, outcome)
    named = zones[canvas.in_view(zones.geometry)]
    named = named[named["max_individual_risk"] + named["conflict_area_m2"] > 0]
    named = named.nlargest(_MOST_NAMED_ZONES, ["conflict_area_m2", "max_individual_risk"])
    for name, shape in zip(short_names(named), named.geometry, strict=True):
        seen = shapely.clip_by_rect(shape, *canvas.window.bounds)
        inside = shapely.get_coordinates(seen.point_on_surface())
        canvas.label(inside, name, gaps=(None, 4))
    add_legend(axes, canvas.legend)


def uncertainty_map(axes: Axes, outcome: Outcome, units: Units) -> None:
    assert outcome.uncertainty is not None
    contours = outcome.uncertainty.contours
    canvas = _canvas(axes, outcome, units, contours.geometry)
    add_town(canvas, outcome, faint=True)
    for level, some in contours.groupby("level"):
        at = dict(zip(some["percentile"], some.geometry, strict=True))
        band = Symbol(palette.RISK_LINE[level], 0, palette.RISK[level], 0.45)
        inner = [at[min(at)]] if min(palette.PERCENTILE_DASHES) in at else []
        canvas.draw_band(at[max(at)], inner, band, f"Band of {wording.level(level)} a year")
    theme = outcome.themes["uncertainty_contours"]
    for k, key in enumerate(theme.keys):
        canvas.draw(
            contours.geometry[theme.key_of_each(contours) == k], key.symbol, key.label * key.listed
        )
    add_depot(canvas, outcome)
    add_legend(axes, canvas.legend)


MAPS = {
    "licensing": licensing_map,
    "depot": depot_plan,
    "risk": risk_map,
    "group_risk": group_risk_map,
    "zoning": zoning_map,
}
"""The maps that need no uncertainty analysis, by name."""
