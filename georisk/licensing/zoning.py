"""What the town may build where: the zoning overlay, its conflicts and the restriction zones."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from shapely import Geometry

from georisk.arrays import Array
from georisk.distances.arcs import as_area
from georisk.distances.layout import NO_RULE
from georisk.distances.rule_set import RULE_TITLES
from georisk.licensing.verdict import Verdict
from georisk.risk.maps.contours import contour_at
from georisk.risk.maps.grid import LEVELS
from georisk.risk.maps.rasters import Maps

_OVERLAID_RULES = (
    *("inter_magazine", "process_building", "traffic_route"),
    *("inhabited_building", "vulnerable_building"),
)
_RINGS = (
    ("A", "traffic_route", "No new occupied buildings and no new public roads"),
    ("B", "inhabited_building", "No new occupied buildings, and only light traffic"),
    (
        *("C", "vulnerable_building"),
        "No new schools, hospitals, places of assembly or tall glazed buildings",
    ),
)
_NOTHING = shapely.MultiPolygon()


@dataclass(frozen=True, eq=False)
class Overlay:
    verdict: Verdict
    maps: Maps

    @cached_property
    def _contours(self) -> dict[float | None, Geometry]:
        """The usual levels and the criteria's own."""
        maps, criteria = self.maps, self.verdict.risks.criteria
        found: dict[float | None, Geometry] = dict.fromkeys([None, np.inf, *LEVELS], _NOTHING)
        found |= {contour.level: contour.geometry for contour in maps.contours}
        for level in (criteria.public_planned, criteria.public_existing, criteria.public_warning):
            if level is not None and level not in found:
                contour = contour_at(level, maps.individual_risk, maps.grid)
                found[level] = contour.geometry if contour else _NOTHING
        return found

    def layers(self) -> dict[str, GeoDataFrame]:
        zoning, conflicts = self._zoning()
        return {
            "zoning": zoning,
            "zoning_conflicts": conflicts,
            "restriction_zones": self._restriction_zones(),
        }

    def _zoning(self) -> tuple[GeoDataFrame, GeoDataFrame]:
        study, layout = self.maps.depot.study, self.verdict.layout
        sites = np.flatnonzero(layout.sites["kind"] == "zone")
        shapes = study.zoning.geometry.to_numpy()
        described = study.zoning[["id", "name", "use", "status"]].fillna({"status": "existing"})
        verdicts, causes, parts = self._conflicts(sites, shapes)
        area_m2 = shapely.area(shapes)
        columns: dict[str, Any] = {
            "max_individual_risk": self.verdict.risks.at_sites[sites],
            "verdict": verdicts,
            "reason": causes,
            "area_m2": area_m2,
            "conflict_area_m2": shapely.area(parts),
        }
        covers = {f"1e_{round(-np.log10(level))}": self._contours[level] for level in LEVELS}
        covers |= {rule: self.verdict.inside[rule] for rule in _OVERLAID_RULES}
        for name, cover in covers.items():
            inside_m2 = _area_inside(shapes, cover)
            columns[f"area_{name}_m2"] = inside_m2
            columns[f"share_{name}"] = (inside_m2 / np.maximum(area_m2, 1e-9)).clip(0, 1)
        zoning = GeoDataFrame(described.assign(**columns), geometry=shapes, crs=study.frame.local)
        conflicts = described.assign(cause=causes, verdict=verdicts, area_m2=shapely.area(parts))
        conflicts = GeoDataFrame(conflicts, geometry=parts, crs=study.frame.local)
        return zoning, conflicts[conflicts["area_m2"] > 0].reset_index(drop=True)

    def _conflicts(self, sites: Array, shapes: Array) -> tuple[Array, Array, Array]:
        """Each zone's verdict, its cause, and the part that the verdict is about."""
        risks, short = self.verdict.risks, self.verdict.separation.infringements.site
        rules, limit = self.verdict.layout.sites["rule"].to_numpy()[sites], risks.limits[sites]
        verdicts, warning = self.verdict.at_sites[sites], risks.criteria.public_warning
        close, over = np.isin(sites, short), risks.over[sites]
        barred = np.isin(sites, short[~self.verdict.standing.passes])
        warned = risks.warned[sites]
        causes = np.where(rules == NO_RULE, "Nobody stays here", "No conflict").astype(object)
        parts = np.full(len(sites), _NOTHING)
        for k in np.flatnonzero(verdicts != "compatible"):
            found, tolerated = {}, verdicts[k] == "tolerated"
            if barred[k] or (close[k] and tolerated):
                found[f"inside the {RULE_TITLES[rules[k]]}"] = self.verdict.inside[rules[k]]
            if over[k] or (warned[k] and tolerated):
                level = limit[k] if over[k] else warning
                found[f"risk of {level:.3g} a year or more"] = self._contours[level]
            causes[k] = " and ".join(found).capitalize()
            parts[k] = as_area(shapely.union_all([shapes[k] & area for area in found.values()]))
        return verdicts, causes, parts

    def _restriction_zones(self) -> GeoDataFrame:
        """After the A, B and C zones around Dutch military depots. They do not overlap."""
        limit = self.verdict.risks.criteria.public_planned
        by_risk = f", or risk of {limit:.3g} a year or more" if limit else ""
        rows, taken = [], _NOTHING
        for name, rule, restriction in _RINGS:
            whole, more = self.verdict.inside[rule], by_risk * (rule == "inhabited_building")
            whole = whole | self._contours[limit] if more else whole
            ring = as_area(whole - taken)
            taken = as_area(taken | whole)
            if ring.area > 1:
                rows.append((name, restriction, f"The {RULE_TITLES[rule]}{more}", ring.area, ring))
        table = pd.DataFrame(rows, columns=["zone", "restriction", "basis", "area_m2", "geometry"])
        crs = self.maps.depot.study.frame.local
        return GeoDataFrame(table.astype({"area_m2": float}), geometry="geometry", crs=crs)


def _area_inside(shapes: Array, cover: Geometry) -> Array:
    shapely.prepare(cover)
    whole = shapely.contains_properly(cover, shapes)
    partly = shapely.intersects(cover, shapes) & ~whole
    area_m2 = np.where(whole, shapely.area(shapes), 0.0)
    area_m2[partly] = shapely.area(shapely.intersection(shapes[partly], cover))
    return area_m2
