"""The ground along a magazine's bearings."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.effects.surroundings import Surroundings
from georisk.effects.throw.mesh import Mesh

_SMALLEST_RIDGE_M = 0.1
_MOST_SAMPLES_PER_CELL = 24
_FEWEST_BEARINGS = 15
_NEAREST_SIGHT_M = 20.0
_ACROSS_PER_BULGE = 5.0  # an even tilt between two bearings interpolates far better than a bump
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

    def tops(self) -> Array:
        """Each node's height, or that of a higher crest in the cell behind it."""
        top = self.height_m.copy()
        top[self.ridge_cell] = np.maximum(top[self.ridge_cell], self.ridge_height_m)
        return top

    def summits(self) -> Array:
        """The first node behind each summit."""
        top, apart = self.tops(), _SUMMIT_NODES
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
    bearings_deg: Array

    @classmethod
    def of(cls, around: Surroundings, mesh: Mesh, nodes: int, bearings_deg: Array) -> "Ground":
        if around.relief is None:
            level = Profile(np.zeros(nodes), np.empty(0, np.intp), np.empty(0), np.empty(0))
            return cls([level], np.zeros(1, np.intp), np.zeros(1))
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
        return cls(profiles, which, bearings_deg)

    def thinned(self, tolerance: float, ranges_m: Array) -> "Ground":
        """Without the bearings whose ground their neighbours give to within an angle of sight."""
        tops = np.array([profile.tops()[: len(ranges_m)] for profile in self.profiles])
        sights = (tops / (ranges_m + _NEAREST_SIGHT_M))[
            np.append(self.of_bearing, self.of_bearing[0])
        ]
        count = len(self.of_bearing)

        def kept(first: int, last: int) -> list[int]:
            part = np.linspace(0, 1, last - first + 1)[:, None]
            across = sights[last] - sights[first]
            bulge = sights[first : last + 1] - sights[first] - part * across
            alike = max(np.abs(bulge).max(), np.abs(across).max() / _ACROSS_PER_BULGE) <= tolerance
            if alike or last - first == 1:
                return [first]
            return kept(first, (first + last) // 2) + kept((first + last) // 2, last)

        spans = np.unique(np.linspace(0, count, _FEWEST_BEARINGS + 1).astype(int))
        chosen = [k for first, last in pairwise(spans) for k in kept(first, last)]
        return Ground(self.profiles, self.of_bearing[chosen], self.bearings_deg[chosen])

    def neighbours(self, bearings_deg: Array) -> tuple[Array, Array]:
        """2 × bearing: the profile on either side of each, and its weight."""
        known = np.append(self.bearings_deg, 360.0)
        position = np.interp(bearings_deg % 360, known, np.arange(len(known)))
        before = position.astype(np.intp)
        profile = self.of_bearing[np.stack([before, before + 1]) % len(self.of_bearing)]
        return profile, np.stack([1 - position + before, position - before])
