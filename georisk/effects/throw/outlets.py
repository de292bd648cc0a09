"""Spread the sections' densities over the bearings on which an outlet throws.

Debris leaves from a wall, but a table's ranges count from the magazine's centre. The gap is
closed gradually over the first few wall offsets, so that the magazine's own ground is not left
as a hole in the map.
"""

import math
from typing import NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.effects.throw.compiled import compiled
from georisk.effects.throw.mesh import Mesh
from georisk.effects.throw.source import Outlet

_FLOWN = np.linspace(0, 8, 65)  # in offsets; by the last the whole offset is added
_ADDED = np.tanh(_FLOWN)
_SDS_KEPT = 7.0  # beyond them a lobe is taken as 0


class Mixture(NamedTuple):
    """An entry for each section that a bearing takes a part of, in order of bearing."""

    bearing: Array
    section: Array
    weight: Array


def flown_m(range_m: Array, offset_m: float) -> Array:
    """How far a piece has come when it is at a range from the centre."""
    if not offset_m:
        return range_m
    return range_m - offset_m * np.interp(range_m / offset_m, _FLOWN + _ADDED, _ADDED)


def from_the_centre(tables: Array, offset_m: float, areas_m2: Array) -> Array:
    """Section × table × node against the distance flown, made one by range. Counts are kept."""
    if not offset_m:
        return tables
    edges = np.sqrt(2 * np.append(0, areas_m2.cumsum()))
    rows = tables.reshape(-1, len(areas_m2))
    moved = np.zeros_like(rows)
    _move(rows, edges, flown_m(edges, offset_m), areas_m2, moved)
    return moved.reshape(tables.shape)


@compiled
def _move(tables: Array, edges: Array, flown: Array, areas: Array, moved: Array) -> None:
    # Each overlap of a ring with a moved ring passes on that part of its pieces.
    rings, parts = np.zeros((2 * len(areas), 2), np.uint64), np.zeros(2 * len(areas), np.float32)
    overlaps = before = after = 0
    while after < len(areas):
        shared = min(edges[before + 1], flown[after + 1]) - max(edges[before], flown[after])
        parts[overlaps] = (
            shared / (edges[before + 1] - edges[before]) * areas[before] / areas[after]
        )
        rings[overlaps, 0], rings[overlaps, 1], overlaps = before, after, overlaps + 1
        if edges[before + 1] < flown[after + 1]:
            before += 1
        else:
            after += 1
    for row in range(len(tables)):
        for k in range(overlaps):
            moved[row, rings[k, 1]] += parts[k] * tables[row, rings[k, 0]]


def lobe_of(outlet: Outlet, mesh: Mesh, ranges_m: Array) -> Array:
    """Bearing × range: the share of the source per radian. A wide wall's lobe is wider close in."""
    shape = mesh.bearing_count, len(ranges_m)
    if outlet.azimuth_deg is None:
        return np.full(shape, outlet.share / (2 * np.pi), np.float32)
    subtended = np.degrees(2 * np.arctan2(outlet.width_m / 2, ranges_m))
    sd_deg = np.hypot(outlet.azimuth_sd_deg, subtended / math.sqrt(12))
    lobe, turns = np.zeros(shape, np.float32), 3 if outlet.azimuth_sd_deg > 30 else 0
    _fill_lobe(float(outlet.azimuth_deg), sd_deg, turns, float(outlet.share), lobe)
    return lobe


@compiled
def _fill_lobe(azimuth_deg: float, sd_deg: Array, turns: int, share: float, lobe: Array) -> None:
    """A Gaussian in azimuth, wrapped `turns` times each way. `sd_deg` falls with range."""
    step_deg, sums = 360 / len(lobe), np.zeros(len(sd_deg))
    for bearing in range(len(lobe)):
        off_axis = (bearing * step_deg - azimuth_deg + 180) % 360 - 180
        for turn in range(-turns, turns + 1):
            for node in range(len(sd_deg)):
                sds = (off_axis + 360 * turn) / max(sd_deg[node], step_deg / 2)
                if abs(sds) >= _SDS_KEPT:
                    break
                height = math.exp(np.float32(-0.5 * sds * sds))
                lobe[bearing, node] += height
                sums[node] += height
    for node in range(len(sd_deg)):
        sums[node] = share / math.radians(step_deg) / sums[node]
    for bearing in range(len(lobe)):
        for node in range(len(sd_deg)):
            lobe[bearing, node] *= sums[node]


@compiled
def add_outlet(tables: Array, mixture: Mixture, lobe: Array, total: Array) -> None:
    """Add section × table × node to `total`, table × bearing × node.

    The lobe's width changes with range, but no ring may gain or lose a piece by that. So each
    ring is scaled to the count that the far lobe gives it.
    """
    count, nodes = tables.shape[1], tables.shape[2]
    shares = np.zeros((len(tables), nodes), np.float32)
    for entry in range(len(mixture.bearing)):
        own, weight = shares[mixture.section[entry]], mixture.weight[entry]
        for node in range(nodes):
            own[node] += weight * lobe[mixture.bearing[entry], node]
    scale, spread = np.zeros((count, nodes), np.float32), np.zeros((count, nodes), np.float32)
    for section in range(len(tables)):
        for table in range(count if shares[section, 0] > 0 else 0):
            for node in range(nodes):
                scale[table, node] += shares[section, nodes - 1] * tables[section, table, node]
                spread[table, node] += shares[section, node] * tables[section, table, node]
    reached = np.zeros(count, np.int64)
    for table in range(count):
        for node in range(nodes):
            scale[table, node] /= max(spread[table, node], 1e-35)
            reached[table] = node + 1 if scale[table, node] > 0 else reached[table]

    for table in range(count):
        for entry in range(len(mixture.bearing)):
            bearing, weight, lit = mixture.bearing[entry], mixture.weight[entry], reached[table]
            while lit > 0 and lobe[bearing, lit // 2] == 0:  # far off, the lobe misses this bearing
                lit //= 2
            own, row = tables[mixture.section[entry], table], total[table, bearing]
            for node in range(lit):
                row[node] += weight * lobe[bearing, node] * scale[table, node] * own[node]
