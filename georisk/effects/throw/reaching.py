"""The trajectories by which a source's pieces reach one place."""

from typing import NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.effects.throw.compiled import compiled
from georisk.effects.throw.field import Thrower
from georisk.effects.throw.flight import Air, fly
from georisk.effects.throw.outlets import lobe_of
from georisk.effects.throw.passage import (
    ACROSS,
    ALOFT,
    DOWN,
    HIGH,
    LOW,
    Flight,
    clear_crest,
    first_guesses,
    follow,
)
from georisk.effects.throw.profiles import Ground, Profiles

_FEWEST_PER_M2 = 1e-8
_POINTS_PER_STEP = 32


class Trajectory(NamedTuple):
    source: str
    mass_kg: float
    energy_j: float
    density_per_m2: float
    """Of all the pieces that the source lands here on this branch."""
    range_m: Array
    height_m: Array
    """Above the magazine's floor."""


def trajectories_to(range_m: float, bearing_deg: float, thrower: Thrower) -> list[Trajectory]:
    """For each source and branch, the class that brings the most energy there."""
    around, mesh, bearings = thrower.around, thrower.mesh, np.array([bearing_deg])
    cell = int(mesh.position(range_m))
    ray = round(bearing_deg % 360 * mesh.bearing_count / 360) % mesh.bearing_count
    distance_m, height_m = (row[0] for row in around.crests(np.zeros((1, 2)), bearings, range_m))
    crest_cell, found = mesh.position(distance_m).astype(np.intp), []
    for source, flight in thrower.flights:
        nodes = int(flight.fans.rows.max())
        profiles = Ground.of(around, mesh, nodes, bearings).profiles
        crests = crest_cell, distance_m, height_m - source.height_m
        lower, upper, speed = _landing(flight, profiles, mesh.ranges(nodes + 2), cell, *crests)
        per_radian = sum(lobe_of(o, mesh, np.array([range_m]))[ray, 0] for o in source.outlets)
        density = (
            (upper - lower).clip(0) * flight.pieces * per_radian / mesh.ring_areas(cell + 1)[-1]
        )
        energy_j = 0.5 * flight.mass_kg[flight.size] * speed**2
        for branch in np.flatnonzero(density.sum(axis=1) > _FEWEST_PER_M2):
            at = branch, np.argmax(density[branch] * energy_j[branch])
            size, angle = flight.size[at[1]], source.elevation.angle_at((lower + upper)[at] / 2)
            launch = flight.ballistic_m[size], flight.speed_m_s[at[1]], np.array([angle])
            path = fly(Air.of(source.drag, thrower.constants), *launch, flight.depth_m)
            x, z = _smooth(*(part[:, 0] for part in path))
            z += source.height_m
            aloft = (x < 0.5 * range_m) | (z >= around.ground(bearings, x)[0])
            shown = np.logical_and.accumulate(aloft & (x <= mesh.range_at(cell + 1)))
            mass_kg, total = flight.mass_kg[size], density[branch].sum()
            found.append(Trajectory(source.name, mass_kg, energy_j[at], total, x[shown], z[shown]))
    return found


@compiled
def _landing(
    flight: Flight,
    profiles: Profiles,
    ranges_m: Array,
    cell: int,
    crest_cell: Array,
    distance_m: Array,
    rise_m: Array,
) -> Array:
    """3 × branch × class: the shares between which pieces land in a cell, and their speed."""
    classes, nodes = len(flight.pieces), profiles.height_m.shape[1]
    passage, last_node = np.empty((nodes, classes, 2, 5)), np.zeros(classes, np.int64)
    follow(
        flight,
        profiles,
        len(profiles.height_m) - 1,
        ranges_m,
        (0.0, 0.0),
        np.empty((nodes, 3)),
        passage,
        last_node,
    )
    landing = np.zeros((3, 2, classes))
    for piece in range(classes):
        for branch in range(2 if cell < last_node[piece] else 0):
            near, far = passage[cell, piece, branch], passage[cell + 1, piece, branch]
            lower, upper = min(near[ALOFT], far[ALOFT]), max(near[ALOFT], far[ALOFT])
            for k in range(len(crest_cell)):
                crest = crest_cell[k], distance_m[k], rise_m[k]
                over = clear_crest(flight, piece, ranges_m, crest, first_guesses(flight))[0]
                lower, upper = max(lower, over[LOW]), min(upper, over[HIGH])
            landing[0, branch, piece], landing[1, branch, piece] = lower, upper
            landing[2, branch, piece] = np.hypot(far[ACROSS], far[DOWN])
    return landing


def _smooth(x_m: Array, z_m: Array, vx_m_s: Array, vz_m_s: Array) -> tuple[Array, Array]:
    from scipy.interpolate import CubicHermiteSpline

    steps = np.arange(len(x_m))
    fine = np.interp(np.arange(0, steps[-1], 1 / _POINTS_PER_STEP), steps, x_m)
    return fine, CubicHermiteSpline(x_m, z_m, vz_m_s / vx_m_s)(fine)
