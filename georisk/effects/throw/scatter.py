"""Spread arrivals in range.

A class of pieces stands for its neighbours in mass and speed, which come down a little nearer
or farther. Without that, each class's maximum range would draw a ring on the map.
"""

import math

import numpy as np

from georisk.arrays import Array
from georisk.effects.throw.compiled import inlined, subroutine

_FROM_SLOPE, _FULL_AT_SLOPE = 0.1, 0.4
# The standard deviation. Less leaves ripples, and more blurs the true edge of a shower.
_SHARE_OF_RANGE, _AT_THE_SOURCE_M, _WIDEST_NODES = 0.06, 0.6, 3.5
_SDS_KEPT = 4


@inlined
def scattered_share(across_m_s: float, down_m_s: float) -> float:
    """0 for a flat arrival, whose place the ground decides, rising to 1 for a spent piece."""
    slope = down_m_s / max(across_m_s, 1e-6)
    return min(max((slope - _FROM_SLOPE) * (1 / (_FULL_AT_SLOPE - _FROM_SLOPE)), 0.0), 1.0)


def exchange_shares(ranges_m: Array) -> Array:
    """Step - 1 × node: the share that two nodes so many steps apart give each other.

    As each gives the other the same share, no piece is lost.
    """
    own = (_AT_THE_SOURCE_M + _SHARE_OF_RANGE * ranges_m[:-1]) / np.diff(ranges_m)
    own = np.minimum(own, _WIDEST_NODES)
    apart = np.arange(1, math.ceil(_SDS_KEPT * _WIDEST_NODES))[:, None]
    sd = (own + own.take(np.arange(len(own)) + apart, mode="clip")) / 2
    bell = np.exp(-0.5 * (apart / sd) ** 2) / (sd * math.sqrt(2 * math.pi))
    return np.where(apart < _SDS_KEPT * sd, bell, 0).astype(np.float32)


@subroutine
def scatter(loose: Array, stretch: Array, exchange: Array, scratch: Array, total: Array) -> None:
    """Add `loose`, table × node, to `total`. `scratch` has two rows of nodes.

    Nothing moves between nodes of a different `stretch`, which barricades and summits divide.
    What would move stays where it is, so that an even spread remains even.
    """
    nodes, moving, staying = len(stretch), scratch[0], scratch[1]
    for node in range(nodes):
        staying[node] = 1
    for apart in range(1, min(len(exchange) + 1, nodes)):
        pairs, farther = nodes - apart, stretch[apart:]
        for node in range(pairs):
            moving[node] = exchange[apart - 1, node] if stretch[node] == farther[node] else 0
            staying[node] -= moving[node]
        for node in range(pairs):
            staying[node + apart] -= moving[node]
        for table in range(len(loose)):
            _add_product(total[table, :pairs], moving, loose[table, apart:])
            _add_product(total[table, apart:nodes], moving, loose[table])
    for node in range(nodes):
        staying[node] = max(staying[node], 0)
    for table in range(len(loose)):
        _add_product(total[table, :nodes], staying, loose[table])


@inlined
def _add_product(total: Array, first: Array, second: Array) -> None:
    for k in range(len(total)):
        total[k] += first[k] * second[k]
