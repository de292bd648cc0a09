"""People as the risk calculation sees them: parties, each spread over some places."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from georisk.arrays import Array
from georisk.harm.structures import Structures
from georisk.lazy import lazy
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
