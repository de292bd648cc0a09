"""The places that the rules protect, the rule for each, and which are too close to a magazine."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from shapely import Geometry

from georisk.arrays import Array
from georisk.distances.groups import FAR_M, Grouping, Spacing
from georisk.distances.rule_set import TOLERANCE_M, Charge, ExplosionSite, RuleSet
from georisk.study.model import Magazine, Study
from georisk.study.notes import Notes

NO_RULE = ""
_EMPTY_LAND = ("agricultural", "unoccupied", "process")


class Region(NamedTuple):
    """Directions from a magazine that share one distance."""

    source: ExplosionSite
    barricaded: bool
    area: Geometry | None


class _Approach(NamedTuple):
    """The parts of exposed sites that lie in one region."""

    source: ExplosionSite
    site: Array
    part: Array
    actual_m: Array
    barricaded: Array


class Infringements(NamedTuple):
    """An entry for each group of magazines and exposed site that are too close."""

    magazine: Array
    """The row of the member that governs: the one that falls shortest of its distance."""
    site: Array
    required_m: Array
    actual_m: Array
    part: Array
    """The piece of the site that was measured to."""
    status: Array
    """internal for a workshop; new if either is planned, or the quantity above the licence
    brings it inside; else existing."""


@dataclass(frozen=True, eq=False)
class Separation:
    """How magazines with given quantities stand to the distance rules."""

    magazines: tuple[Magazine, ...]
    grouping: Grouping
    group_of: dict[int, tuple[int, ...]]
    charges: tuple[tuple[Charge, ...], ...]
    """For each magazine, those of its whole group."""
    infringements: Infringements


_NONE = Infringements(*(np.empty(0, kind) for kind in (int, int, float, float, object, object)))


class Layout:
    """A study's geometry, measured once, to be checked for any quantities in its magazines."""

    def __init__(self, study: Study, sites: GeoDataFrame, rules: RuleSet) -> None:
        """`sites` are those that `exposed_sites` gives."""
        self.study, self.sites, self.rules = study, sites, rules
        self.spacing = Spacing(study, rules)
        self.barricades, self._sectors = self.spacing.barricades, self.spacing.sectors
        self.shapes = sites.geometry.to_numpy()
        self._bounds = shapely.bounds(self.shapes)
        self._heights_m = sites["height_m"].to_numpy()
        rules_of_sites = sites["rule"].to_numpy()
        self._planned = sites["planned"].to_numpy(bool)
        self._internal = rules_of_sites == "process_building"
        self._land = sites["kind"].isin(["zone", "population"]).to_numpy()
        self._by_rule = {
            rule: np.flatnonzero(rules_of_sites == rule)
            for rule in pd.unique(rules_of_sites)
            if rule != NO_RULE
        }
        self._measured: dict[tuple[int, str, bool], tuple[float, list[_Approach]]] = {}

    def separation(self, magazines: Sequence[Magazine]) -> Separation:
        """For the study's magazines, in order, holding any quantities."""
        grouping = self.spacing.grouping(magazines)
        group_of = {k: group for group in grouping.groups for k in group}
        summed = {g: self.rules.charges([magazines[k] for k in g]) for g in grouping.groups}
        charges = tuple(summed[group_of[k]] for k in range(len(magazines)))
        each = [self.infringements({k: magazines[k] for k in group}) for group in summed]
        return Separation(tuple(magazines), grouping, group_of, charges, _joined(each))

    def infringements(self, group: Mapping[int, Magazine]) -> Infringements:
        """Of one group, given as its members by their rows in the study."""
        members = list(group.values())
        found = self._shortfalls(list(group), self.rules.charges(members))
        new = self._planned[found.site] | any(member.is_planned for member in members)
        if any(member.as_licensed() is not member for member in members):
            licensed = self.rules.charges([member.as_licensed() for member in members])
            before = self._shortfalls(list(group), licensed)
            new |= ~np.isin(found.site, before.site)
            # Land comes inside piece by piece, so its edge must not vouch for the rest of it.
            for row in np.flatnonzero(self._land[before.site]):
                site, was_m = before.site[row], before.required_m[row]
                if not group[before.magazine[row]].outline.buffer(was_m).covers(self.shapes[site]):
                    new |= (found.site == site) & (found.required_m > was_m)
        cases = [self._internal[found.site], new]
        return found._replace(status=np.select(cases, ["internal", "new"], "existing"))

    def _shortfalls(self, group: Sequence[int], charges: Sequence[Charge]) -> Infringements:
        """A site that lies in several regions counts where it falls shortest."""
        found = []
        for rule in self._by_rule if charges else ():
            if len(group) == 1:
                approaches = self._approaches(group[0], rule, charges)
                found += self._too_close(group[0], rule, charges, approaches)
            else:
                found += self._of_group(group, rule, charges)
        every = _joined(found)
        order = np.argsort(every.actual_m - every.required_m, kind="stable")
        worst = order[np.unique(every.site[order], return_index=True)[1]]
        return Infringements(*(column[worst] for column in every))

    def longest_m(self, magazine: int, rule: str, charges: Sequence[Charge]) -> float:
        """In any direction, with or without a barricade."""
        sources = (sector.source for sector in self._sectors[magazine])
        return max(max(self.rules.both_distances_m(rule, source, charges)) for source in sources)

    def gaps_m(self, magazine: int, sites: Array | slice = np.s_[:]) -> Array:
        """Between bounding boxes, so never more than the true distance."""
        box, bounds = np.array(self.study.magazines[magazine].outline.bounds), self._bounds[sites]
        apart = np.maximum(bounds[:, :2] - box[2:], box[:2] - bounds[:, 2:]).clip(0)
        return np.sqrt(apart[:, 0] ** 2 + apart[:, 1] ** 2)

    def regions(self, magazine: int, rule: str, charges: Sequence[Charge]) -> list[Region]:
        sectors = self._sectors[magazine]
        plain = [Region(sector.source, False, sector.area) for sector in sectors]
        if not self._barricade_matters(magazine, rule, charges):
            return plain
        shadow = self.barricades.shadow(self.study.magazines[magazine])
        if shadow.is_empty:
            return plain
        regions = []
        for source, area in sectors:
            if area is None:
                area = shadow.envelope.buffer(FAR_M, join_style="mitre")
            regions += [Region(source, False, area - shadow), Region(source, True, area & shadow)]
        return regions

    def _barricade_matters(self, magazine: int, rule: str, charges: Sequence[Charge]) -> bool:
        sources = (sector.source for sector in self._sectors[magazine])
        pairs = (self.rules.both_distances_m(rule, source, charges) for source in sources)
        return bool(self.study.barricades) and any(plain != screened for plain, screened in pairs)

    def _too_close(
        self, magazine: int, rule: str, charges: Sequence[Charge], approaches: list[_Approach]
    ) -> list[Infringements]:
        found = []
        for near in approaches:
            plain_m, screened_m = self.rules.both_distances_m(rule, near.source, charges)
            required_m = np.where(near.barricaded, screened_m, plain_m)
            short = (near.actual_m < required_m - TOLERANCE_M).nonzero()[0]
            no_status = np.empty(len(near.site), object)
            columns = near.site, required_m, near.actual_m, near.part, no_status
            found.append(Infringements(np.full(len(short), magazine), *(c[short] for c in columns)))
        return found

    def _of_group(
        self, group: Sequence[int], rule: str, charges: Sequence[Charge]
    ) -> list[Infringements]:
        """Measures a site only from the members that could fall shorter than those before.

        The first pass takes each site's likeliest member, which leaves little for the second.
        """
        sites, found = self._by_rule[rule], list[Infringements]()
        at_most_m = np.array(
            [self.longest_m(k, rule, charges) - self.gaps_m(k, sites) for k in group], np.float32
        )
        likeliest, shortfall_m = at_most_m.argmax(axis=0), np.zeros(len(self.sites))
        for first_pass in (True, False):
            for member, k in enumerate(group):
                due = (likeliest == member) == first_pass
                due &= at_most_m[member] > shortfall_m[sites]
                approaches = self._measure(k, rule, charges, sites[due])
                for some in self._too_close(k, rule, charges, approaches):
                    np.maximum.at(shortfall_m, some.site, some.required_m - some.actual_m)
                    found.append(some)
        return found

    def _approaches(self, magazine: int, rule: str, charges: Sequence[Charge]) -> list[_Approach]:
        """To every site within reach. They are measured again only if the reach grows."""
        reach_m, sites = self.longest_m(magazine, rule, charges), self._by_rule[rule]
        key = magazine, rule, self._barricade_matters(magazine, rule, charges)
        if key not in self._measured or self._measured[key][0] < reach_m:
            near = sites[self.gaps_m(magazine, sites) < reach_m]
            self._measured[key] = reach_m, self._measure(magazine, rule, charges, near)
        return self._measured[key][1]

    def _measure(
        self, index: int, rule: str, charges: Sequence[Charge], sites: Array
    ) -> list[_Approach]:
        if not len(sites):
            return []
        magazine = self.study.magazines[index]
        # A workshop's barricade may stand at either end, so it is tested on its own.
        by_pair = rule == "process_building"
        approaches = []
        for source, barricaded, area in self.regions(index, rule, () if by_pair else charges):
            site, part = _within(area, sites, self.shapes[sites])
            credit, heights_m = np.zeros(len(site), bool), self._heights_m[site]
            if by_pair and self._barricade_matters(index, rule, charges):
                targets = zip(self.shapes[site], heights_m, strict=True)
                credit[:] = [self.barricades.between(magazine, *target) for target in targets]
            elif barricaded and len(site):
                lines = shapely.shortest_line(magazine.outline, part)
                credit = self.barricades.hides(magazine, lines, heights_m)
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


