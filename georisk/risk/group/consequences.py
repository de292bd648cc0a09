"""Each event's casualties and damage, and their sum over the depot."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from georisk.arrays import Array
from georisk.risk.depot import Depot
from georisk.risk.dwelling import harm_at
from georisk.risk.event import Event
from georisk.risk.group.buildings import Struck, building_layer, struck_by
from georisk.risk.group.fn_curve import EventRisk, FnCurve, GroupRisk, Scenario, event_risk
from georisk.risk.people.model import DAY_AND_NIGHT, People

_INJURIES = ("major_injuries", "minor_injuries")


@dataclass(frozen=True, eq=False)
class Consequences:
    scenarios: tuple[Scenario, ...]
    fn_curve: FnCurve
    expected_fatalities_per_year: float
    buildings: GeoDataFrame
    group_risk: GeoDataFrame
    """Where the expected fatalities arise, in true metres."""
    tables: dict[str, pd.DataFrame]
    """Written as CSV files, by stem."""
    summary: dict[str, Any]
    """Entries for summary.json."""


class Impact(NamedTuple):
    """What one event does to the people and buildings."""

    risk: EventRisk
    lethality: Array
    """(Outdoors, indoors) × place."""
    struck: Struck
    casualties: Array
    """Severity × period: how many of the public are harmed that badly or worse."""


def impact_of(event: Event, people: People) -> Impact:
    places = people.places
    exposure = event.at(places.x_m, places.y_m)
    harms = [harm_at(exposure, places.built, severity) for severity in event.harm.severities]
    lethality = [np.stack([harm.outdoors.total, harm.indoors]) for harm in harms]
    return Impact(
        event_risk(event, people, harms[0]),
        lethality[0],
        struck_by(exposure, people, harms[0]),
        np.array([np.einsum("kwp,wp->k", people.public_at_places, each) for each in lethality]),
    )


def consequences_of(
    depot: Depot, people: People, impacts: Sequence[Impact], group: GroupRisk
) -> Consequences:
    places, public = people.places, people.public_at_places
    risks = np.zeros((2, len(places.party)))
    for event, impact in zip(depot.events, impacts, strict=True):
        risks += event.frequency * impact.lethality
    fatalities = np.einsum("k,kwp,wp->p", people.shares, public, risks)
    buildings = building_layer(
        depot, people, [impact.struck for impact in impacts], risks, fatalities
    )
    scenarios = _scenario_table(people, impacts)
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
        "worst_accident": _worst_accident(depot, people, group),
        "workers": {
            **people.workers(),
            "expected_fatalities_per_year": group.worker_fatalities_per_year,
            "max_individual_risk": group.worker_individual_risk,
        },
    }
    return Consequences(
        group.scenarios,
        group.fn_curve,
        group.expected_fatalities_per_year,
        buildings,
        group_risk=_group_risk_layer(depot, people, fatalities),
        tables={"scenarios": scenarios},
        summary=summary,
    )


def _worst_accident(depot: Depot, people: People, group: GroupRisk) -> dict[str, Any]:
    """The most deaths by day and by night, and the farthest that 1% of those outdoors would die."""
    like = {period.name: period.like for period in people.periods}
    worst: dict[str, Any] = {}
    for name in DAY_AND_NIGHT:
        scenarios = (s for s in group.scenarios if like[s.period] == name)
        deaths, event = max(((s.expected_deaths, s.event) for s in scenarios), default=(0.0, None))
        worst[name] = {"event": event, "deaths": deaths}
    distance_m, event = max((event.one_percent_m, event.id) for event in depot.events)
    return worst | {"one_percent_lethality": {"event": event, "distance_m": distance_m}}


def _scenario_table(people: People, impacts: Sequence[Impact]) -> pd.DataFrame:
    rows = []
    for impact in impacts:
        loss = float(people.buildings["value"].to_numpy(float) @ impact.struck.damage)
        injured = np.diff(impact.casualties, axis=0).clip(0).T[people.shares > 0]
        risk = impact.risk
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


def _group_risk_layer(depot: Depot, people: People, fatalities: Array) -> GeoDataFrame:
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
        crs=depot.study.frame.local,
    )
