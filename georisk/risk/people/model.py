"""People as the risk calculation sees them: parties, each spread over some places."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from georisk.arrays import Array
from georisk.harm.structures import Structures
from georisk.risk.people.periods import Period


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

    def take(self, chosen: Array) -> "Places":
        arrays = (self.party, self.x_m, self.y_m, self.inside, self.outside)
        party, x_m, y_m, inside, outside = (array[chosen] for array in arrays)
        return Places(party, x_m, y_m, inside, outside, self.built.take(chosen))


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

    @cached_property
    def mean_count(self) -> Array:
        return self.count * self.presence

    @cached_property
    def on_road(self) -> Array:
        return self.kind == "road"

    @cached_property
    def occupied_places(self) -> Places:
        return self.places.take(np.flatnonzero(self.mean_count.sum(axis=0)[self.places.party]))

    @property
    def shares(self) -> Array:
        return np.array([period.share for period in self.periods])

    def building_places(self) -> tuple[Array, Array, Array]:
        """The building's row, x and y of the points whose highest risk is that building's."""
        places, chosen = self.places, self.places.party < len(self.buildings)
        return places.party[chosen], places.x_m[chosen], places.y_m[chosen]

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
