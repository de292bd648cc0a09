"""The crater, and the stones thrown from it."""

import math
from functools import lru_cache

import numpy as np

from georisk.arrays import Array
from georisk.catalogue import Catalogue
from georisk.catalogue.constants import FROM_THE_STUDY
from georisk.effects.entries import choice
from georisk.effects.sources.pieces import Kind, Launch, Shower
from georisk.effects.sources.structure import kind_of, pieces_in_bins, stone_shares
from georisk.effects.throw.flight import Air
from georisk.effects.throw.geometries import landing_ranges
from georisk.effects.throw.source import Elevation, presented_area

# As shares of the fastest. Slower stones land on the crater's lip.
_SPEED_EDGES = np.geomspace(0.15, 1.0, 14)
_TRIAL_SPEEDS_M_S = np.geomspace(1.0, 2000.0, 40)
_TRIAL_ANGLES_DEG = np.array([25.0, 35.0, 45.0])
_SPREADS_TO_FASTEST = 1.0


def crater_diameter_m(tnt_kg: float, constants: Catalogue) -> float:
    """Apparent diameter after a surface burst (Kinney and Graham). It scatters by a third."""
    return float(constants.number("debris.crater.diameter") * np.cbrt(tnt_kg))


def ejected_kg(tnt_kg: float, constants: Catalogue) -> float:
    """From a paraboloid in dry ground."""
    depth, share = (
        constants.number(f"debris.crater.{n}") for n in ("depth_ratio", "ejected_share")
    )
    volume_m3 = math.pi / 8 * depth * crater_diameter_m(tnt_kg, constants) ** 3
    return share * volume_m3 * constants.number("debris.earth.density")


def farthest_ejecta_m(tnt_kg: float, constants: Catalogue) -> float:
    scale = tnt_kg ** constants.number("debris.crater.reach_exponent")
    return float(constants.number(f"{_ground(constants)}.reach") * scale)


def ejecta(tnt_kg: float, constants: Catalogue) -> Shower:
    """Stones whose mass falls off as a power of speed, up to that which carries the farthest."""
    exponent, spread, cap, heaviest, mean, sd = (
        constants.number(f"debris.crater.{name}")
        for name in (
            *("speed_exponent", "speed_spread", "fastest", "heaviest_share"),
            *("elevation_mean", "elevation_sd"),
        )
    )
    total_kg, kind = ejected_kg(tnt_kg, constants), kind_of("concrete", constants)
    stones_kg = total_kg * constants.number(f"{_ground(constants)}.stone_share")
    count, whole_kg = pieces_in_bins("concrete", stones_kg, stone_shares(constants), constants)
    mass_kg = np.minimum(whole_kg, max(heaviest * total_kg, whole_kg.min()))
    count = count * whole_kg / mass_kg

    needed = _speed_to_reach(farthest_ejecta_m(tnt_kg, constants), whole_kg.max(), kind, constants)
    edges = min(needed, cap) * math.exp(-_SPREADS_TO_FASTEST * spread) * _SPEED_EDGES
    gravity = constants.number("flight.air.gravity")
    to_rim_m_s = math.sqrt(gravity * crater_diameter_m(tnt_kg, constants) / 2)
    shares = -np.diff(np.minimum(to_rim_m_s / edges, 1.0) ** exponent)
    speeds = np.sqrt(edges[1:] * edges[:-1])
    return Shower(
        *("ejecta", kind, Launch(Elevation.gaussian(mean, sd), 0.0, spread)),
        count=np.outer(count, shares).ravel(),
        mass_kg=np.repeat(mass_kg, len(speeds)),
        speed_m_s=np.tile(speeds, len(mass_kg)),
    )


def ground_assumptions(constants: Catalogue) -> tuple[str, ...]:
    ground = constants.describe("debris.crater.ground")
    if ground.source == FROM_THE_STUDY:
        return ()
    return (f'it is taken to stand on {ground.value}. On rock, set {ground.key} to "rock".',)


def _ground(constants: Catalogue) -> str:
    known = constants.names("debris.ground")
    return "debris.ground." + choice("debris.crater.ground", known, constants)


def _speed_to_reach(range_m: float, mass_kg: float, kind: Kind, constants: Catalogue) -> float:
    air_density = constants.number("flight.air.density") * constants.number("flight.drag.scale")
    ballistic_m = float(mass_kg / (presented_area(mass_kg, kind.shape_factor) * air_density))
    reaches = _reaches(Air.of(kind.drag, constants), ballistic_m)
    return math.exp(np.interp(math.log(range_m), np.log(reaches), np.log(_TRIAL_SPEEDS_M_S)))


@lru_cache(maxsize=16)
def _reaches(air: Air, ballistic_m: float) -> Array:
    """The farthest that a stone lands, for each trial speed."""
    speed, angle = np.meshgrid(_TRIAL_SPEEDS_M_S, _TRIAL_ANGLES_DEG)
    ranges = landing_ranges(air, ballistic_m, speed.ravel(), angle.ravel(), 0.0)
    return ranges.reshape(speed.shape).max(axis=0)
