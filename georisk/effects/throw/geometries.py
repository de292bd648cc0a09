"""The four source geometries of van der Voort et al., A universal throw model (Table 3).

Each gives pieces per m2 of level ground, for identical pieces in still air, without ricochet.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from georisk.arrays import Array
from georisk.catalogue import BUILT_IN
from georisk.catalogue.store import GivenSource
from georisk.effects.throw.flight import Air, fly, landing_ranges
from georisk.effects.throw.source import Drag, Elevation, cube_shape_factor, presented_area
from georisk.errors import StudyError, suggestion

_ANGLES_DEG = np.linspace(-89.99, 89.99, 9001)
_STRIP = 1e-3  # half the width over which landings are counted, as a share of the distance
_ISOTROPIC_SD_DEG = 1e6


def _check(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise StudyError(f"{name} cannot be {value!r}. Give a number from {low:g} to {high:g}.")


@dataclass(frozen=True)
class Projectiles:
    """Identical pieces with one launch speed.

    `material` is "concrete", "steel" or "aluminium". `drag_coefficient` is constant, and 0 for
    a vacuum; by default it is a tumbling cube's, which depends on the Mach number.
    `shape_factor` is k in kg/m3, where mass = k * area^1.5; by default it is a cube's.
    """

    count: float
    mass_kg: float
    velocity_m_s: float
    material: str = "concrete"
    drag_coefficient: float | None = None
    shape_factor: float | None = None

    def __post_init__(self) -> None:
        known = BUILT_IN.names("flight.material")
        if self.material not in known:
            raise StudyError(
                f'material cannot be "{self.material}". {suggestion(self.material, known)}'
            )
        _check("count", self.count, 0, 1e12)
        _check("mass_kg", self.mass_kg, 1e-5, 1e5)
        _check("velocity_m_s", self.velocity_m_s, 0.1, 5000)
        if self.drag_coefficient is not None:
            _check("drag_coefficient", self.drag_coefficient, 0, 5)
        if self.shape_factor is not None:
            _check("shape_factor", self.shape_factor, 10, 20_000)


def point_source(
    pieces: Projectiles,
    range_m: ArrayLike,
    *,
    height_m: float = 0.0,
    elevation_deg: tuple[float, float] | None = None,
) -> Array:
    """Density in 1/m2 at a range from a point `height_m` up that throws evenly in azimuth.

    `elevation_deg` is the mean and standard deviation of a Gaussian per steradian. Without it
    the point throws equally in all directions, downwards too.
    """
    mean, sd = elevation_deg or (0.0, _ISOTROPIC_SD_DEG)
    _check("The mean of elevation_deg", mean, -90, 90)
    _check("The standard deviation of elevation_deg", sd, 0.05, _ISOTROPIC_SD_DEG)
    ranges = _distances("range_m", range_m)
    per_m = _share_per_m(pieces, Elevation.gaussian(mean, sd), height_m, ranges)
    return pieces.count * per_m / (2 * math.pi * ranges)


def horizontal_cylinder(
    pieces: Projectiles, distance_m: ArrayLike, *, length_m: float, height_m: float = 0.0
) -> Array:
    """Density in 1/m2 beside a thin level cylinder that throws evenly around its axis.

    The axis is `height_m` up, and distances are from it. Half of the pieces go to each side.
    """
    _check("length_m", length_m, 1e-3, 1e4)
    distances = _distances("distance_m", distance_m)
    per_m = _share_per_m(pieces, Elevation.bands([-90, 90], [1]), height_m, distances)
    return pieces.count / 2 * per_m / length_m


def vertical_cylinder(
    pieces: Projectiles,
    range_m: ArrayLike,
    *,
    diameter_m: float,
    height_m: float,
    base_m: float = 0.0,
) -> Array:
    """Density in 1/m2 at a range from the axis of an upright cylinder that throws level.

    Its wall is `height_m` tall, from `base_m` above the ground. In a vacuum this is Eq 8.
    """
    _check("diameter_m", diameter_m, 0, 1e4)
    ranges = _distances("range_m", range_m)
    per_m = _wall_share_per_m(pieces, base_m, height_m, ranges - diameter_m / 2)
    return pieces.count * per_m / (2 * math.pi * ranges)


def vertical_plane(
    pieces: Projectiles,
    distance_m: ArrayLike,
    *,
    width_m: float,
    height_m: float,
    base_m: float = 0.0,
) -> Array:
    """Density in 1/m2 at a distance straight in front of a wall that throws level.

    The wall is `height_m` tall, from `base_m` above the ground. In a vacuum this is Eq 9.
    """
    _check("width_m", width_m, 1e-3, 1e4)
    distances = _distances("distance_m", distance_m)
    return pieces.count * _wall_share_per_m(pieces, base_m, height_m, distances) / width_m


def _distances(name: str, given: ArrayLike) -> Array:
    distances = np.asarray(given, float)
    if not np.all(np.isfinite(distances) & (distances > 0)):
        raise StudyError(f"{name} must be finite and more than 0 everywhere.")
    return distances


def flight_of(pieces: Projectiles | GivenSource) -> tuple[Air, float]:
    """The air, and the pieces' ballistic length in m: mass / (presented area × air density)."""
    fixed = pieces.drag_coefficient
    drag = Drag.named("cube", BUILT_IN) if fixed is None else Drag.constant(fixed)
    density = BUILT_IN.number(f"flight.material.{pieces.material}.density")
    area_m2 = presented_area(pieces.mass_kg, pieces.shape_factor or cube_shape_factor(density))
    ballistic_m = pieces.mass_kg / (area_m2 * BUILT_IN.number("flight.air.density"))
    return Air.of(drag, BUILT_IN), float(ballistic_m)


def _share_per_m(
    pieces: Projectiles, elevation: Elevation, height_m: float, distance_m: Array
) -> Array:
    """Eq 7 with the elevation as source variable, over a narrow strip so that it stays finite."""
    _check("height_m", height_m, 0, 1e4)
    ranges = landing_ranges(*flight_of(pieces), pieces.velocity_m_s, _ANGLES_DEG, height_m)
    below, farthest = elevation.share_below(_ANGLES_DEG), int(ranges.argmax())
    branches = slice(None, farthest + 1), slice(None, farthest - 1 if farthest else None, -1)

    def share_beyond(distance: Array) -> Array:
        low, high = (
            np.interp(distance, np.maximum.accumulate(ranges[b]), below[b]) for b in branches
        )
        return np.asarray(high - low)

    half = _STRIP * distance_m
    return (share_beyond(distance_m - half) - share_beyond(distance_m + half)) / (2 * half)


def _wall_share_per_m(
    pieces: Projectiles, base_m: float, height_m: float, distance_m: Array
) -> Array:
    """Eq 7 with the height as source variable. One path, shifted, serves every height."""
    from scipy.interpolate import CubicHermiteSpline

    _check("base_m", base_m, 0, 1e4)
    _check("height_m", height_m, 1e-3, 1e4)
    path = fly(*flight_of(pieces), pieces.velocity_m_s, np.zeros(1), base_m + height_m)
    x, z, vx, vz = (part[:, 0] for part in path)
    # A light piece ends by falling straight down, and then gains no distance.
    moving = np.diff(x, prepend=-1.0) > 0
    drop = CubicHermiteSpline(x[moving], -z[moving], -(vz / vx)[moving], extrapolate=False)
    fallen_m = drop(distance_m)
    on_wall = (fallen_m >= base_m) & (fallen_m <= base_m + height_m)
    return np.where(on_wall, drop(distance_m, 1) / height_m, 0.0)
