"""Pieces that strike the ground at a shallow angle fly on, once, with part of their speed."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.catalogue import Catalogue
from georisk.effects.throw.bundle import Bundle
from georisk.effects.throw.lanes import NO_NODE, Profile, Screens
from georisk.effects.throw.passage import Branch

_MASS_GROUP = 0.43  # in ln of ballistic length: classes within it hop as one
_SLOWEST_M_S = 5.0
_STEEPEST_SLOPE = 30.0
_REFINEMENTS = 3


@dataclass(frozen=True)
class Ricochet:
    critical_angle_rad: float
    speed_kept: float
    exit_angle_ratio: float

    @classmethod
    def of(cls, constants: Catalogue) -> "Ricochet":
        return cls(
            float(np.radians(constants.number("flight.ricochet.critical_angle"))),
            constants.number("flight.ricochet.speed_kept"),
            constants.number("flight.ricochet.exit_angle_ratio"),
        )

    def rebound(self, vx_m_s: Array, vz_m_s: Array, slope: Array) -> tuple[Array, Array]:
        """Exit speed, which is 0 where the piece stays, and exit angle above the horizontal."""
        tilt = np.arctan(slope)
        grazing = (tilt - np.arctan2(vz_m_s, vx_m_s)).clip(0)
        kept = self.speed_kept * (1 - (grazing / self.critical_angle_rad) ** 2)
        speed = kept * np.hypot(vx_m_s, vz_m_s)
        return np.where(speed > _SLOWEST_M_S, speed, 0.0), tilt + self.exit_angle_ratio * grazing


class Launches(NamedTuple):
    """The hops that start along one profile. Each stands for the classes of a group in a cell."""

    rebounds: Array
    """Cell × class: whether the low branch goes on."""
    groups: Array
    """Class × group: 1 for a member."""
    cell: Array
    group: Array
    speed_m_s: Array
    angle_rad: Array
    ballistic_m: Array
    mass_kg: Array
    area_m2: Array


def launches(
    rule: Ricochet, low: Branch, profile: Profile, bundle: Bundle, merge_classes: bool
) -> Launches:
    pieces, mesh = bundle.pieces, bundle.mesh
    ranges, ground = mesh.ranges(bundle.nodes), profile.height_m[: bundle.nodes]
    slope = np.diff(ground) / np.diff(ranges)
    cell = mesh.position(profile.ridge_range_m).astype(np.intp)
    ridge = np.flatnonzero(cell < len(slope))
    cell = cell[ridge]
    slope[cell] = (profile.ridge_height_m[ridge] - ground[cell]) / (
        profile.ridge_range_m[ridge] - ranges[cell]
    )
    vx, vz = ((v[:-1] + v[1:]) / 2 for v in (low.vx_m_s, low.vz_m_s))
    speed, angle = rule.rebound(vx, vz, slope[:, None])
    rebounds = (speed > 0) & (np.abs(angle) < np.radians(70))

    size = np.log(pieces.ballistic_m) // _MASS_GROUP if merge_classes else np.arange(vx.shape[1])
    groups = (size[:, None] == np.unique(size)).astype(np.float32)
    weight = np.diff(low.ground, axis=0) * rebounds * pieces.count
    total = weight @ groups
    cell, group = np.nonzero(total > 1e-7 * pieces.count @ groups)
    going = np.zeros(total.shape, bool)
    going[cell, group] = True
    rebounds &= going[:, groups.argmax(axis=1)]
    means = (
        ((weight * value) @ groups)[cell, group] / total[cell, group]
        for value in (speed, angle, pieces.ballistic_m, pieces.mass_kg, pieces.area_m2)
    )
    return Launches(rebounds, groups, cell, group, *means)


class Hops(NamedTuple):
    """Cell × hop, but for `last_cell`."""

    height_m: Array
    """Above the floor, at each node: one row more than there are cells."""
    vx_m_s: Array
    vz_m_s: Array
    in_plane: Array
    """The part of the cell that is flown lower than the top of the vertical plane."""
    last_cell: Array


def hop(start: Launches, profile: Profile, bundle: Bundle, plane_height_m: float) -> Hops:
    """Fly from the middle of the cell of impact until the ground is met again."""
    ranges = bundle.mesh.ranges(bundle.nodes).astype(np.float32)
    ground = profile.height_m[: bundle.nodes].astype(np.float32)
    origin = (ranges[start.cell] + ranges[start.cell + 1]) / 2
    run = np.diff((ranges[:, None] - origin).clip(0), axis=0)
    slope0 = np.tan(start.angle_rad).astype(np.float32)
    vx0 = (start.speed_m_s * np.cos(start.angle_rad)).astype(np.float32)

    def at_middles(change: Array) -> Array:
        return change.cumsum(axis=0) - change / 2

    # Picard's iteration of the equations of motion with range as the variable.
    slope, vx = slope0, vx0
    for _ in range(_REFINEMENTS):
        path = np.sqrt(1 + slope * slope)
        slowing = bundle.air.slowing_per_m(vx * path, start.ballistic_m).astype(np.float32)
        vx = vx0 * np.exp(-np.minimum(at_middles(slowing * path * run), 15))
        slope = slope0 - at_middles(bundle.air.gravity_m_s2 * run / (vx * vx))
        slope = np.maximum(slope, -_STEEPEST_SLOPE)
    height = np.zeros((bundle.nodes, len(origin)), np.float32)
    np.cumsum(slope * run, axis=0, out=height[1:])
    height += (ground[start.cell] + ground[start.cell + 1]) / 2

    above = height - ground[:, None]
    above[start.cell, np.arange(len(origin))] = 0
    down = above[1:] < 0
    for range_m, top in zip(profile.ridge_range_m, profile.ridge_height_m, strict=True):
        position = float(bundle.mesh.position(range_m))
        if position < bundle.nodes - 1:
            down[int(position)] |= (_between(height, position) < top) & (origin < range_m)
    down &= run > 0
    down[-1] = True
    last = down.argmax(axis=0)

    near, far = above[:-1], above[1:]
    covered = np.abs(far.clip(0, plane_height_m) - near.clip(0, plane_height_m))
    climb = np.abs(far - near)
    in_plane = np.where(climb > 1e-4, covered / np.maximum(climb, 1e-4), near < plane_height_m)
    in_plane *= run / np.diff(ranges)[:, None] * (np.arange(len(run))[:, None] <= last)
    # The last cell's mean can lie far under the ground; no piece is faster there than before.
    vz = np.maximum(vx * slope, -np.sqrt(start.speed_m_s**2 + _fall(start, height, ground, bundle)))
    return Hops(height, vx, vz.astype(np.float32), in_plane, last)


def _fall(start: Launches, height: Array, ground: Array, bundle: Bundle) -> Array:
    return 2 * bundle.air.gravity_m_s2 * (height[0] - ground.min()).clip(0)


def _between(height: Array, position: float) -> Array:
    node = int(position)
    return height[node] + (position - node) * (height[node + 1] - height[node])


def stopped_at(start: Launches, hops: Hops, screens: Screens, launch_height_m: float) -> Array:
    """Hop × lane: the first cell that a barricade keeps the hop from."""
    node = np.minimum(screens.node, len(hops.height_m) - 1)
    too_low = hops.height_m[node] < (screens.rise_m + launch_height_m)[..., None]
    stops = too_low & (screens.node[..., None] > start.cell)
    return np.where(stops, screens.node[..., None], NO_NODE).min(axis=1, initial=NO_NODE).T
