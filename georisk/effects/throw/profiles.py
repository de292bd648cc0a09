"""The ground along a magazine's bearings."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.effects.surroundings import Surroundings
from georisk.effects.throw.mesh import Mesh

_SMALLEST_RIDGE_M = 0.1
_MOST_SAMPLES_PER_CELL = 24
_SUMMIT_M, _SUMMIT_NODES = 1.0, 4  # a summit stands this high over the nodes this far off


class Profile(NamedTuple):
    """The ground along one bearing, in metres above the magazine's floor."""

    height_m: Array
    """At each range node."""
    ridge_cell: Array
    """The cells in which a crest rises between the two nodes."""
    ridge_range_m: Array
    ridge_height_m: Array

    def shortened(self, nodes: int) -> "Profile":
        kept = self.ridge_cell < nodes - 1
        return Profile(self.height_m[:nodes], *(part[kept] for part in self[1:]))

    def slopes(self, ranges_m: Array) -> Array:
        """Of the face that pieces meet in each cell."""
        slope = np.diff(self.height_m) / np.diff(ranges_m)
        cell = self.ridge_cell
        slope[cell] = (self.ridge_height_m - self.height_m[cell]) / (
            self.ridge_range_m - ranges_m[cell]
        )
        return slope

    def summits(self) -> Array:
        """The first node behind each summit."""
        top = self.height_m.copy()
        top[self.ridge_cell] = np.maximum(top[self.ridge_cell], self.ridge_height_m)
        apart = _SUMMIT_NODES
        middle = top[apart:-apart]
        local = (middle >= top[apart - 1 : -apart - 1]) & (middle > top[apart + 1 : 1 - apart])
        proud = 2 * middle - top[: -2 * apart] - top[2 * apart :] > 2 * _SUMMIT_M
        return np.flatnonzero(local & proud) + apart + 1


@dataclass(frozen=True, eq=False)
class Ground:
    profiles: list[Profile]
    """The distinct ones."""
    of_bearing: Array
    """Which of them each bearing has."""

    @classmethod
    def of(cls, around: Surroundings, mesh: Mesh, nodes: int, bearings_deg: Array) -> "Ground":
        if around.relief is None:
            level = Profile(np.zeros(nodes), np.empty(0, np.intp), np.empty(0), np.empty(0))
            return cls([level], np.zeros(1, np.intp))
        edges = mesh.ranges(nodes)
        samples = np.ceil(3 * np.diff(edges) / around.relief.resolution_m)
        samples = samples.clip(2, _MOST_SAMPLES_PER_CELL).astype(np.intp)
        starts = np.cumsum(samples) - samples
        cell = np.repeat(np.arange(nodes - 1), samples)
        part = (np.arange(len(cell)) - starts[cell]) / samples[cell]
        ranges = np.append(edges[cell] + part * np.diff(edges)[cell], edges[-1])
        grounds = around.ground(bearings_deg, ranges).round(3) + 0.0
        distinct: dict[bytes, int] = {}
        which = np.array([distinct.setdefault(row.tobytes(), len(distinct)) for row in grounds])

        profiles = []
        for ground in grounds[np.unique(which, return_index=True)[1]]:
            height = ground[np.append(starts, -1)]
            excess = ground[:-1] - np.interp(ranges[:-1], edges, height)
            top = excess == np.maximum.reduceat(excess, starts)[cell]
            ridges = np.flatnonzero(top & (excess > _SMALLEST_RIDGE_M))
            ridges = ridges[np.unique(cell[ridges], return_index=True)[1]]
            profiles.append(Profile(height, cell[ridges], ranges[ridges], ground[ridges]))
        return cls(profiles, which)
