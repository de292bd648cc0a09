"""People as the risk calculation sees them: parties, spread over places and periods of the year."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from georisk.arrays import Array
from georisk.errors import StudyError
from georisk.harm.structures import Structures
from georisk.lazy import lazy
from georisk.study.model import Study
from georisk.study.notes import Notes

DAY_AND_NIGHT = ("day", "night")
_ROUNDING = 1e-3  # lets three periods of 0.333 fill the year


class Period(NamedTuple):
    name: str
    share: float
    like: str
    """Day or night: whose people and defaults it has where it has none of its own."""

    def given(self, features: pd.DataFrame, field: str) -> Array:
        """The "people" or "indoor" field for this period, with NaN where nothing is given."""
        values = np.full(len(features), np.nan)
        for column in (f"{field}_{self.name}", f"{field}_{self.like}", field):
            if column in features:
                values = np.where(np.isnan(values), features[column].to_numpy(float), values)
        return values


def periods_of(study: Study, notes: Notes) -> tuple[Period, ...]:
    """Day, night and the study's own, each of which takes its time from the one it is like."""
    listed = {}
    for name, entry in study.settings.periods.items():
        if name == "source":
            raise StudyError("[periods.source] needs another name: people_source is a result.")
        if name in DAY_AND_NIGHT and entry.like not in (None, name):
            raise StudyError(f"[periods.{name}] cannot be like {entry.like}. Remove like.")
        if name not in DAY_AND_NIGHT and entry.like is None:
            notes.assume(f"[periods.{name}] like is not given, and taken as day.")
        like = name if name in DAY_AND_NIGHT else entry.like or "day"
        listed[name] = Period(name, entry.share, like)
    total = sum(period.share for period in listed.values())
    open_shares: dict[str, float] = {}
    if not set(DAY_AND_NIGHT) <= set(listed):
        day = study.constants.number("people.periods.day.share")
        for name, usual in zip(DAY_AND_NIGHT, (day, 1 - day), strict=True):
            taken = sum(period.share for period in listed.values() if period.like == name)
            if name not in listed:
                open_shares[name] = max(usual - taken, 0)
    left = 1 - total if total < 1 - 2 * _ROUNDING and any(open_shares.values()) else 0.0
    if abs(total + left - 1) > 2 * _ROUNDING:
        raise StudyError(f"The shares under [periods] add up to {total:g}. Make them add up to 1.")
    periods = {name: Period(name, 0.0, name) for name in DAY_AND_NIGHT}
    periods |= {n: p._replace(share=p.share / (total + left)) for n, p in listed.items()}
    if left:
        for name, share in open_shares.items():
            periods[name] = Period(name, left * share / sum(open_shares.values()), name)
        shares = " and ".join(f"{periods[name].share:.0%} {name}" for name in open_shares)
        notes.assume(f"Where [periods] does not say, the year is {shares}.")
    return tuple(periods.values())


@dataclass(frozen=True, eq=False)
class Places:
    party: Array
    x_m: Array
    y_m: Array
    inside: Array
    """The share of its party's people indoors who are here."""
    outside: Array
    """The same for those outdoors."""
    built: Structures


@dataclass(frozen=True, eq=False)
class People:
    """A party is a building, a population feature or a stretch of road.

    The study's buildings come first, in their order, even the empty ones.
    """

    periods: tuple[Period, ...]
    """Day and night come first, even if they have no share of the year."""
    buildings: pd.DataFrame
    places: Places
    id: Array
    kind: Array
    """"building", "ground" or "road"."""
    row: Array
    """Of a building or a road, in its layer."""
    worker: Array
    one_roof: Array
    """Those of the party who are indoors share one collapse."""
    count: Array
    """Period × party, like the next three."""
    presence: Array
    """The probability that the party is there at all: below 1 only for a vehicle."""
    indoors: Array
    estimated: Array
    """The share of the count that the user did not supply."""
    far_away: dict[str, Array]
    """By group, per period: people in rasters who are too far off to be placed."""

    def scaled(self, factor: float) -> "People":
        """With that many times the people in every party. The building table is not scaled."""
        far_away = {group: people * factor for group, people in self.far_away.items()}
        return replace(self, count=self.count * factor, far_away=far_away)

    @lazy
    def mean_count(self) -> Array:
        return self.count * self.presence

    @lazy
    def on_road(self) -> Array:
        return self.kind == "road"

    @lazy
    def public_at_places(self) -> Array:
        """Period × (outdoors, indoors) × place."""
        places, public = self.places, self.mean_count * ~self.worker
        outdoors = (public * (1 - self.indoors))[:, places.party] * places.outside
        return np.stack([outdoors, (public * self.indoors)[:, places.party] * places.inside], 1)

    @property
    def shares(self) -> Array:
        return np.array([period.share for period in self.periods])

    def population(self) -> dict[str, dict[str, float]]:
        """The public by period, near or far, as summary.json has it."""
        public = self.mean_count * ~self.worker
        estimated = (public * self.estimated).sum(axis=1)
        supplied = (public * (1 - self.estimated)).sum(axis=1) + self.far_away["public"]
        totals = {"supplied": supplied, "estimated": estimated, "modelled": supplied + estimated}
        return {name: self._by_period(people) for name, people in totals.items()}

    def workers(self) -> dict[str, float]:
        return self._by_period(self.mean_count @ self.worker + self.far_away["worker"])

    def _by_period(self, people: Array) -> dict[str, float]:
        # Twelve digits drop the round-off of sharing people out.
        return {p.name: float(f"{n:.12g}") for p, n in zip(self.periods, people, strict=True)}
