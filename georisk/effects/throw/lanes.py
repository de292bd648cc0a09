"""Sort the rays that leave a source into lanes: one ground profile with one set of crests.

Flat open ground is a single lane. Each lane is computed once, and a bearing is a mix of lanes.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from georisk.arrays import Array
from georisk.effects.surroundings import Crests, Surroundings
from georisk.effects.throw.mesh import Mesh
from georisk.effects.throw.source import Outlet, Source

_ACROSS, _UP = 6, 3  # the points on an outlet from which barricades are sighted
_EXTENT_MATTERS_WITHIN = 6.0  # outlet sizes
_SIGHT_STEP, _HEIGHT_STEP_M = 0.02, 0.25  # crests that differ by less share a lane
_NEGLIGIBLE_BEYOND_SD = 5.0
_SMALLEST_RIDGE_M = 0.05
_MOST_SAMPLES_PER_CELL = 24


class Profile(NamedTuple):
    """The ground along one bearing, in metres above the magazine's floor."""

    height_m: Array
    """At each range node."""
    ridge_range_m: Array
    """Crests that rise between two nodes, in order."""
    ridge_height_m: Array


class Screens(NamedTuple):
    """Lane × crest: the first node behind it, and its place as seen from the launch point."""

    node: Array
    distance_m: Array
    rise_m: Array


NO_NODE = 1 << 20


@dataclass(frozen=True, eq=False)
class Lanes:
    profile: Array
    """Each lane's profile, in rising order."""
    screens: Screens
    mix: list[sparse.csr_array]
    """Per outlet, bearing × lane."""


def ground_profiles(around: Surroundings, mesh: Mesh, nodes: int) -> tuple[list[Profile], Array]:
    """The distinct profiles, and which of them each evenly spaced bearing has."""
    if around.relief is None:
        return [Profile(np.zeros(nodes), np.empty(0), np.empty(0))], np.zeros(1, np.intp)
    edges = mesh.ranges(nodes)
    samples = np.ceil(3 * np.diff(edges) / around.relief.resolution_m)
    samples = samples.clip(2, _MOST_SAMPLES_PER_CELL).astype(np.intp)
    starts = np.cumsum(samples) - samples
    cell = np.repeat(np.arange(nodes - 1), samples)
    part = (np.arange(len(cell)) - starts[cell]) / samples[cell]
    ranges = np.append(edges[cell] + part * np.diff(edges)[cell], edges[-1])
    bearings = np.arange(mesh.ground_profiles) * (360 / mesh.ground_profiles)
    grounds = around.ground(bearings, ranges).round(3) + 0.0
    distinct: dict[bytes, int] = {}
    which = np.array([distinct.setdefault(row.tobytes(), len(distinct)) for row in grounds])

    profiles = []
    for ground in grounds[np.unique(which, return_index=True)[1]]:
        height = ground[np.append(starts, -1)]
        excess = ground[:-1] - np.interp(ranges[:-1], edges, height)
        top = excess == np.maximum.reduceat(excess, starts)[cell]
        ridges = np.flatnonzero(top & (excess > _SMALLEST_RIDGE_M))
        ridges = ridges[np.unique(cell[ridges], return_index=True)[1]]
        profiles.append(Profile(height, ranges[ridges], ground[ridges]))
    return profiles, which


