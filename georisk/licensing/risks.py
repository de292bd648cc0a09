"""The figures that criteria judge, from a full assessment or from as little as they need."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.distances.survey import Survey
from georisk.licensing.criteria import Criteria
from georisk.licensing.places import Places, places_in
from georisk.risk.consequences import Consequences, People
from georisk.risk.dwelling import harm_at
from georisk.risk.event import Event
from georisk.risk.fn_curve import FnCurve
from georisk.risk.group import EventRisk, GroupRisk, event_risk
from georisk.risk.site import Site


@dataclass(frozen=True, eq=False)
class Risks:
    """Per year. What was not computed, because no limit needs it, is None."""

    at_sites: Array
    """The highest individual risk at each exposed site. NaN on roads, where nobody stays."""
    fn_curve: FnCurve | None = None
    expected_public: float | None = None
    expected_workers: float | None = None
    worker: float | None = None
    in_buildings: Array | None = None
    """The risk indoors at the first sites, which are the buildings."""


class Burden(NamedTuple):
    """One event's share of the risks. Those of several events add."""

    at_places: Array
    group: EventRisk | None


@dataclass(frozen=True, eq=False)
class Gauge:
    """Measures risk at the places where a full assessment does, so that the two agree."""

    survey: Survey
    criteria: Criteria
    people: People

    @property
    def needs_group_risk(self) -> bool:
        criteria = self.criteria
        limits = criteria.worker, criteria.expected_public, criteria.expected_workers
        return any(limits) or bool(criteria.fn and criteria.fn.binding)

    @cached_property
    def places(self) -> Places:
        """Those of `Burden.at_places`: outdoors, then in buildings if that counts."""
        indoors = [self.people.building_places()] if self.criteria.indoors else []
        parts = self._outdoors, *indoors
        return Places(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    def burden(self, event: Event) -> Burden:
        lethality = [event.at(self._outdoors.x_m, self._outdoors.y_m).outdoors().total]
        if self.criteria.indoors and len(self.people.buildings):
            places = self.people.places
            inside = places.take(np.flatnonzero(places.party < len(self.people.buildings)))
            lethality.append(harm_at(event.at(inside.x_m, inside.y_m), inside.built).indoors)
        group = event_risk(event, self.people) if self.needs_group_risk else None
        return Burden(event.frequency * np.concatenate(lethality, dtype=float), group)

    def summed(self, burdens: Sequence[Burden]) -> Risks:
        total = sum((burden.at_places for burden in burdens), np.zeros(len(self.places.site)))
        at_sites = self._highest(self.places.site, total)
        groups = [burden.group for burden in burdens if burden.group is not None]
        if not groups:
            return Risks(at_sites)
        group = GroupRisk.of(groups)
        return Risks(
            *(at_sites, group.fn_curve, group.expected_fatalities_per_year),
            *(group.worker_fatalities_per_year, group.worker_individual_risk),
        )

    def assessed(self, site: Site, consequences: Consequences) -> Risks:
        row, x_m, y_m = self._in_areas
        at_sites = self._highest(row, site.individual_risk(x_m, y_m) if len(row) else x_m)
        buildings, workers = consequences.buildings, consequences.summary["workers"]
        columns = ["individual_risk", *["individual_risk_indoors"] * self.criteria.indoors]
        at_sites[: len(buildings)] = buildings[columns].to_numpy(float).max(axis=1)
        return Risks(
            *(at_sites, consequences.fn_curve, consequences.expected_fatalities_per_year),
            *(workers["expected_fatalities_per_year"], workers["max_individual_risk"]),
            in_buildings=buildings["individual_risk_indoors"].to_numpy(float),
        )

    def _highest(self, row: Array, risk: Array) -> Array:
        highest = np.full(len(self.survey.sites), np.nan)
        np.fmax.at(highest, row, risk)
        return highest

    @cached_property
    def _in_areas(self) -> Places:
        sites = self.survey.sites
        areas = np.flatnonzero(sites["kind"].isin(["zone", "population"]))
        row, x_m, y_m = places_in(sites.geometry.to_numpy()[areas], self.survey.study.magazines)
        return Places(areas[row], x_m, y_m)

    @cached_property
    def _outdoors(self) -> Places:
        parts = self.people.building_places(), self._in_areas
        return Places(*(np.concatenate(column) for column in zip(*parts, strict=True)))
