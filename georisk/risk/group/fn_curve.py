"""Group risk: how many die in each event, and how often n or more do."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from georisk.arrays import Array
from georisk.risk.dwelling import Harm
from georisk.risk.event import Event
from georisk.risk.group.toll import Parties, capped, toll_distribution
from georisk.risk.people.model import People

_SHOWN_DOWN_TO = 1e-12  # of the frequency of any death


@dataclass(frozen=True, eq=False)
class Scenario:
    """One event in one period."""

    event: str
    period: str
    frequency: float
    toll: Array
    """The probability of 0, 1, 2 ... deaths among the public."""
    expected_deaths: float


@dataclass(frozen=True, eq=False)
class FnCurve:
    """Entry k is for n = k + 1 or more deaths, a year."""

    frequency: Array
    frequency_mean_value: Array
    """With each scenario at its expected toll."""

    @property
    def n(self) -> Array:
        return np.arange(1, len(self.frequency) + 1)

    @classmethod
    def of(cls, scenarios: Sequence[Scenario]) -> "FnCurve":
        exactly = np.zeros((2, max([2, *(len(scenario.toll) + 1 for scenario in scenarios)])))
        for scenario in scenarios:
            exactly[0, : len(scenario.toll)] += scenario.frequency * scenario.toll
            exactly[1, int(scenario.expected_deaths + 1e-6)] += scenario.frequency
        full, mean_value = np.cumsum(exactly[:, :0:-1], axis=1)[:, ::-1]
        shown = (full > _SHOWN_DOWN_TO * full[0]) | (mean_value > 0)
        length = max(int(shown.sum()), 1)
        return cls(full[:length], mean_value[:length])


@dataclass(frozen=True, eq=False)
class EventRisk:
    scenarios: tuple[Scenario, ...]
    worker_deaths: tuple[float, ...]
    """Expected in each scenario."""
    worker_risk: Array
    """A year, for a worker of each party who is there in every period in which it has people."""


@dataclass(frozen=True, eq=False)
class GroupRisk:
    scenarios: tuple[Scenario, ...]
    fn_curve: FnCurve
    expected_fatalities_per_year: float
    worker_fatalities_per_year: float
    worker_individual_risk: float
    """The highest."""

    @classmethod
    def of(cls, risks: Sequence[EventRisk]) -> "GroupRisk":
        scenarios = tuple(scenario for risk in risks for scenario in risk.scenarios)
        frequency = np.array([scenario.frequency for scenario in scenarios])
        return cls(
            scenarios,
            FnCurve.of(scenarios),
            float(frequency @ [scenario.expected_deaths for scenario in scenarios]),
            float(frequency @ [deaths for risk in risks for deaths in risk.worker_deaths]),
            float(np.sum([risk.worker_risk for risk in risks], axis=0).max(initial=0)),
        )


def event_risk(event: Event, people: People, harm: Harm) -> EventRisk:
    """`harm` is at each of the people's places."""
    places = people.places

    def mean(weight: Array, values: Array | float) -> Array:
        return np.bincount(places.party, weight * values, len(people.id)).astype(float).clip(0, 1)

    outdoors, indoors = mean(places.outside, harm.outdoors.total), mean(places.inside, harm.indoors)
    shared = people.one_roof & (event.harm.indoors != "estc")
    falling = places.inside * harm.collapse * shared[places.party]
    collapse = mean(falling, 1.0)
    fallen = _ratio(mean(falling, harm.fallen), collapse)
    standing = _ratio(mean(places.inside - falling, harm.standing), 1 - collapse)
    standing = np.where(shared, standing, indoors)

    scenarios, worker_deaths, worker_risk = [], [], np.zeros(people.worker.sum())
    for k, period in enumerate(people.periods):
        if period.share == 0:
            continue
        inside, count = people.indoors[k], people.count[k] * ~people.worker
        outside = (1 - inside) * outdoors
        # For a vehicle, the fate that its occupants share is to be passing at all.
        parties = Parties(
            count,
            np.where(people.on_road, 0, outside + inside * standing),
            np.where(people.on_road, people.presence[k], collapse),
            np.where(people.on_road, indoors, outside + inside * fallen),
        )
        toll = capped(toll_distribution(parties), _most_deaths(parties, people.on_road))
        frequency, expected = event.frequency * period.share, float(parties.expected_deaths.sum())
        scenarios.append(Scenario(event.id, period.name, frequency, toll, expected))
        lethality = (outside + inside * indoors)[people.worker]
        worker_deaths.append(float(people.count[k, people.worker] @ lethality))
        worker_risk += frequency * lethality * (people.count[k, people.worker] > 0)
    return EventRisk(tuple(scenarios), tuple(worker_deaths), worker_risk)


def _ratio(part: Array, whole: Array) -> Array:
    return np.minimum(part / np.maximum(whole, 1e-300), 1)


def _most_deaths(parties: Parties, on_road: Array) -> int:
    """Everyone in harm's way, with a full vehicle on every stretch of road."""
    most = np.where(on_road, np.ceil(parties.people), parties.people)
    return int(np.ceil(most[parties.expected_deaths > 0].sum() * (1 - 1e-12)))
