"""The maps. Each draws on the axes that it is given, with its key to their right."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from georisk.export import palette
from georisk.export.outcome import Outcome
from georisk.export.palette import SITE, Symbol
from georisk.export.plots import layers, wording
from georisk.export.plots.canvas import Canvas, dashed
from georisk.export.plots.lettering import key_beside
from georisk.export.plots.wording import Units

MapDrawer = Callable[[Axes, Outcome, Units], None]

_SMALLEST_VIEW_M = 120.0
_MOST_NAMED_ZONES = 12
_MOST_CIRCLES, _LARGEST_CIRCLE_POINTS, _SMALLEST_CIRCLE_POINTS = 400, 20.0, 1.5


def _canvas(
    axes: Axes, outcome: Outcome, units: Units, *shown: Any, margin: float = 0.06
) -> Canvas:
    """A view of the magazines and whatever else must be shown."""
    outlines = [magazine.outline for magazine in outcome.study.magazines]
    corners = shapely.total_bounds(np.concatenate([outlines, *map(np.asarray, shown)]))
    low, high = np.reshape(corners, (2, 2))
    spare = np.maximum(margin * (high - low).max(), (_SMALLEST_VIEW_M - (high - low)) / 2)
    return Canvas(axes, outcome.study.frame, (*(low - spare), *(high + spare)), units)


def _finish(canvas: Canvas) -> None:
    key_beside(canvas.axes, canvas.key[::-1])


def licensing_map(axes: Axes, outcome: Outcome, units: Units) -> None:
    shown = (outcome.layers[name].geometry for name in ("contours", "qd_arcs", "infringements"))
    canvas = _canvas(axes, outcome, units, *shown)
    layers.add_hillshade(canvas, outcome)
    layers.add_risk(canvas, outcome)
    layers.add_town(canvas, outcome)
    conflicts = outcome.layers["zoning_conflicts"]
    symbol = replace(SITE["zoning_conflicts"], width=0.6)
    refused = conflicts.geometry[conflicts["verdict"] == "incompatible"]
    canvas.draw(refused, symbol, "Incompatible zoning")
    layers.add_arcs(canvas, outcome)
    layers.add_infringements(canvas, outcome)
    layers.add_depot(canvas, outcome, named=len(outcome.study.magazines) == 1)
    layers.label_contours(canvas, outcome)
    _finish(canvas)


def depot_plan(axes: Axes, outcome: Outcome, units: Units) -> None:
    canvas = _canvas(axes, outcome, units, margin=0.22)
    layers.add_town(canvas, outcome)
    links = outcome.layers["infringements"].query("kind == 'magazine'").geometry
    canvas.draw(links, replace(SITE["infringements"], width=0.6), "Too close together")
    fronts = []
    for magazine in outcome.study.magazines:
        if magazine.store.oriented and magazine.store.type == "earth_covered":
            turn = np.radians(magazine.front_azimuth_deg)
            reach = np.array([[0], [magazine.store.length_m / 2 + 9 * canvas.metres_per_point]])
            ends = [magazine.x_m, magazine.y_m] + reach * [np.sin(turn), np.cos(turn)]
            fronts.append(shapely.LineString(ends))
    canvas.draw(fronts, Symbol(palette.SERIES[1], 1.2), "Way the door faces")
    layers.add_depot(canvas, outcome, named=True)
    _finish(canvas)


def risk_map(axes: Axes, outcome: Outcome, units: Units) -> None:
    canvas = _canvas(axes, outcome, units, outcome.layers["contours"].geometry)
    layers.add_hillshade(canvas, outcome)
    layers.add_risk(canvas, outcome)
    layers.add_town(canvas, outcome)
    layers.add_depot(canvas, outcome)
    layers.label_contours(canvas, outcome)
    _finish(canvas)


def group_risk_map(axes: Axes, outcome: Outcome, units: Units) -> None:
    """A circle for each cell of a coarse grid, its area the deaths expected there."""
    places = outcome.layers["group_risk"]
    places = places[places["expected_fatalities"] > 0]
    places = places.sort_values("expected_fatalities", ascending=False)
    deaths = places["expected_fatalities"].to_numpy()
    most = places.geometry[np.cumsum(deaths) - deaths < 0.97 * deaths.sum()]
    canvas = _canvas(axes, outcome, units, most, margin=0.15)
    layers.add_town(canvas, outcome, faint=True)
    layers.add_risk(canvas, outcome, opacity=0)
    layers.add_depot(canvas, outcome)
    if len(deaths):
        _add_circles(canvas, shapely.get_coordinates(places.geometry), deaths)
    _finish(canvas)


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
        zorder=canvas.next_layer(),
    )
    # The key's rows are too low for the largest circle.
    top = float(f"{sums.max() / 3:.0e}")
    for expected in (top / 10, top):
        size = _LARGEST_CIRCLE_POINTS * np.sqrt(expected / sums.max())
        sample = Line2D([], [], marker="o", markersize=size, linestyle="none", color=symbol.fill)
        sample.set(alpha=symbol.opacity, markeredgewidth=0)
        canvas.explain(sample, f"{wording.level(expected)} deaths a year")


def zoning_map(axes: Axes, outcome: Outcome, units: Units) -> None:
    zones, restrictions = outcome.layers["zoning"], outcome.layers["restriction_zones"]
    conflicts = outcome.layers["zoning_conflicts"]
    canvas = _canvas(axes, outcome, units, restrictions.geometry, conflicts.geometry)
    for name, tint in palette.RESTRICTION_TINTS.items():
        symbol = SITE["restriction_zones"]
        symbol = replace(symbol, width=0.6, fill=symbol.line, opacity=tint)
        chosen = restrictions.geometry[restrictions["zone"] == name]
        canvas.draw(chosen, symbol, f"Restriction zone {name}")
    for verdict, symbol in palette.ZONES.items():
        canvas.draw(zones.geometry[zones["verdict"] == verdict], symbol, f"Land use {verdict}")
    layers.add_town(canvas, outcome, faint=True)
    symbol = replace(SITE["zoning_conflicts"], width=0.6)
    canvas.draw(conflicts.geometry, symbol, "Part in conflict")
    layers.add_depot(canvas, outcome)
    named = zones[canvas.in_view(zones.geometry)]
    named = named.sort_values(["conflict_area_m2", "max_individual_risk"], ascending=False)
    named = named[named["max_individual_risk"] + named["conflict_area_m2"] > 0].head(
        _MOST_NAMED_ZONES
    )
    for name, shape in zip(named["id"], named.geometry, strict=True):
        seen = shapely.clip_by_rect(shape, *canvas.window.bounds)
        inside = shapely.get_coordinates(seen.point_on_surface())
        if not canvas.label(inside, name):
            canvas.label(inside, name, gap=4)
    _finish(canvas)


def uncertainty_map(axes: Axes, outcome: Outcome, units: Units) -> None:
    assert outcome.uncertainty is not None
    contours = outcome.uncertainty.contours
    canvas = _canvas(axes, outcome, units, contours.geometry)
    layers.add_town(canvas, outcome, faint=True)
    for level, some in contours.groupby("level"):
        at = dict(zip(some["percentile"], some.geometry, strict=True))
        band = Symbol(palette.RISK_LINE[level], 0, palette.RISK[level], 0.45)
        inner = [at[min(at)]] if min(palette.PERCENTILE_DASHES) in at else []
        canvas.draw_band(at[max(at)], inner, band, f"Band of {wording.level(level)} a year")
        for percentile, shape in at.items():
            dashes = palette.PERCENTILE_DASHES[percentile]
            canvas.draw([shape], Symbol(band.line, 0.8, dashes=dashes))
    for percentile, dashes in palette.PERCENTILE_DASHES.items():
        sample = Line2D([], [], color=palette.INK, linewidth=0.8, linestyle=dashed(dashes, 0.8))
        canvas.explain(sample, f"{percentile}th percentile")
    layers.add_depot(canvas, outcome)
    _finish(canvas)


MAPS: dict[str, MapDrawer] = {
    "licensing": licensing_map,
    "depot": depot_plan,
    "risk": risk_map,
    "group_risk": group_risk_map,
    "zoning": zoning_map,
}
"""Those that every outcome has."""
