"""Follow a source's pieces along one ground profile.

At any range the launch angles still in the air form one interval, which the ground and the
crests can only narrow. What the interval loses between two nodes has landed there. Angles are
held as shares of the source, so every count is a subtraction and no piece is lost.
"""

from typing import NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.catalogue import Catalogue
from georisk.effects.throw.compiled import inlined, subroutine
from georisk.effects.throw.fan_store import Fans, FanStore
from georisk.effects.throw.flight import (
    HEIGHT,
    VX,
    VZ,
    Air,
    fall_length_m,
    flight_depth_m,
    stretched,
)
from georisk.effects.throw.lattice import pieces_of
from georisk.effects.throw.mesh import SHARES_PER_ANGLE, Mesh
from georisk.effects.throw.profiles import NO_RIDGE_M, Profiles
from georisk.effects.throw.source import ThrowSource

LOW, HIGH = 0, 1
"""The two branches: launch angles below and above the one that passes highest."""
ALOFT, FEET, HEAD, ACROSS, DOWN = range(5)
"""The last axis of a passage. The first three are shares of the source, at the launch angles that
have just stayed in the air, and that pass a person's feet and head. The others are the velocity
of the trajectory that meets the ground."""
FEWEST = 1e-10  # of a source's pieces: fewer are not counted


class Flight(NamedTuple):
    """One source as the compiled loops take it. Classes of equal mass have one size."""

    fans: Fans
    pieces: Array
    speed_m_s: Array
    size: Array
    """These three are for each class, in order of size."""
    mass_kg: Array
    area_m2: Array
    ballistic_m: Array
    """These three are for each size."""
    share_below: Array
    """The share of the source below each launch angle, in SHARES_PER_ANGLE steps to the next."""
    cosines: Array
    """Of the launch angles."""
    drag_curve: Array
    gravity_m_s2: float
    launch_m: float
    depth_m: float
    smoothed: bool
    """The classes stand for a continuous population."""

    @classmethod
    def of(
        cls, source: ThrowSource, lowest_m: float, mesh: Mesh, constants: Catalogue, store: FanStore
    ) -> "Flight":
        """`lowest_m` is the height of the lowest ground that the pieces may meet."""
        air, pieces = Air.of(source.drag, constants), pieces_of(source, constants)
        depth_m = flight_depth_m(source.height_m - lowest_m)
        heavier = np.append(True, pieces.ballistic_m[1:] != pieces.ballistic_m[:-1])
        return cls(
            store.fans(air, pieces, mesh, depth_m),
            pieces.count,
            pieces.speed_m_s.astype(float),
            heavier.cumsum() - 1,
            pieces.mass_kg[heavier],
            pieces.area_m2[heavier],
            pieces.ballistic_m[heavier],
            source.elevation.share_below(mesh.share_angles_deg),
            mesh.launch_cosines,
            air.drag_curve,
            air.gravity_m_s2,
            float(source.height_m),
            depth_m,
            source.speed_spread is not None,
        )


class _Sight(NamedTuple):
    """Stretched heights at one node, for one size of piece."""

    ground: float
    feet: float
    head: float
    fall_length_m: float
    depth: float
    fewest: float
    """A branch on which no larger share of the pieces flies under the head is passed over."""


@subroutine
def follow(
    flight: Flight,
    profiles: Profiles,
    profile: int,
    ranges_m: Array,
    person_m: tuple[float, float],
    targets: Array,
    passage: Array,
    last_node: Array,
) -> None:
    """Fill `passage`, node × class × branch, up to each class's `last_node`.

    `person_m` is the heights of feet and head over the ground. `targets` is scratch space.
    """
    length = depth = 0.0
    for piece in range(len(flight.pieces)):
        if piece == 0 or flight.size[piece] != flight.size[piece - 1]:
            length = fall_length_m(flight.drag_curve, flight.ballistic_m[flight.size[piece]])
            depth = stretched(-flight.depth_m, length)
            feet, head = stretched(person_m[0], length), stretched(person_m[1], length)
            for node in range(len(targets)):
                ground = stretched(profiles.height_m[profile, node] - flight.launch_m, length)
                targets[node, ALOFT] = ground
                targets[node, FEET] = ground + feet * (1 + ground / length)
                targets[node, HEAD] = ground + head * (1 + ground / length)

        low, high, (under_low, under_high) = 0.0, 1.0, first_guesses(flight)
        for node in range(flight.fans.rows[piece]):
            row, here = flight.fans.first_row[piece] + node, passage[node, piece]
            spent = node == flight.fans.rows[piece] - 1  # wherever the ground is, the fan ends
            ground = 1e30 if spent else targets[node, ALOFT]
            feet_at, head_at = max(targets[node, FEET], ground), max(targets[node, HEAD], ground)
            ridged = node > 0 and profiles.ridge_m[profile, node - 1] > NO_RIDGE_M
            sight = _Sight(ground, feet_at, head_at, length, depth, -1.0 if ridged else FEWEST)
            under_low = _sight(flight, row, LOW, sight, under_low, here[LOW])
            under_high = _sight(flight, row, HIGH, sight, under_high, here[HIGH])
            if node > 0:
                new_low, new_high = here[LOW, ALOFT], here[HIGH, ALOFT]
                if ridged:
                    rise_m = profiles.ridge_m[profile, node - 1] - flight.launch_m
                    ridge = node - 1, profiles.ridge_range_m[profile, node - 1], rise_m
                    over = clear_crest(flight, piece, ranges_m, ridge, (under_low, under_high))[0]
                    new_low, new_high = max(new_low, over[LOW]), min(new_high, over[HIGH])
                high = max(min(high, new_high), low)
                low = high if spent else min(max(low, new_low), high)
            for branch in range(2):
                here[branch, ALOFT] = high if branch else low
                here[branch, FEET] = min(max(here[branch, FEET], low), high)
                here[branch, HEAD] = min(max(here[branch, HEAD], low), high)
            last_node[piece] = node
            if low == high:
                break


