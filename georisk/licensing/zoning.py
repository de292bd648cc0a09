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
from georisk.distances.exposed import NO_RULE
from georisk.distances.rule_set import RULE_TITLES
from georisk.licensing.checks import limits_at
from georisk.licensing.verdict import Judge, Verdict
from georisk.risk.assessment import Assessment
from georisk.risk.contours import LEVELS, contour_at

_OVERLAID_RULES = (
    *("inter_magazine", "process_building", "traffic_route"),
    *("inhabited_building", "vulnerable_building"),
)
_NOTHING = shapely.MultiPolygon()


def inside_arcs(arcs: GeoDataFrame) -> dict[str, Geometry]:
    """By rule, the area inside any magazine's distance."""
    shapes, rules = arcs.geometry.to_numpy(), arcs["rule"].to_numpy()
    return {rule: shapely.union_all(shapes[rules == rule]) for rule in _OVERLAID_RULES}


@dataclass(frozen=True, eq=False)
class Overlay:
    assessment: Assessment
    judge: Judge
    verdict: Verdict
    arcs: GeoDataFrame

    @cached_property
    def inside(self) -> dict[str, Geometry]:
        return inside_arcs(self.arcs)

    @cached_property
    def _contours(self) -> dict[float | None, Geometry]:
        """The usual levels and the criteria's own."""
        assessment, criteria = self.assessment, self.judge.criteria
        found: dict[float | None, Geometry] = dict.fromkeys([None, np.inf, *LEVELS], _NOTHING)
        found |= {contour.level: contour.geometry for contour in assessment.contours}
        for level in (criteria.public_planned, criteria.public_existing, criteria.public_warning):
            if level is not None and level not in found:
                risk = assessment.rasters["individual_risk"].values
                contour = contour_at(level, risk, assessment.grid)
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
        study, survey = self.assessment.study, self.judge.survey
        sites = np.flatnonzero(survey.sites["kind"] == "zone")
        shapes = study.zoning.geometry.to_numpy()
        described = study.zoning[["id", "use", "status"]].fillna({"status": "existing"})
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
        for name, cover in (covers | self.inside).items():
            inside_m2 = _area_inside(shapes, cover)
            columns[f"area_{name}_m2"] = inside_m2
            columns[f"share_{name}"] = (inside_m2 / np.maximum(area_m2, 1e-9)).clip(0, 1)
        zoning = GeoDataFrame(described.assign(**columns), geometry=shapes, crs=study.frame.local)
        conflicts = described.assign(cause=causes, verdict=verdicts, area_m2=shapely.area(parts))
        conflicts = GeoDataFrame(conflicts, geometry=parts, crs=study.frame.local)
        return zoning, conflicts[conflicts["area_m2"] > 0].reset_index(drop=True)

    def _conflicts(self, sites: Array, shapes: Array) -> tuple[Array, Array, Array]:
        """Each zone's verdict, its cause, and the part that the verdict is about."""
        survey, criteria = self.judge.survey, self.judge.criteria
        rules, limit = survey.sites["rule"].to_numpy()[sites], limits_at(survey, criteria)[sites]
        standing = self.judge.standing(self.verdict)
        close, new, over, warned = (column[sites] for column in standing)
        verdicts = standing.verdicts[sites]
        causes = np.where(rules == NO_RULE, "Nobody stays here", "No conflict").astype(object)
        parts = np.full(len(sites), _NOTHING)
        for k in np.flatnonzero(verdicts != "compatible"):
            found, tolerated = {}, verdicts[k] == "tolerated"
            if new[k] or (close[k] and tolerated):
                found[f"inside the {RULE_TITLES[rules[k]]}"] = self.inside[rules[k]]
            if over[k] or (warned[k] and tolerated):
                level = limit[k] if over[k] else criteria.public_warning
                found[f"risk of {level:.3g} a year or more"] = self._contours[level]
            causes[k] = " and ".join(found).capitalize()
            parts[k] = as_area(shapely.union_all([shapes[k] & area for area in found.values()]))
        return verdicts, causes, parts

    def _restriction_zones(self) -> GeoDataFrame:
        """After the A, B and C zones around Dutch military depots. They do not overlap."""
        limit = self.judge.criteria.public_planned
        by_risk = f", or risk of {limit:.3g} a year or more" if limit else ""
        zones = (
            ("A", "No new occupied buildings and no new public roads", "traffic_route", ""),
            (
                "B",
                "No new occupied buildings, and only light traffic",
                "inhabited_building",
                by_risk,
            ),
            (
                "C",
                "No new schools, hospitals, places of assembly or tall glazed buildings",
                *("vulnerable_building", ""),
            ),
        )
        rows, taken = [], _NOTHING
        for name, restriction, rule, more in zones:
            whole = self.inside[rule] | self._contours[limit] if more else self.inside[rule]
            ring = as_area(whole - taken)
            taken = as_area(taken | whole)
            if ring.area > 1:
                rows.append((name, restriction, f"The {RULE_TITLES[rule]}{more}", ring.area, ring))
        table = pd.DataFrame(rows, columns=["zone", "restriction", "basis", "area_m2", "geometry"])
        crs = self.assessment.study.frame.local
        return GeoDataFrame(table.astype({"area_m2": float}), geometry="geometry", crs=crs)


def _area_inside(shapes: Array, cover: Geometry) -> Array:
    shapely.prepare(cover)
    whole = shapely.contains_properly(cover, shapes)
    partly = shapely.intersects(cover, shapes) & ~whole
    area_m2 = np.where(whole, shapely.area(shapes), 0.0)
    area_m2[partly] = shapely.area(shapely.intersection(shapes[partly], cover))
    return area_m2