def _joined(parts: Sequence[Infringements]) -> Infringements:
    return Infringements(*(np.concatenate(column) for column in zip(_NONE, *parts, strict=True)))


def exposed_sites(
    study: Study, unhoused: GeoDataFrame, rules: RuleSet, notes: Notes
) -> GeoDataFrame:
    """Every building, zone and road in its layer's order, then the `unhoused` population.

    `kind` is building, zone, road or population. `rule` is NO_RULE where nobody stays.
    """
    layers = _buildings(study, notes), _zones(study, notes), _roads(study, rules)
    return pd.concat([*layers, _population(study, unhoused, notes)], ignore_index=True)


def _sites(study: Study, kind: str, layer: GeoDataFrame, rule: Any, **more: Any) -> GeoDataFrame:
    """`rule`, and each of the `more` columns, is one value for all or an array."""
    columns: dict[str, Any] = {
        field: layer[field].to_numpy(object) if field in layer else np.full(len(layer), None)
        for field in ("id", "name", "use", "status")
    }
    columns |= {"kind": kind, "rule": rule, "planned": columns["status"] == "planned"}
    columns |= {"worker": False, "height_m": _constant(study, "building_height_m")}
    return GeoDataFrame(columns | more, geometry=layer.geometry.to_numpy(), crs=study.frame.local)


