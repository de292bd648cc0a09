"""Spread arrivals in range.

A class of pieces stands for its neighbours in mass and speed, which come down a little nearer
or farther. Without that, each class's maximum range would draw a ring on the map.
"""

from functools import lru_cache

import numpy as np

from georisk.arrays import Array
from georisk.effects.throw.mesh import Mesh

_FROM_SLOPE, _FULL_AT_SLOPE = 0.1, 0.4
# The standard deviation. Less leaves ripples, and more blurs the true edge of a shower.
_SHARE_OF_RANGE, _AT_THE_SOURCE_M, _WIDEST_NODES = 0.06, 0.6, 3.5


def looseness(vx_m_s: Array, vz_m_s: Array) -> Array:
    """0 for a flat arrival, whose place the ground decides, rising to 1 for a spent piece."""
    slope = -vz_m_s / np.maximum(vx_m_s, 1e-6)
    return ((slope - _FROM_SLOPE) / (_FULL_AT_SLOPE - _FROM_SLOPE)).clip(0, 1)


def scattered(rings: Array, reached: Array, walls: Array, mesh: Mesh) -> Array:
    """Node × channel × lane, with every count kept.

    Nothing is moved past a lane's walls (lane × node numbers), nor past the number of nodes
    that its pieces have reached. What would be stays put, so an even spread remains even.
    """
    nodes = np.arange(len(rings))
    kernel = _kernel(len(rings), mesh)
    alike: dict[bytes, list[int]] = {}
    for lane, own in enumerate(walls):
        alike.setdefault(own.tobytes(), []).append(lane)
    result = np.empty_like(rings)
    for lanes in alike.values():
        room = np.searchsorted(np.sort(walls[lanes[0]]), nodes, "right")
        within = kernel * (room[:, None] == room) if room.any() else kernel
        allowed = (nodes[:, None] < reached[lanes]).astype(np.float32)
        own = rings[..., lanes]
        moved = (within @ own.reshape(len(own), -1)).reshape(own.shape) * allowed[:, None]
        result[..., lanes] = moved + own * np.maximum(1 - within @ allowed, 0)[:, None]
    return result


@lru_cache(maxsize=128)
def _kernel(nodes: int, mesh: Mesh) -> Array:
    """The share that moves between two nodes. It is symmetric, which conserves the count."""
    ranges = mesh.ranges(nodes + 1)
    own = (_AT_THE_SOURCE_M + _SHARE_OF_RANGE * ranges[:-1]) / np.diff(ranges)
    own = np.minimum(own, _WIDEST_NODES)
    sd, apart = np.add.outer(own, own) / 2, np.subtract.outer(np.arange(nodes), np.arange(nodes))
    bell = np.where(np.abs(apart) < 4 * sd, np.exp(-0.5 * (apart / sd) ** 2), 0)
    kernel = bell / (sd * np.sqrt(2 * np.pi))
    np.fill_diagonal(kernel, 0)
    return kernel.astype(np.float32)