def sort_into_lanes(
    source: Source, around: Surroundings, mesh: Mesh, nodes: int, profile_of_bearing: Array
) -> Lanes:
    reach = float(mesh.range_at(nodes - 2))
    rays = [_rays(source, outlet, around, mesh, reach) for outlet in source.outlets]
    crest_count = max(keys.shape[1] for _, _, keys in rays)
    outlet = np.concatenate([np.full(len(ray[0]), k) for k, ray in enumerate(rays)])
    bearing, weight = (np.concatenate([ray[part] for ray in rays]) for part in (0, 1))
    crests = np.tile([NO_NODE, 1.0, 0.0], (len(bearing), crest_count, 1))
    for k, (_, _, keys) in enumerate(rays):
        crests[outlet == k, : keys.shape[1]] = keys

    # A ray between two ground profiles takes a part of each.
    position = bearing * len(profile_of_bearing) / mesh.bearing_count
    before = position.astype(np.intp)
    profile = profile_of_bearing[np.concatenate([before, before + 1]) % len(profile_of_bearing)]
    weight = np.concatenate([weight * (1 - position + before), weight * (position - before)])
    used = np.flatnonzero(weight > 0)
    ray = used % len(bearing)

    kinds, kind = _distinct_rows(crests)
    lanes, lane = np.unique(profile[used] * len(kinds) + kind[ray], return_inverse=True)
    mix = [
        sparse.csr_array(
            (weight[used][own].astype(np.float32), (bearing[ray][own], lane[own])),
            shape=(mesh.bearing_count, len(lanes)),
        )
        for own in (outlet[ray] == k for k in range(len(rays)))
    ]
    node, distance, rise = np.moveaxis(kinds[lanes % len(kinds)], -1, 0)
    return Lanes(lanes // len(kinds), Screens(node.astype(np.intp), distance, rise), mix)


def _distinct_rows(rows: Array) -> tuple[Array, Array]:
    if not rows.size:
        return rows[:1], np.zeros(len(rows), np.intp)
    flat = np.ascontiguousarray(rows.reshape(len(rows), -1))
    as_bytes = flat.view(np.dtype((np.void, flat.shape[1] * flat.itemsize))).ravel()
    _, first, which = np.unique(as_bytes, return_index=True, return_inverse=True)
    return rows[first], which


def _rays(
    source: Source, outlet: Outlet, around: Surroundings, mesh: Mesh, reach_m: float
) -> tuple[Array, Array, Array]:
    """Each ray's bearing index, its weight, and its crests as (node, distance, rise)."""
    bearing = np.arange(mesh.bearing_count)
    if not around.obstacles:
        return bearing, np.ones(len(bearing)), np.empty((len(bearing), 0, 3))
    across = _spaced(outlet.width_m, _ACROSS)
    up = _spaced(outlet.height_m, _UP)
    weight = 1 / (len(across) * len(up))
    bearing, across = (grid.ravel() for grid in np.meshgrid(bearing, across, indexing="ij"))
    degrees = mesh.bearings_deg[bearing]
    facing = np.radians(degrees if outlet.azimuth_deg is None else outlet.azimuth_deg)
    normal = np.stack(np.broadcast_arrays(np.sin(facing), np.cos(facing), across)[:2], axis=1)
    origin = outlet.offset_m * normal + across[:, None] * normal[:, ::-1] * [1, -1]
    head_start = origin[:, 0] * np.sin(np.radians(degrees))
    head_start += origin[:, 1] * np.cos(np.radians(degrees))

    near_m = _EXTENT_MATTERS_WITHIN * max(outlet.width_m, outlet.height_m)
    near = around.crests(origin, degrees, min(near_m, reach_m))
    central = around.crests(np.zeros((mesh.bearing_count, 2)), mesh.bearings_deg, reach_m)
    far = Crests(central.distance_m[bearing], central.height_m[bearing])
    far.distance_m[far.distance_m < near_m + head_start[:, None]] = np.inf

    distance = np.concatenate([near.distance_m, far.distance_m], axis=1)
    height = np.concatenate([near.height_m, far.height_m], axis=1)
    is_near = np.arange(distance.shape[1]) < near.distance_m.shape[1]
    behind = distance + np.where(is_near, head_start[:, None], 0.0)
    if outlet.azimuth_deg is not None and source.speed_spread is not None:
        off_axis = np.abs((degrees - outlet.azimuth_deg + 180) % 360 - 180)
        lobe_deg = _NEGLIGIBLE_BEYOND_SD * outlet.azimuth_sd_deg
        subtended = np.degrees(np.arctan2(outlet.width_m, behind))
        behind[off_axis[:, None] > lobe_deg + subtended] = np.inf
    order = behind.argsort(axis=1, kind="stable")
    order = order[:, : np.isfinite(behind).sum(axis=1).max(initial=0)]
    distance, height, behind = (np.take_along_axis(a, order, 1) for a in (distance, height, behind))
    keys = [
        _crest_keys(distance, height - source.height_m - z * is_near[order], behind, mesh, source)
        for z in up
    ]
    return np.tile(bearing, len(up)), np.full(len(bearing) * len(up), weight), np.concatenate(keys)


def _spaced(length_m: float, count: int) -> Array:
    return (np.arange(count) + 0.5 - count / 2) * length_m / count if length_m else np.zeros(1)


def _crest_keys(distance: Array, rise: Array, behind: Array, mesh: Mesh, source: Source) -> Array:
    present = np.isfinite(behind)
    distance = np.where(present, distance, 1.0).clip(0.01)
    node = np.ceil(mesh.position(np.where(present, behind, 1.0).clip(0.01)))
    if source.speed_spread is None:
        distance, rise = distance.round(3), rise.round(3)
    else:
        # Keep the angle of sight, which decides what passes, and round the rest.
        sight = np.arctan2(rise, distance)
        distance = mesh.range_at(np.round(mesh.position(distance) / 2).clip(1) * 2)
        step = np.minimum(_SIGHT_STEP, _HEIGHT_STEP_M / distance)
        rise = distance * np.tan((np.round(sight / step) * step).clip(-1.55, 1.55))
        node = np.ceil(node / 2) * 2
    keys = np.stack([node, distance, rise + 0.0], axis=-1)
    return np.where(present[..., None], keys, [NO_NODE, 1.0, 0.0])
