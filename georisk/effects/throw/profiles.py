"""The ground along a magazine's bearings."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.effects.surroundings import Surroundings
from georisk.effects.throw.mesh import Mesh

NO_RIDGE_M = -1e9
_SMALLEST_RIDGE_M = 0.1
_MOST_SAMPLES_PER_CELL = 24
_FEWEST_BEARINGS = 15
_NEAREST_SIGHT_M = 20.0
_ACROSS_PER_BULGE = 5.0  # an even tilt between two bearings interpolates far better than a bump
_SUMMIT_M, _SUMMIT_NODES = 1.0, 4  # a summit stands this high over the nodes this far off


class Profiles(NamedTuple):
    """Profile × range node, in metres above the magazine's floor. A cell has its near node's."""

    height_m: Array
    ridge_m: Array
    """Of a crest that rises between the cell's two nodes, or NO_RIDGE_M."""
    ridge_range_m: Array
    tilt_rad: Array
    """Of the face that pieces meet in the cell."""
    behind_summit: Array
    """True at the first node behind a summit."""


@dataclass(frozen=True, eq=False)
class Ground:
    profiles: Profiles
    """The distinct ones."""
    of_bearing: Array
    """Which of them each bearing has."""
    bearings_deg: Array

    @classmethod
    def of(cls, around: Surroundings, mesh: Mesh, nodes: int, bearings_deg: Array) -> "Ground":
        if around.relief is None:
            level, first = np.zeros((1, nodes)), np.zeros(1, np.intp)
            return cls(Profiles(level, level + NO_RIDGE_M, level, level, level > 0), first, first)
        edges = mesh.ranges(nodes + 1)
        samples = np.ceil(3 * np.diff(edges) / around.relief.resolution_m)
        samples = samples.clip(2, _MOST_SAMPLES_PER_CELL).astype(np.intp)
        starts = np.cumsum(samples) - samples
        cell = np.repeat(np.arange(nodes), samples)
        part = (np.arange(len(cell)) - starts[cell]) / samples[cell]
        ranges = np.append(edges[cell] + part * np.diff(edges)[cell], edges[-1])
        grounds = around.ground(bearings_deg, ranges).round(3) + 0.0
        distinct: dict[bytes, int] = {}
        which = np.array([distinct.setdefault(row.tobytes(), len(distinct)) for row in grounds])
        grounds = grounds[np.unique(which, return_index=True)[1]]

        ends = grounds.take(np.append(starts, -1), axis=1)
        height, rise = ends[:, :-1].copy(), np.diff(ends)
        excess = grounds[:, :-1] - height[:, cell] - part * rise[:, cell]
        most = np.maximum.reduceat(excess, starts, axis=1)
        at_most = np.where(excess == most[:, cell], np.arange(len(cell)), len(cell))
        crest, ridged = np.minimum.reduceat(at_most, starts, axis=1), most > _SMALLEST_RIDGE_M
        ridge = np.where(ridged, np.take_along_axis(grounds, crest, 1), NO_RIDGE_M)
        run = np.where(ridged, ranges[crest], edges[1:]) - edges[:-1]
        tilt = np.arctan(np.where(ridged, ridge - height, rise) / run)
        columns = height, ridge, edges[:-1] + run, tilt, _behind_summits(np.maximum(height, ridge))
        return cls(Profiles(*map(np.ascontiguousarray, columns)), which, bearings_deg)

    def thinned(self, tolerance: float, ranges_m: Array) -> "Ground":
        """Without the bearings whose ground their neighbours give to within an angle of sight."""
        tops = np.maximum(self.profiles.height_m, self.profiles.ridge_m)[:, : len(ranges_m)]
        around = np.append(self.of_bearing, self.of_bearing[0])
        sights = (tops / (ranges_m + _NEAREST_SIGHT_M))[around]

        def kept(first: int, last: int) -> list[int]:
            if last - first == 1:
                return [first]
            across = sights[last] - sights[first]
            if np.abs(across).max() <= _ACROSS_PER_BULGE * tolerance:
                part = np.arange(last - first)[:, None] / (last - first)
                if np.abs(sights[first:last] - sights[first] - part * across).max() <= tolerance:
                    return [first]
            return kept(first, (first + last) // 2) + kept((first + last) // 2, last)

        spans = np.unique(np.linspace(0, len(self.of_bearing), _FEWEST_BEARINGS + 1).astype(int))
        few = [k for first, last in pairwise(spans) for k in kept(first, last)]
        return replace(self, of_bearing=self.of_bearing[few], bearings_deg=self.bearings_deg[few])

    def neighbours(self, bearings_deg: Array) -> tuple[Array, Array]:
        """2 × bearing: the profile on either side of each, and its weight."""
        known = np.append(self.bearings_deg, 360.0)
        position = np.interp(bearings_deg % 360, known, np.arange(len(known)))
        before = position.astype(np.intp)
        profile = self.of_bearing[np.stack([before, before + 1]) % len(self.of_bearing)]
        return profile, np.stack([1 - position + before, position - before])


def _behind_summits(top: Array) -> Array:
    apart, behind = _SUMMIT_NODES, np.zeros(top.shape, bool)
    middle = top[:, apart:-apart]
    local = (middle >= top[:, apart - 1 : -apart - 1]) & (middle > top[:, apart + 1 : 1 - apart])
    proud = 2 * middle - top[:, : -2 * apart] - top[:, 2 * apart :] > 2 * _SUMMIT_M
    behind[:, apart + 1 : 1 - apart] = local & proud
    return behind
