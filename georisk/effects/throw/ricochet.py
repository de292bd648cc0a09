"""Pieces that strike the ground at a shallow angle fly on, once, with part of their speed."""

import math
from typing import Any, NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.catalogue import Catalogue
from georisk.effects.throw.compiled import inlined, subroutine
from georisk.effects.throw.flight import fall_length_m, slowing_per_m
from georisk.effects.throw.passage import Flight
from georisk.effects.throw.profiles import Profiles
from georisk.effects.throw.tally import IN_CELL, THROUGH_CELL, Counts, Tally, add, weigh

SLOWEST_M_S, STEEPEST_EXIT_RAD = 5.0, 1.2
_STEEPEST_SLOPE = 30.0
_SCATTERED_AFTER = 6  # cells: hops are few and discrete, so all are scattered in the end


class Ricochet(NamedTuple):
    critical_angle_rad: float
    speed_kept: float
    exit_angle_ratio: float

    @classmethod
    def of(cls, constants: Catalogue) -> "Ricochet":
        return cls(
            math.radians(constants.number("flight.ricochet.critical_angle")),
            constants.number("flight.ricochet.speed_kept"),
            constants.number("flight.ricochet.exit_angle_ratio"),
        )


NO_RICOCHET = Ricochet(0.0, 0.0, 0.0)


@inlined
def rebound(rule: Ricochet, across_m_s: Any, down_m_s: Any, tilt_rad: Any) -> tuple[Any, Any]:
    """The exit speed, which is 0 where the piece stays, and the exit angle above the horizontal.

    v' = k v (1 - (a / a_c)²) and a' = r a, for a grazing angle a up to the critical a_c. The form
    is assumed, as are its coefficients. It takes numbers or arrays.
    """
    grazing = np.maximum(tilt_rad + np.arctan2(down_m_s, across_m_s), 0.0)
    kept = rule.speed_kept * (1 - (grazing / rule.critical_angle_rad) ** 2)
    speed = kept * np.sqrt(across_m_s**2 + down_m_s**2)
    angle = tilt_rad + rule.exit_angle_ratio * grazing
    return speed * ((speed > SLOWEST_M_S) & (np.abs(angle) < STEEPEST_EXIT_RAD)), angle


class Hop(NamedTuple):
    """Pieces of one size that leave the middle of a cell together."""

    cell: int
    size: int
    speed_m_s: float
    angle_rad: float
    scattered: float


class Radial(NamedTuple):
    """One source along one ground profile, with the barricades of the sections that share it."""

    flight: Flight
    tally: Tally
    rule: Ricochet
    counts: Counts
    profiles: Profiles
    profile: int
    ranges_m: Array
    plane_to_ring: Array
    """For each node. Crossings are summed as pieces per ring too, which scattering conserves."""
    crest_m: Array
    """Node × section: the height above the floor of a barricade just before that node."""
    screened: Array
    """For each node: whether any section has a barricade there."""


@subroutine
def fly_hop(hop: Hop, pieces: Array, radial: Radial, weights: Array) -> None:
    """Count a hop in each cell until it meets the ground again. `pieces` is for each section.

    The equations of motion have range as their variable, and take one midpoint step for a cell.
    """
    flight, tally, counts = radial.flight, radial.tally, radial.counts
    ranges, gravity, ballistic = radial.ranges_m, flight.gravity_m_s2, flight.ballistic_m[hop.size]
    ground = radial.profiles.height_m[radial.profile]
    ridge_m = radial.profiles.ridge_m[radial.profile]
    ridge_range_m = radial.profiles.ridge_range_m[radial.profile]
    x, z = (
        (ranges[hop.cell] + ranges[hop.cell + 1]) / 2,
        (ground[hop.cell] + ground[hop.cell + 1]) / 2,
    )
    vx, slope, near = hop.speed_m_s * math.cos(hop.angle_rad), math.tan(hop.angle_rad), 0.0
    # A last cell's middle can lie far under the ground, where the slope means little.
    fastest_fall = max(
        math.sqrt(gravity * fall_length_m(flight.drag_curve, ballistic)), -vx * slope
    )
    distinct = _distinct(pieces)
    for cell in range(hop.cell, len(counts.common)):
        if distinct == 1 and pieces[0] == 0:
            return
        run = ranges[cell + 1] - x
        middle = max(slope - 0.5 * gravity * run / (vx * vx), -_STEEPEST_SLOPE)
        path = math.sqrt(1 + middle * middle)
        slowed = math.exp(
            -0.5 * run * path * slowing_per_m(flight.drag_curve, vx * path, ballistic)
        )
        vx = max(vx * slowed, 1e-3)
        turn = gravity * run / (vx * vx)
        middle = max(slope - turn / 2, -_STEEPEST_SLOPE)
        far = z + middle * run - ground[cell + 1]
        to_ridge = ridge_range_m[cell] - x
        lands = far < 0 or cell == len(counts.common) - 1
        lands = lands or (to_ridge > 0 and z + middle * to_ridge < ridge_m[cell])

        lowest, highest = min(near, far), max(near, far)
        crosses = lowest < tally.head_m and highest >= tally.feet_m
        if lands or crosses:
            down = min(-vx * middle, fastest_fall)
            used = weights[: weigh(tally, hop.size, flight.mass_kg[hop.size], vx, down, weights)]
            scattered = min((cell - hop.cell) / _SCATTERED_AFTER + hop.scattered, 1.0)
            if crosses:
                covered = min(highest, tally.head_m) - max(lowest, tally.feet_m)
                part = (covered + 1e-6) / (highest - lowest + 1e-6)
                part *= run / (ranges[cell + 1] - ranges[cell])
                part *= (radial.plane_to_ring[cell] + radial.plane_to_ring[cell + 1]) / 2
                add(counts, cell, THROUGH_CELL, used, part, scattered, pieces[:distinct])
            if lands:
                add(counts, cell, IN_CELL, used, 1.0, scattered, pieces[:distinct])
                return
        x, z, near = ranges[cell + 1], z + middle * run, far
        vx, slope = max(vx * slowed, 1e-3), middle - turn / 2
        if radial.screened[cell + 1]:
            for section in range(len(pieces)):
                pieces[section] *= z >= radial.crest_m[cell + 1, section]
            distinct = _distinct(pieces)


@inlined
def _distinct(pieces: Array) -> int:
    """1 if all sections have as many, so that they are counted once. Else their number."""
    for section in range(1, len(pieces)):
        if pieces[section] != pieces[0]:
            return len(pieces)
    return 1
