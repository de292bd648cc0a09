"""The trajectories by which a source's pieces reach one place."""

from typing import NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.catalogue import Catalogue
from georisk.effects.surroundings import Surroundings
from georisk.effects.throw.bundle import Bundle
from georisk.effects.throw.flight import Air, flight_depth_m, fly
from georisk.effects.throw.lanes import Screens
from georisk.effects.throw.lattice import pieces_of
from georisk.effects.throw.mesh import Mesh
from georisk.effects.throw.passage import Follower, Opening
from georisk.effects.throw.profiles import Ground
from georisk.effects.throw.source import Source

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


def trajectories_to(
    place: tuple[float, float],
    source: Source,
    around: Surroundings,
    mesh: Mesh,
    constants: Catalogue,
) -> list[Trajectory]:
    """For a (range, bearing): on each branch, the class that brings the most energy there."""
    range_m, bearing_deg = place
    bearings, cell = np.array([bearing_deg]), int(mesh.position(range_m))
    lowest_m = float(around.ground(bearings, mesh.ranges(cell + 2)).min())
    air, pieces = Air.of(source.drag, constants), pieces_of(source, constants)
    depth_m = flight_depth_m(source.height_m - lowest_m)
    bundle = Bundle(air, pieces, source.elevation, mesh, depth_m)
    profile = Ground.of(around, mesh, bundle.nodes, bearings).profiles[0]
    passage = Follower(bundle, source.height_m, constants.number("flight.exposure.height")).along(
        profile
    )
    crests = around.crests(np.zeros((1, 2)), bearings, range_m)
    nodes = np.ceil(mesh.position(crests.distance_m)).astype(np.intp)
    opening = Opening(Screens(nodes, crests.distance_m, crests.height_m - source.height_m), bundle)
    landed = opening.passed(passage.cell, passage.piece, passage.landing)[:, 0]

    ray = round(bearing_deg % 360 * mesh.bearing_count / 360) % mesh.bearing_count
    lobes = (o.share_per_radian(mesh.bearings_deg, np.array([range_m])) for o in source.outlets)
    per_m2 = sum(float(lobe[ray, 0]) for lobe in lobes) / mesh.ring_areas(cell + 1)[cell]
    density = landed * (passage.cell == cell) * pieces.count[passage.piece] * per_m2
    energy = 0.5 * pieces.mass_kg[passage.piece] * (passage.vx_m_s[1] ** 2 + passage.vz_m_s[1] ** 2)
    found = []
    for branch in (passage.on_low_branch, ~passage.on_low_branch):
        if density[branch].sum() > _FEWEST_PER_M2:
            entry = int(np.argmax(density * energy * branch))
            piece = passage.piece[[entry]]
            angle = source.elevation.angle_at(passage.landing[:, [entry]].mean(axis=0))
            path = fly(air, pieces.ballistic_m[piece], pieces.speed_m_s[piece], angle, depth_m)
            x, z = _smooth(*(part[:, 0] for part in path))
            z += source.height_m
            aloft = (x < 0.5 * range_m) | (z >= around.ground(bearings, x)[0])
            shown = np.logical_and.accumulate(aloft & (x <= mesh.range_at(cell + 1)))
            mass_kg, total = pieces.mass_kg[piece[0]], density[branch].sum()
            found.append(Trajectory(source.name, mass_kg, energy[entry], total, x[shown], z[shown]))
    return found


def _smooth(x_m: Array, z_m: Array, vx_m_s: Array, vz_m_s: Array) -> tuple[Array, Array]:
    from scipy.interpolate import CubicHermiteSpline

    steps = np.arange(len(x_m))
    fine = np.interp(np.arange(0, steps[-1], 1 / _POINTS_PER_STEP), steps, x_m)
    return fine, CubicHermiteSpline(x_m, z_m, vz_m_s / vx_m_s)(fine)
