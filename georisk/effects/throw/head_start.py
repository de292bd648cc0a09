"""Debris leaves from a wall, but a table's ranges count from the magazine's centre.

The gap is closed gradually over the first few wall offsets, so that the magazine's own ground is
not left as a hole in the map.
"""

from functools import lru_cache

import numpy as np

from georisk.arrays import Array
from georisk.effects.throw.mesh import Mesh

_FLOWN = np.linspace(0, 8, 65)  # in offsets; by the last the whole offset is added
_ADDED = np.tanh(_FLOWN)


def flown_m(range_m: Array, offset_m: float) -> Array:
    """How far a piece has come when it is at a range from the centre."""
    if not offset_m:
        return range_m
    return range_m - offset_m * np.interp(range_m / offset_m, _FLOWN + _ADDED, _ADDED)


def from_the_centre(density: Array, offset_m: float, mesh: Mesh) -> Array:
    """Densities against the distance flown, on the last axis, against range. Counts are kept."""
    if not offset_m:
        return density
    nodes = density.shape[-1]
    return (density.reshape(-1, nodes) @ _moves(nodes, offset_m, mesh)).reshape(density.shape)


@lru_cache(maxsize=32)
def _moves(nodes: int, offset_m: float, mesh: Mesh) -> Array:
    areas = mesh.ring_areas(nodes)
    edges = np.sqrt(2 * np.append(0, areas.cumsum()))
    before = ((flown_m(edges, offset_m) - edges[:-1, None]) / np.diff(edges)[:, None]).clip(0, 1)
    return (np.diff(before) * areas[:, None] / areas).astype(np.float32)