def _constant(study: Study, name: str) -> float:
    return study.constants.number(f"distances.exposed.{name}")


def _by_use(study: Study, layer: GeoDataFrame) -> Array:
    vulnerable = layer["use"].isin(study.constants.value("distances.exposed.vulnerable_uses"))
    return np.where(vulnerable, "vulnerable_building", "inhabited_building").astype(object)


def _has_people(layer: GeoDataFrame) -> Array:
    counts = [name for name in layer.columns if name == "people" or name.startswith("people_")]
    return (layer[counts].fillna(0) > 0).any(axis=1).to_numpy(bool)


def _buildings(study: Study, notes: Notes) -> GeoDataFrame:
    layer, storey_m = study.buildings, _constant(study, "storey_height_m")
    rule = _by_use(study, layer)
    storeys = layer["storeys"].fillna(layer["height_m"] / storey_m)
    glazed = layer["glass_fraction"] >= _constant(study, "vulnerable_glass_fraction")
    rule[glazed & (storeys >= _constant(study, "vulnerable_storeys"))] = "vulnerable_building"
    rule[(layer["use"] == "unoccupied") & ~_has_people(layer)] = NO_RULE
    rule[(layer["use"] == "process").to_numpy(bool)] = "process_building"
    if layer["use"].isna().any():
        notes.assume("For the distance rules, a building whose use is not given is inhabited.")
    worker = (layer["group"] == "worker").to_numpy(bool)
    usual_m = (storeys * storey_m).fillna(_constant(study, "building_height_m"))
    height_m = layer["height_m"].fillna(usual_m).to_numpy(float)
    return _sites(study, "building", layer, rule, worker=worker, height_m=height_m)


def _zones(study: Study, notes: Notes) -> GeoDataFrame:
    layer = study.zoning
    rule = _by_use(study, layer)
    rule[layer["use"].isin(_EMPTY_LAND)] = NO_RULE
    for field, default in (("use", "residential"), ("status", "existing")):
        if layer[field].isna().any():
            notes.assume(f"A zone whose {field} is not given is judged as {default}.")
    return _sites(study, "zone", layer, rule)


def _roads(study: Study, rules: RuleSet) -> GeoDataFrame:
    vehicles, occupants = (
        study.roads[field].fillna(study.constants.number(f"people.roads.{field}")).to_numpy(float)
        for field in ("vehicles_per_day", "people_per_vehicle")
    )
    traffic = list(zip(vehicles, vehicles * occupants, strict=True))
    rule_of = {each: rules.route_rule(*each) for each in set(traffic)}
    rule = np.array([rule_of[each] for each in traffic], object)
    return _sites(study, "road", study.roads, rule, height_m=_constant(study, "route_height_m"))


def _population(study: Study, layer: GeoDataFrame, notes: Notes) -> GeoDataFrame:
    """People for whom the study has no building may be anywhere in their area."""
    if len(layer):
        notes.assume(
            f"{len(layer):,} population features hold people who have no building. Each is judged "
            "as a dwelling at its nearest edge, and by its highest risk."
        )
    return _sites(study, "population", layer, "inhabited_building")
