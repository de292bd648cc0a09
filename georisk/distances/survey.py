"""Measure from each magazine to what lies around it, and find what is too close."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from shapely import Geometry

from georisk.arrays import Array
from georisk.distances.exposed import NO_RULE, exposed_sites
from georisk.distances.groups import Grouping, Spacing
from georisk.distances.mixing import Charge
from georisk.distances.rule_set import TOLERANCE_M, RuleSet, Source, rule_set_of
from georisk.distances.screens import Screens
from georisk.distances.sectors import FAR_M, sectors_of
from georisk.study.model import Magazine, Study
from georisk.study.notes import Notes


class Region(NamedTuple):
    """Directions from a magazine that share one distance."""

    source: Source
    barricaded: bool
    area: Geometry | None


class _Approach(NamedTuple):
    """The parts of exposed sites that lie in one region."""

    source: Source
    site: Array
    part: Array
    actual_m: Array
    barricaded: Array


class Shortfalls(NamedTuple):
    """An entry for each magazine and exposed site that are too close, by their rows."""

    magazine: Array
    site: Array
    required_m: Array
    actual_m: Array
    part: Array
    """The piece of the site that was measured to."""


@dataclass(frozen=True, eq=False)
class Findings:
    magazines: tuple[Magazine, ...]
    grouping: Grouping
    group_of: dict[int, tuple[int, ...]]
    charges: tuple[tuple[Charge, ...], ...]
    """For each magazine, those of its whole group."""
    shortfalls: Shortfalls


_NONE = Shortfalls(*(np.empty(0, kind) for kind in (int, int, float, float, object)))


class Survey:
    """A study's geometry, measured once, to be checked for any quantities in its magazines."""

    def __init__(self, study: Study, unhoused: GeoDataFrame, rules: RuleSet | None = None) -> None:
        """`unhoused` are the population features whose people have no building in the study."""
        self.study, self.unhoused, self.notes = study, unhoused, Notes()
        self.rules = rules or rule_set_of(study)
        self.screens = Screens(study, self.rules)
        self.spacing = Spacing(study, self.rules, self.screens)
        self.sites = exposed_sites(study, unhoused, self.rules, self.notes)
        self._shapes = self.sites.geometry.to_numpy()
        self._bounds = shapely.bounds(self._shapes)
        self._heights_m = self.sites["height_m"].to_numpy()
        rules_of_sites = self.sites["rule"].to_numpy()
        self._by_rule = {
            rule: np.flatnonzero(rules_of_sites == rule)
            for rule in pd.unique(rules_of_sites)
            if rule != NO_RULE
        }
        self._sectors = [sectors_of(magazine, self.rules) for magazine in study.magazines]
        self._measured: dict[tuple[int, str, bool], tuple[float, list[_Approach]]] = {}

    def findings(self, magazines: Sequence[Magazine]) -> Findings:
        """For the study's magazines, in order, holding any quantities."""
        grouping = self.spacing.grouping(magazines)
        group_of = {k: group for group in grouping.groups for k in group}
        summed = {g: self.rules.charges([magazines[k] for k in g]) for g in grouping.groups}
        charges = tuple(summed[group_of[k]] for k in range(len(magazines)))
        each = [self.shortfalls(k, held) for k, held in enumerate(charges)]
        return Findings(tuple(magazines), grouping, group_of, charges, _joined(each))

    def shortfalls(self, magazine: int, charges: Sequence[Charge]) -> Shortfalls:
        """A site that lies in several regions counts where it falls shortest."""
        found = []
        for rule in self._by_rule if charges else ():
            for near in self._approaches(magazine, rule, charges):
                plain_m, screened_m = self._distances_m(rule, near.source, charges)
                required_m = np.where(near.barricaded, screened_m, plain_m)
                short = (near.actual_m < required_m - TOLERANCE_M).nonzero()[0]
                columns = near.site, required_m, near.actual_m, near.part
                found.append(
                    Shortfalls(np.full(len(short), magazine), *(c[short] for c in columns))
                )
        every = _joined(found)
        order = np.argsort(every.actual_m - every.required_m, kind="stable")
        worst = order[np.unique(every.site[order], return_index=True)[1]]
        return Shortfalls(*(column[worst] for column in every))

    def regions(self, magazine: int, rule: str, charges: Sequence[Charge]) -> list[Region]:
        sectors = self._sectors[magazine]
        plain = [Region(sector.source, False, sector.area) for sector in sectors]
        if not self._barricade_matters(magazine, rule, charges):
            return plain
        shadow = self.screens.shadow(self.study.magazines[magazine])
        if shadow.is_empty:
            return plain
        regions = []
        for source, area in sectors:
            if area is None:
                area = shadow.envelope.buffer(FAR_M, join_style="mitre")
            regions += [Region(source, False, area - shadow), Region(source, True, area & shadow)]
        return regions

    def _distances_m(self, rule: str, source: Source, charges: Sequence[Charge]) -> list[float]:
        """Without a barricade, and with one."""
        return [
            self.rules.distance_m(rule, source, charges, screened) for screened in (False, True)
        ]

    def _barricade_matters(self, magazine: int, rule: str, charges: Sequence[Charge]) -> bool:
        pairs = (self._distances_m(rule, s.source, charges) for s in self._sectors[magazine])
        return bool(self.study.barricades) and any(plain != screened for plain, screened in pairs)

    def _approaches(self, magazine: int, rule: str, charges: Sequence[Charge]) -> list[_Approach]:
        sources = (sector.source for sector in self._sectors[magazine])
        reach_m = max(max(self._distances_m(rule, source, charges)) for source in sources)
        key = magazine, rule, self._barricade_matters(magazine, rule, charges)
        if key not in self._measured or self._measured[key][0] < reach_m:
            self._measured[key] = reach_m, self._measure(*key, charges, reach_m)
        return self._measured[key][1]

    def _measure(
        self, index: int, rule: str, screening: bool, charges: Sequence[Charge], reach_m: float
    ) -> list[_Approach]:
        magazine, sites = self.study.magazines[index], self._by_rule[rule]
        box, bounds = np.array(magazine.outline.bounds), self._bounds[sites]
        apart = np.maximum(bounds[:, :2] - box[2:], box[:2] - bounds[:, 2:]).clip(0)
        sites = sites[np.hypot(*apart.T) < reach_m]
        if not len(sites):
            return []
        # A workshop's barricade may stand at either end, so it is tested on its own.
        by_pair = rule == "process_building"
        approaches = []
        for source, barricaded, area in self.regions(index, rule, () if by_pair else charges):
            site, part = _within(area, sites, self._shapes[sites])
            credit, heights_m = np.zeros(len(site), bool), self._heights_m[site]
            if by_pair and screening:
                targets = zip(self._shapes[site], heights_m, strict=True)
                credit[:] = [self.screens.between(magazine, *target) for target in targets]
            elif barricaded and len(site):
                lines = shapely.shortest_line(magazine.outline, part)
                credit = self.screens.hides(magazine, lines, heights_m)
            actual_m = shapely.distance(magazine.outline, part)
            approaches.append(_Approach(source, site, part, actual_m, credit))
        return approaches


def _within(area: Geometry | None, sites: Array, shapes: Array) -> tuple[Array, Array]:
    if area is None:
        return sites, shapes
    # Widened, so that round-off cannot take a site on a sector's line out of either side.
    area = area.buffer(TOLERANCE_M / 5, join_style="bevel")
    shapely.prepare(area)
    touching = shapely.intersects(area, shapes)
    parts = shapes[touching]
    straddling = ~shapely.contains_properly(area, parts)
    parts[straddling] = shapely.intersection(parts[straddling], area)
    real = ~shapely.is_empty(parts)
    return sites[touching][real], parts[real]


def _joined(parts: Sequence[Shortfalls]) -> Shortfalls:
    return Shortfalls(*(np.concatenate(column) for column in zip(_NONE, *parts, strict=True)))
