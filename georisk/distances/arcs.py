"""The distances as areas and as a table."""

import math

import pandas as pd
import shapely
from geopandas import GeoDataFrame
from shapely import Geometry

from georisk.distances.sectors import sectors_of
from georisk.distances.survey import Findings, Survey

_DRAWN = (
    *("vulnerable_building", "inhabited_building", "busy_route"),
    *("traffic_route", "process_building", "inter_magazine"),
)
_CHORDS = 48  # in a quarter circle: 0.13 m short of an arc of 1 km


def _drawn_rules(survey: Survey) -> list[str]:
    return [rule for rule in _DRAWN if rule != "busy_route" or survey.rules.has_own(rule)]


def _row_of(rule: str) -> str:
    """Between magazines the distance depends on both, so it is shown to one above ground."""
    return "to_above_ground" if rule == "inter_magazine" else rule


def _site_kg(findings: Findings, magazine: int) -> float:
    return sum(findings.magazines[k].store.neq_kg for k in findings.group_of[magazine])


def as_area(shape: Geometry) -> shapely.MultiPolygon:
    """Without the lines and points that an overlay can leave."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.MultiPolygon(list(parts[shapely.area(parts) > 0]))


def arc_layer(survey: Survey, findings: Findings) -> GeoDataFrame:
    """The area inside each distance of each magazine. `distance_m` is its longest."""
    rows = []
    for rule in _drawn_rules(survey):
        for k, (magazine, held) in enumerate(
            zip(findings.magazines, findings.charges, strict=True)
        ):
            areas: dict[float, list[Geometry | None]] = {}
            for source, barricaded, area in survey.regions(k, _row_of(rule), held) if held else ():
                if area is None or not area.is_empty:
                    distance_m = survey.rules.distance_m(_row_of(rule), source, held, barricaded)
                    areas.setdefault(distance_m, []).append(area)
            if max(areas, default=0) > 0:
                shape = _reach(magazine.outline, areas)
                rows.append((magazine.id, rule, max(areas), _site_kg(findings, k), shape))
    table = pd.DataFrame(
        rows, columns=["magazine", "rule", "distance_m", "site_neq_kg", "geometry"]
    )
    table = table.astype({"distance_m": float, "site_neq_kg": float})
    return GeoDataFrame(table, geometry="geometry", crs=survey.study.frame.local)


def _reach(outline: Geometry, areas: dict[float, list[Geometry | None]]) -> Geometry:
    shortest = min(areas)
    pieces = [outline.buffer(shortest, _CHORDS)]
    for distance_m in areas.keys() - {shortest}:
        # Widened by a hair, or neighbouring sectors would leave a crack between them.
        towards = shapely.union_all(shapely.buffer(areas[distance_m], 1e-3, join_style="bevel"))
        pieces.append(outline.buffer(distance_m, _CHORDS) & towards)
    return as_area(shapely.union_all(pieces))


def distance_table(survey: Survey, findings: Findings) -> pd.DataFrame:
    """A row for each side of each magazine, without credit for barricades."""
    rows = []
    for k, (magazine, held) in enumerate(zip(findings.magazines, findings.charges, strict=True)):
        sectors = sectors_of(magazine, survey.rules)
        for side in dict.fromkeys(sector.side for sector in sectors):
            source = next(sector.source for sector in sectors if sector.side == side)
            distances = {
                f"{rule}_m": survey.rules.distance_m(_row_of(rule), source, held)
                for rule in reversed(_drawn_rules(survey))
            }
            divisions = " + ".join(charge.division for charge in held)
            contents = {"site_neq_kg": _site_kg(findings, k), "hazard_division": divisions}
            rows.append({"magazine": magazine.id, "side": side} | contents | distances)
    return pd.DataFrame(rows).assign(debris_distance_m=math.nan)


def group_layer(survey: Survey, findings: Findings) -> GeoDataFrame:
    """A hull around each set of magazines that count as one site."""
    rows = []
    for group in (group for group in findings.grouping.groups if len(group) > 1):
        members = [findings.magazines[k] for k in group]
        hull = shapely.union_all([member.outline for member in members]).convex_hull.buffer(2)
        name = " + ".join(member.id for member in members)
        rows.append((name, len(group), _site_kg(findings, group[0]), hull))
    table = pd.DataFrame(rows, columns=["group", "magazines", "site_neq_kg", "geometry"])
    table = table.astype({"magazines": int, "site_neq_kg": float})
    return GeoDataFrame(table, geometry="geometry", crs=survey.study.frame.local)
