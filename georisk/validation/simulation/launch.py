"""Draw pieces at random from a source's description."""

from dataclasses import dataclass

import numpy as np

from georisk.arrays import Array
from georisk.catalogue import Catalogue
from georisk.catalogue.store import GivenSource
from georisk.effects.throw.source import ThrowSource


@dataclass(frozen=True, eq=False)
class Launched:
    """Vectors are (east, north, up) × piece, from the middle of the magazine's floor."""

    stands_for: Array
    """How many real pieces each drawn one counts as."""
    mass_kg: Array
    area_m2: Array
    position_m: Array
    velocity_m_s: Array
    drag_mach: Array
    drag_coefficient: Array


def launch_given(
    given: GivenSource,
    front_deg: float,
    draws: int,
    random: np.random.Generator,
    constants: Catalogue,
) -> Launched:
    """Draw pieces from a source that the study file lists."""
    density = constants.number(f"flight.material.{given.material}.density")
    cube_m2 = 6 * (given.mass_kg / density) ** (2 / 3) / 4
    area_m2 = (given.mass_kg / given.shape_factor) ** (2 / 3) if given.shape_factor else cube_m2
    if given.drag_coefficient is None:
        mach = constants.array("flight.drag.cube.mach")
        drag = constants.array("flight.drag.cube.coefficient")
        drag *= constants.number("flight.drag.scale")
    else:
        mach, drag = np.zeros(1), np.array([given.drag_coefficient])
    azimuth_deg = (
        random.normal(*given.azimuth_deg, draws)
        if given.azimuth_deg
        else random.uniform(0, 360, draws)
    )
    elevation_deg = _gaussian_per_steradian(*given.elevation_deg, draws, random)
    each = np.ones(draws)
    return Launched(
        *(each * given.count / draws, each * given.mass_kg, each * area_m2),
        np.outer([0, 0, given.height_m], each),
        given.velocity_m_s * _direction(front_deg + azimuth_deg, elevation_deg),
        *(mach, drag),
    )


def launch_built_in(
    source: ThrowSource,
    front_deg: float,
    draws: int,
    random: np.random.Generator,
    constants: Catalogue,
) -> Launched:
    """Draw pieces from a built-in source. Each has its own place on a wall, and its own speed."""
    # Heavy pieces are few and fly far, so they are drawn more often and count for less.
    chance = source.count * np.sqrt(source.mass_kg)
    chance /= chance.sum()
    kind = random.choice(len(chance), draws, p=chance)
    speed = source.speed_m_s[kind] * random.lognormal(0, source.speed_spread or 0, draws)
    below = source.elevation.cumulative
    elevation_deg = np.interp(random.random(draws), below, np.linspace(-90, 90, len(below)))

    shares = np.array([outlet.share for outlet in source.outlets])
    chosen = random.choice(len(shares), draws, p=shares / shares.sum())
    facing, spread, offset, width, height = np.array(
        [
            (o.azimuth_deg, o.azimuth_sd_deg, o.offset_m, o.width_m, o.height_m)
            for o in source.outlets
        ],
        dtype=float,
    )[chosen].T
    facing = front_deg + np.where(np.isnan(facing), random.uniform(0, 360, draws), facing)
    across, up = random.uniform(-0.5, 0.5, (2, draws))
    outwards, sideways = _direction(facing, 0 * up), _direction(facing + 90, 0 * up)
    position = offset * outwards + across * width * sideways
    position[2] = source.height_m + up * height

    scale = constants.number("flight.drag.scale") if len(source.drag.mach) > 1 else 1.0
    mass_kg = source.mass_kg[kind]
    return Launched(
        shares.sum() * source.count[kind] / chance[kind] / draws,
        *(mass_kg, (mass_kg / source.shape_factor) ** (2 / 3), position),
        speed * _direction(random.normal(facing, spread), elevation_deg),
        *(np.array(source.drag.mach), scale * np.array(source.drag.coefficient)),
    )


def _gaussian_per_steradian(
    mean_deg: float, sd_deg: float, draws: int, random: np.random.Generator
) -> Array:
    """Draw elevations, and reject them as 1 - cos, since solid angle shrinks towards the poles."""
    kept = np.empty(0)
    while len(kept) < draws:
        angle = random.normal(mean_deg, sd_deg, 4 * draws)
        taken = (np.abs(angle) < 90) & (random.random(len(angle)) < np.cos(np.radians(angle)))
        kept = np.concatenate([kept, angle[taken]])
    return kept[:draws]


def _direction(azimuth_deg: Array, elevation_deg: Array) -> Array:
    azimuth, elevation = np.radians(azimuth_deg), np.radians(elevation_deg)
    level = np.cos(elevation)
    return np.stack([level * np.sin(azimuth), level * np.cos(azimuth), np.sin(elevation)])
