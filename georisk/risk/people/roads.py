"""People on roads, from traffic, speed and occupancy."""

from typing import NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.risk.people.periods import Period
from georisk.risk.people.sampling import Points, Sampler
from georisk.study.model import Study
from georisk.study.notes import Notes
from georisk.units import M_PER_KM

_HOURS_PER_DAY = 24
_MOST_VEHICLES = 0.25  # expected on one stretch, so that it seldom holds two


class Traffic(NamedTuple):
    """Stretches of road, each of which holds one vehicle or none."""

    stretches: Points
    occupants: Array
    presence: Array
    """Period × stretch: the probability that a vehicle is on it."""


def traffic_of(
    study: Study, periods: tuple[Period, ...], sampler: Sampler, notes: Notes
) -> Traffic:
    if not len(study.roads):
        nowhere = sampler.along(np.empty(0, object))
        return Traffic(nowhere, np.empty(0), np.empty((len(periods), 0)))
    vehicles, speed, occupants = (
        _field(study, name, notes)
        for name in ("vehicles_per_day", "speed_km_h", "people_per_vehicle")
    )
    per_m = vehicles / _HOURS_PER_DAY / (speed * M_PER_KM) * _busyness(study, periods, notes)
    at_most_m = _MOST_VEHICLES / np.maximum(per_m.max(axis=0), 1e-30)
    stretches = sampler.along(study.roads.geometry.to_numpy(), at_most_m)
    road = stretches.shape
    return Traffic(stretches, occupants[road], per_m[:, road] * stretches.size)


def _field(study: Study, name: str, notes: Notes) -> Array:
    given = study.roads[name]
    if missing := int(given.isna().sum()):
        usual = study.constants.number(f"people.roads.{name}")
        notes.assume(f"{missing} of {len(given)} roads have no {name}, and take {usual:g}.")
        given = given.fillna(usual)
    return np.asarray(given, float)


def _busyness(study: Study, periods: tuple[Period, ...], notes: Notes) -> Array:
    """Period × 1: the flow over its mean for the year."""
    by_day = study.constants.number("people.roads.traffic_by_day")
    daytime = sum(period.share for period in periods if period.like == "day")
    if not 1e-6 < daytime < 1 - 1e-6:
        return np.ones((len(periods), 1))
    usual = float(np.clip(study.constants.number("people.periods.day.share"), 1e-3, 1 - 1e-3))
    day, night = by_day / usual, (1 - by_day) / (1 - usual)
    mean = daytime * day + (1 - daytime) * night
    notes.assume(f"{daytime * day / mean:.0%} of road traffic passes by day.")
    return np.array([[day if period.like == "day" else night] for period in periods]) / mean
