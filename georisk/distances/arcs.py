"""The distances as areas and as a table."""

from collections.abc import Iterator, Sequence

import pandas as pd
import shapely
from geopandas import GeoDataFrame
from shapely import Geometry

from georisk.distances.layout import Layout, Separation
from georisk.distances.rule_set import RULE_TITLES, Charge

_DRAWN = [rule for rule in reversed(RULE_TITLES) if rule != "quiet_route"]  # the longest first
_CHORDS = 48  # in a quarter circle: 0.13 m short of an arc of 1 km


def _drawn_rules(layout: Layout) -> list[str]:
    return [rule for rule in _DRAWN if rule != "busy_route" or layout.rules.has_own(rule)]


def _row_of(rule: str) -> str:
    """Between magazines the distance depends on both, so it is shown to one above ground."""
    return "to_above_ground" if rule == "inter_magazine" else rule


def _site_kg(separation: Separation, magazine: int) -> float:
    return sum(separation.magazines[k].store.neq_kg for k in separation.group_of[magazine])


def inside_arcs(arcs: GeoDataFrame) -> dict[str, Geometry]:
    """By rule, the area inside any magazine's distance."""
    shapes, rules = arcs.geometry.to_numpy(), arcs["rule"].to_numpy()
    return {rule: shapely.union_all(shapes[rules == rule]) for rule in _DRAWN}


def as_area(shape: Geometry) -> shapely.MultiPolygon:
    """Without the lines and points that an overlay can leave."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.MultiPolygon(list(parts[shapely.area(parts) > 0]))


def arcs_of(
    layout: Layout, magazine: int, charges: Sequence[Charge]
) -> Iterator[tuple[str, float, Geometry]]:
    """For each rule of one magazine: its longest distance, and the area inside it."""
    for rule in _drawn_rules(layout) if charges else ():
        areas: dict[float, list[Geometry | None]] = {}
        for source, barricaded, area in layout.regions(magazine, _row_of(rule), charges):
            if area is None or not area.is_empty:
                distance_m = layout.rules.distance_m(_row_of(rule), source, charges, barricaded)
                areas.setdefault(distance_m, []).append(area)
        if max(areas, default=0) > 0:
            yield rule, max(areas), _reach(layout.study.magazines[magazine].outline, areas)


def arc_layer(layout: Layout, separation: Separation) -> GeoDataFrame:
    """The area inside each distance of each magazine. `distance_m` is its longest."""
    site_kg = {group: _site_kg(separation, group[0]) for group in separation.grouping.groups}
    rows = [
        (magazine.id, rule, distance_m, site_kg[separation.group_of[k]], shape)
        for k, magazine in enumerate(separation.magazines)
        for rule, distance_m, shape in arcs_of(layout, k, separation.charges[k])
    ]
    rows.sort(key=lambda row: _DRAWN.index(row[1]))
    columns = ["magazine", "rule", "distance_m", "site_neq_kg", "geometry"]
    table = GeoDataFrame(rows, columns=columns, crs=layout.study.frame.local)
    return table.astype({"distance_m": float, "site_neq_kg": float})


def _reach(outline: Geometry, areas: dict[float, list[Geometry | None]]) -> Geometry:
    shortest = min(areas)
    pieces = [outline.buffer(shortest, _CHORDS)]
    for distance_m in areas.keys() - {shortest}:
        # Widened by a hair, or neighbouring sectors would leave a crack between them.
        towards = shapely.union_all(shapely.buffer(areas[distance_m], 1e-3, join_style="bevel"))
        pieces.append(outline.buffer(distance_m, _CHORDS) & towards)
    return as_area(shapely.union_all(pieces))


def distance_table(layout: Layout, separation: Separation) -> pd.DataFrame:
    """A row for each side of each magazine, without credit for barricades."""
    rows = []
    for k, magazine in enumerate(separation.magazines):
        sectors, held = layout.spacing.sectors[k], separation.charges[k]
        for side in dict.fromkeys(sector.side for sector in sectors):
            source = next(sector.source for sector in sectors if sector.side == side)
            distances = {
                f"{rule}_m": layout.rules.distance_m(_row_of(rule), source, held)
                for rule in reversed(_drawn_rules(layout))
            }
            divisions = " + ".join(charge.division for charge in held)
            contents = {"site_neq_kg": _site_kg(separation, k), "hazard_division": divisions}
            rows.append({"magazine": magazine.id, "side": side} | contents | distances)
    return pd.DataFrame(rows)


def group_layer(layout: Layout, separation: Separation) -> GeoDataFrame:
    """A hull around each set of magazines that count as one site."""
    rows = []
    for group in (group for group in separation.grouping.groups if len(group) > 1):
        members = [separation.magazines[k] for k in group]
        hull = shapely.union_all([member.outline for member in members]).convex_hull.buffer(2)
        name = " + ".join(member.id for member in members)
        rows.append((name, len(group), _site_kg(separation, group[0]), hull))
    table = pd.DataFrame(rows, columns=["group", "magazines", "site_neq_kg", "geometry"])
    table = table.astype({"magazines": int, "site_neq_kg": float})
    return GeoDataFrame(table, geometry="geometry", crs=layout.study.frame.local)
