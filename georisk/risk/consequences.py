"""What the events do to the people and buildings of a study."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from georisk.arrays import Array
from georisk.risk.building_results import Struck, building_layer, struck_by
from georisk.risk.dwelling import Harm, harm_at
from georisk.risk.event import Event
from georisk.risk.fn_curve import FnCurve, Scenario
from georisk.risk.forks import runner_for
from georisk.risk.group import EventRisk, GroupRisk, risk_from
from georisk.risk.people.model import People
from georisk.risk.people.placing import place_people
from georisk.risk.site import Site
from georisk.risk.workers import Progress, silently

__all__ = ["Consequences", "People", "consequences_of", "place_people"]

_INJURIES = ("major_injuries", "minor_injuries")
_PLACES_A_SECOND = 1e6


@dataclass(frozen=True, eq=False)
class Consequences:
    scenarios: tuple[Scenario, ...]
    fn_curve: FnCurve
    expected_fatalities_per_year: float
    buildings: GeoDataFrame
    layers: dict[str, GeoDataFrame]
    """Further layers for the results, in true metres."""
    tables: dict[str, pd.DataFrame]
    """Written as CSV files, by stem."""
    summary: dict[str, Any]
    """Entries for summary.json."""


class _Outcome(NamedTuple):
    """Of one event."""

    risk: EventRisk
    lethality: Array
    """(Outdoors, indoors) × place."""
    struck: Struck
    casualties: Array
    """Severity × period: how many of the public are harmed that badly or worse."""
    constants_used: frozenset[str]


def consequences_of(site: Site, people: People, progress: Progress = silently) -> Consequences:
    places, public = people.places, _public_at_places(people)

    def outcome_of(event: Event) -> _Outcome:
        exposure = event.at(places.x_m, places.y_m)
        harms = [harm_at(exposure, places.built, severity) for severity in event.harm.severities]
        return _Outcome(
            risk_from(event, people, places, harms[0]),
            _both(harms[0]),
            struck_by(exposure, people, harms[0]),
            np.array([np.einsum("kwp,wp->k", public, _both(harm)) for harm in harms]),
            frozenset(event.harm.constants.used),
        )

    outcomes = [event.recalled(_Outcome, people) for event in site.events]
    missing = [k for k, outcome in enumerate(outcomes) if outcome is None]
    run = runner_for(len(missing) * len(places.party) / _PLACES_A_SECOND)
    events = [site.events[k] for k in missing]
    for index, outcome in run(outcome_of, events, "Counting people", progress):
        outcomes[missing[index]] = outcome
        events[index].remember(_Outcome, people, outcome)
        events[index].harm.constants.used.update(outcome.constants_used)
    group = GroupRisk.of([outcome.risk for outcome in outcomes])
    risks = np.zeros((2, len(places.party)))
    for event, outcome in zip(site.events, outcomes, strict=True):
        risks += event.frequency * outcome.lethality
    fatalities = np.einsum("k,kwp,wp->p", people.shares, public, risks)
    buildings = building_layer(site, people, [o.struck for o in outcomes], risks, fatalities)
    scenarios = _scenario_table(people, outcomes)
    summary = {
        "population": people.population(),
        "periods": {period.name: period.share for period in people.periods},
        "expected_fatalities_per_year": group.expected_fatalities_per_year,
        **{
            f"expected_{name}_per_year": float(scenarios["frequency"] @ scenarios[name])
            for name in _INJURIES
            if name in scenarios
        },
        "expected_loss_per_year": float(buildings["expected_loss_per_year"].sum()),
        "workers": {
            **people.workers(),
            "expected_fatalities_per_year": group.worker_fatalities_per_year,
            "max_individual_risk": group.worker_individual_risk,
        },
    }
    return Consequences(
        *(group.scenarios, group.fn_curve, group.expected_fatalities_per_year, buildings),
        layers={"group_risk": _group_risk_layer(site, people, fatalities)},
        tables={"scenarios": scenarios},
        summary=summary,
    )


def _both(harm: Harm) -> Array:
    return np.stack([harm.outdoors.total, harm.indoors])


def _public_at_places(people: People) -> Array:
    """Period × (outdoors, indoors) × place."""
    places, public = people.places, people.mean_count * ~people.worker
    outdoors, indoors = public * (1 - people.indoors), public * people.indoors
    party = places.party
    return np.stack([outdoors[:, party] * places.outside, indoors[:, party] * places.inside], 1)


def _scenario_table(people: People, outcomes: Sequence[_Outcome]) -> pd.DataFrame:
    rows = []
    for outcome in outcomes:
        loss = float(people.buildings["value"].to_numpy(float) @ outcome.struck.damage)
        injured = np.diff(outcome.casualties, axis=0).clip(0).T[people.shares > 0]
        risk = outcome.risk
        for scenario, workers, injuries in zip(
            risk.scenarios, risk.worker_deaths, injured, strict=True
        ):
            rows.append(
                {
                    "event": scenario.event,
                    "period": scenario.period,
                    "frequency": scenario.frequency,
                    "expected_deaths": scenario.expected_deaths,
                    "probability_of_any_death": min(float(scenario.toll[1:].sum()), 1.0),
                    "deaths_99th_percentile": int(np.searchsorted(scenario.toll.cumsum(), 0.99)),
                    "expected_fatalities_per_year": scenario.frequency * scenario.expected_deaths,
                    **dict(zip(_INJURIES, injuries, strict=False)),
                    "worker_deaths": workers,
                    "expected_loss": loss,
                    "expected_loss_per_year": scenario.frequency * loss,
                }
            )
    return pd.DataFrame(rows)


def _group_risk_layer(site: Site, people: People, fatalities: Array) -> GeoDataFrame:
    """A point for each building, piece of open ground and stretch of road where people may die."""
    places, deadly = people.places, np.flatnonzero(fatalities > 0)
    party, weight = places.party[deadly], fatalities[deadly]
    key = np.where(party < len(people.buildings), party, len(people.id) + deadly)
    _, first, point = np.unique(key, return_index=True, return_inverse=True)
    total = np.bincount(point, weight).astype(float)
    x_m, y_m = (np.bincount(point, weight * at[deadly]) / total for at in (places.x_m, places.y_m))
    columns = {"id": people.id[party[first]], "kind": people.kind[party[first]]}
    return GeoDataFrame(
        columns | {"expected_fatalities": total},
        geometry=shapely.points(x_m, y_m),
        crs=site.study.frame.local,
    )