@inlined
def _sight(flight: Flight, row: int, branch: int, at: _Sight, guess: int, found: Array) -> int:
    """Fill one branch of a passage at one node, as if nothing had stood in the way so far."""
    guess, angle = _limit(flight, row, branch, at.head, guess)
    found[HEAD] = _share(flight, angle)
    if abs(found[HEAD] - branch) <= at.fewest:
        found[ALOFT] = found[FEET] = found[HEAD] = branch
        found[ACROSS] = found[DOWN] = 0.0
        return guess
    under, angle = _limit(flight, row, branch, at.ground, guess)
    found[ALOFT] = found[FEET] = _share(flight, angle)
    if at.feet > at.ground:
        found[FEET] = _share(flight, _limit(flight, row, branch, at.feet, guess)[1])
    found[ACROSS], found[DOWN] = _velocity(flight.fans, row, branch, under, at)
    return guess


@subroutine
def clear_crest(
    flight: Flight,
    piece: int,
    ranges_m: Array,
    crest: tuple[int, float, float],
    guesses: tuple[int, int],
) -> tuple[tuple[float, float], tuple[int, int]]:
    """The shares between which a class passes over a crest, and guesses for the next call.

    The crest is given by its cell, and its distance and rise from the launch point.
    """
    cell, distance_m, rise_m = crest
    length = fall_length_m(flight.drag_curve, flight.ballistic_m[flight.size[piece]])
    cell, low, high, (under_low, under_high) = max(cell, 1), 0.0, 0.0, guesses
    part = max(distance_m - ranges_m[cell], 0.0) / (ranges_m[cell + 1] - ranges_m[cell])
    # Sighted to the nodes on either side, so that only the drop has to be interpolated.
    for node, weight in ((cell, 1 - part), (cell + 1, part)):
        row = flight.fans.first_row[piece] + min(node, flight.fans.rows[piece] - 1)
        target = stretched(rise_m * ranges_m[node] / distance_m, length)
        under_low, from_low = _limit(flight, row, LOW, target, under_low)
        under_high, from_high = _limit(flight, row, HIGH, target, under_high)
        low, high = low + weight * from_low, high + weight * from_high
    return (_share(flight, low), _share(flight, high)), (under_low, under_high)


@inlined
def first_guesses(flight: Flight) -> tuple[int, int]:
    return 0, len(flight.cosines) - 1


@inlined
def _limit(flight: Flight, row: int, branch: int, target: float, guess: int) -> tuple[int, float]:
    """The last launch angle of a branch that passes under a stretched height, and the fractional
    one that just reaches it. Both are the peak's if none does. `guess` only saves work."""
    fan, peak = flight.fans.table[row], flight.fans.peak[row] + 0
    way, end = (1, 0) if branch == LOW else (-1, len(fan) - 1)
    under = min(guess, peak) if branch == LOW else max(guess, peak)
    while under != end and fan[under, HEIGHT] >= target:
        under -= way
    while under != peak and fan[under + way, HEIGHT] < target:
        under += way
    if under == peak:
        return under, float(under)
    # Weighting by the cosine makes the miss distance nearly linear in the angle.
    short = max(target - fan[under, HEIGHT], 0.0) * flight.cosines[under]
    over = (fan[under + way, HEIGHT] - target) * flight.cosines[under + way]
    return under, under + way * short / (short + over + 1e-30)


@inlined
def _share(flight: Flight, angle: float) -> float:
    position = angle * SHARES_PER_ANGLE
    step = int(position)
    below = flight.share_below[step]
    return below + (position - step) * (flight.share_below[step + 1] - below)


@inlined
def _velocity(fans: Fans, row: int, branch: int, under: int, at: _Sight) -> tuple[float, float]:
    """Of the trajectory that meets the ground, from its neighbours, which may pass far above it
    or have ended far below. Along a fall, vx is linear in the stretched height, and vz in its
    square."""
    fan = fans.table[row]
    over = under if under == fans.peak[row] else under + (1 if branch == LOW else -1)
    low, high = max(fan[under, HEIGHT], at.depth), max(fan[over, HEIGHT], at.depth)
    target, twice = min(max(at.ground, low), high), 2 * at.fall_length_m
    part = (target - low) / (high - low + 1e-9)
    squared = part * (twice + target + low) / (twice + high + low + 1e-9)
    across = fan[under, VX] + part * (fan[over, VX] - fan[under, VX])
    return across, -(fan[under, VZ] + squared * (fan[over, VZ] - fan[under, VZ]))
