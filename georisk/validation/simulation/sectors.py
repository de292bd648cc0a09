"""Mean densities over sectors of rings, as a trial's pick-up gives them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.validation.simulation.flight import Marks

_SAMPLED_EVERY_M, _SAMPLED_EVERY_DEG = 0.5, 0.5


class Counted(NamedTuple):
    """Sector × ring."""

    density_per_m2: Array
    variance: Array
    draws: Array
    """How many drawn pieces the density rests on."""

    def plus(self, other: "Counted") -> "Counted":
        return Counted(*(a + b for a, b in zip(self, other, strict=True)))


@dataclass(frozen=True, eq=False)
class Sectors:
    """Equal sectors, clockwise from true north, of the rings between `edges_m`."""

    edges_m: Array
    count: int = 1

    @property
    def areas_m2(self) -> Array:
        return np.pi * np.diff(self.edges_m**2) / self.count

    def counted(self, marks: Marks, least_energy_j: float = 0.0) -> Counted:
        rings = len(self.edges_m) - 1
        ring = np.searchsorted(self.edges_m, np.hypot(marks.east_m, marks.north_m)) - 1
        turns = np.arctan2(marks.east_m, marks.north_m) / (2 * np.pi)
        sector = np.floor(turns * self.count).astype(np.intp) % self.count
        taken = (ring >= 0) & (ring < rings) & (marks.energy_j >= least_energy_j)
        cells = self.count * rings
        # A piece leaves many marks in one cell, and they are one draw, not many.
        visit, of = np.unique(
            (marks.piece * cells + sector * rings + ring)[taken], return_inverse=True
        )
        amount = np.bincount(of, marks.amount[taken])
        total, squares, draws = (
            np.bincount(visit % cells, weights, cells).reshape(self.count, rings)
            for weights in (amount, amount**2, None)
        )
        return Counted(total / self.areas_m2, squares / self.areas_m2**2, draws)

    def averaged(self, density_at: Callable[[Array, Array], Array]) -> Array:
        """Sector × ring, of a density given at places east and north of the source."""
        steps = int(np.ceil(np.diff(self.edges_m).max() / _SAMPLED_EVERY_M))
        part = (np.arange(steps) + 0.5) / steps
        range_m = self.edges_m[:-1, None] + np.diff(self.edges_m)[:, None] * part
        rays = self.count * int(np.ceil(360 / self.count / _SAMPLED_EVERY_DEG))
        bearing = ((np.arange(rays) + 0.5) * (2 * np.pi / rays))[:, None, None]
        density = density_at(range_m * np.sin(bearing), range_m * np.cos(bearing))
        in_rings = (density * range_m).sum(axis=2) / range_m.sum(axis=1)
        return np.asarray(in_rings.reshape(self.count, -1, len(range_m)).mean(axis=1))
