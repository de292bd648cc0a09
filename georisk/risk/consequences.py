"""What the events do to the people and buildings of a study."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from georisk.arrays import Array
from georisk.errors import StudyError
from georisk.harm.blast import estc_indoors
from georisk.harm.probability import any_of
from georisk.risk.event import Event
from georisk.risk.fn_curve import FnCurve, Scenario
from georisk.risk.site import Site
from georisk.risk.toll import Parties, toll_distribution
from georisk.risk.workers import Progress, in_threads, silently
from georisk.study.model import Study
from georisk.study.notes import Notes

PERIODS = ("day", "night")
_SPACING_M, _MOST_ACROSS = 10.0, 100


@dataclass(frozen=True, eq=False)
class People:
    """Parties of people, and the points over which each is spread. Independent of the depot."""

    count: dict[str, Array]
    indoors: dict[str, Array]
    party: Array
    weight: Array
    x_m: Array
    y_m: Array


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


def place_people(study: Study, notes: Notes) -> People:
    if len(study.roads) or study.settings.periods:
        raise StudyError("Roads and periods are not supported yet. Remove them from the study.")
    features = pd.concat([study.buildings, study.population], ignore_index=True)
    count, indoors = {}, {}
    for period in PERIODS:
        given = features[f"people_{period}"].fillna(features["people"]).fillna(0)
        count[period] = given.where(features["group"] != "worker", 0).to_numpy()
        default = study.constants.number(f"people.indoors.{period}")
        indoors[period] = features[f"indoor_{period}"].fillna(default).to_numpy()
        notes.assume(f"Where indoor_{period} is not given, {default:.0%} are indoors.")
    occupied = np.flatnonzero(count["day"] + count["night"] > 0)
    points = [_spread(features.geometry[k]) for k in occupied]
    sizes = np.array([len(part) for part in points], int)
    x_m, y_m = np.concatenate([np.empty((0, 2)), *points]).T
    return People(count, indoors, np.repeat(occupied, sizes), np.repeat(1 / sizes, sizes), x_m, y_m)


def _spread(geometry: shapely.Geometry) -> Array:
    west, south, east, north = geometry.bounds
    axes = []
    for low, high in ((west, east), (south, north)):
        count = int(np.clip((high - low) / _SPACING_M, 1, _MOST_ACROSS))
        axes.append(low + (np.arange(count) + 0.5) * (high - low) / count)
    x, y = np.meshgrid(*axes)
    inside = shapely.contains_xy(geometry, x, y)
    if inside.any():
        return np.stack([x[inside], y[inside]], axis=1)
    return shapely.get_coordinates(geometry.point_on_surface())


def _lethality(event: Event, x_m: Array, y_m: Array) -> tuple[Array, Array]:
    """Outdoors and indoors. Walls earn no credit against debris."""
    exposure = event.at(x_m, y_m)
    outdoors = exposure.outdoors()
    house = estc_indoors(exposure.blast().scaled_distance, event.harm.constants)
    return outdoors.total, any_of(house, outdoors.debris)


def consequences_of(site: Site, people: People, progress: Progress = silently) -> Consequences:
    study = site.study

    def scenarios_of(event: Event) -> list[Scenario]:
        outdoors, indoors = (
            np.bincount(people.party, people.weight * p, len(people.count["day"]))
            for p in _lethality(event, people.x_m, people.y_m)
        )
        scenarios = []
        for period in PERIODS:
            lethality = outdoors + people.indoors[period] * (indoors - outdoors)
            parties = Parties.independent(people.count[period], lethality)
            frequency = event.frequency * study.constants.number(f"people.periods.{period}.share")
            expected = float(parties.expected_deaths.sum())
            toll = toll_distribution(parties)
            scenarios.append(Scenario(event.id, period, frequency, toll, expected))
        return scenarios

    per_event = in_threads(scenarios_of, site.events, "Counting people", progress)
    scenarios = tuple(scenario for some in per_event for scenario in some)
    expected = sum(scenario.frequency * scenario.expected_deaths for scenario in scenarios)

    buildings = study.buildings[["id", "geometry"]].copy()
    x_m, y_m = shapely.get_coordinates(buildings.representative_point()).T
    risks = np.zeros((2, len(buildings)))
    for event in site.events:
        risks += event.frequency * np.array(_lethality(event, x_m, y_m))
    buildings["individual_risk"], buildings["individual_risk_indoors"] = risks
    for period in PERIODS:
        buildings[f"people_{period}"] = people.count[period][: len(buildings)]
    supplied = {period: float(people.count[period].sum()) for period in PERIODS}
    population = {
        "supplied": supplied,
        "estimated": dict.fromkeys(PERIODS, 0.0),
        "modelled": supplied,
    }
    summary = {"population": population, "expected_fatalities_per_year": expected}
    return Consequences(scenarios, FnCurve.of(scenarios), expected, buildings, {}, {}, summary)
