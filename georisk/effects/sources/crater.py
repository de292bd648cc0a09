"""The crater, and the stones thrown from it."""

import math

import numpy as np

from georisk.catalogue import Catalogue
from georisk.catalogue.constants import FROM_THE_STUDY
from georisk.effects.entries import choice, numbers
from georisk.effects.sources.envelope import kind_of, pieces_in_bins, stone_shares
from georisk.effects.sources.pieces import Launch, PieceGroup, PieceKind
from georisk.effects.throw.flight import Air, landing_ranges
from georisk.effects.throw.source import Elevation, presented_area

# These are shares of the fastest speed. Slower stones land on the crater's lip.
_SPEED_EDGES = np.geomspace(0.15, 1.0, 14)
_TRIAL_SPEEDS_M_S = np.geomspace(1.0, 2000.0, 40)
_TRIAL_ANGLES_DEG = np.array([25.0, 35.0, 45.0])


def crater_diameter_m(tnt_kg: float, constants: Catalogue) -> float:
    """D = 0.8 kg^(1/3) m, apparent, for a surface burst (Kinney and Graham). It scatters by 1/3."""
    return float(constants.number("debris.crater.diameter") * np.cbrt(tnt_kg))


def ejected_kg(tnt_kg: float, constants: Catalogue) -> float:
    """A share (Glasstone and Dolan) of a paraboloid of dry ground, of volume π D² depth / 8."""
    depth, share = numbers("debris.crater", constants, "depth_ratio", "ejected_share")
    volume_m3 = math.pi / 8 * depth * crater_diameter_m(tnt_kg, constants) ** 3
    return share * volume_m3 * constants.number("debris.earth.density")


def farthest_ejecta_m(tnt_kg: float, constants: Catalogue) -> float:
    """R = c × kg^0.4 in m, with c for soil or rock (DOE/TIC-11268, recalled)."""
    scale = tnt_kg ** constants.number("debris.crater.reach_exponent")
    return float(constants.number(f"{_ground(constants)}.reach") * scale)


def ejecta(tnt_kg: float, constants: Catalogue) -> PieceGroup:
    """Stones whose mass falls off as a power of speed, up to that which carries the farthest."""
    key = "debris.crater"
    exponent, spread, cap = numbers(key, constants, "speed_exponent", "speed_spread", "fastest")
    heaviest, mean, sd = numbers(key, constants, "heaviest_share", "elevation_mean", "elevation_sd")
    total_kg, kind = ejected_kg(tnt_kg, constants), kind_of("concrete", constants)
    stones_kg = total_kg * constants.number(f"{_ground(constants)}.stone_share")
    count, whole_kg = pieces_in_bins("concrete", stones_kg, stone_shares(constants), constants)
    mass_kg = np.minimum(whole_kg, max(heaviest * total_kg, whole_kg.min()))
    count = count * whole_kg / mass_kg

    needed = _speed_to_reach(farthest_ejecta_m(tnt_kg, constants), whole_kg.max(), kind, constants)
    edges = min(needed, cap) * math.exp(-spread) * _SPEED_EDGES
    gravity = constants.number("flight.air.gravity")
    to_rim_m_s = math.sqrt(gravity * crater_diameter_m(tnt_kg, constants) / 2)
    shares = -np.diff(np.minimum(to_rim_m_s / edges, 1.0) ** exponent)
    speeds = np.sqrt(edges[1:] * edges[:-1])
    launch, counts = Launch(Elevation.gaussian(mean, sd), 0.0, spread), np.outer(count, shares)
    masses, speeds = np.meshgrid(mass_kg, speeds, indexing="ij")
    return PieceGroup("ejecta", kind, launch, counts.ravel(), masses.ravel(), speeds.ravel())


def ground_assumptions(constants: Catalogue) -> tuple[str, ...]:
    ground = constants.describe("debris.crater.ground")
    if ground.source == FROM_THE_STUDY:
        return ()
    return (f'it is taken to stand on {ground.value}. On rock, set {ground.key} to "rock".',)


def _ground(constants: Catalogue) -> str:
    known = constants.names("debris.ground")
    return "debris.ground." + choice("debris.crater.ground", known, constants)


def _speed_to_reach(range_m: float, mass_kg: float, kind: PieceKind, constants: Catalogue) -> float:
    air_density = constants.number("flight.air.density") * constants.number("flight.drag.scale")
    ballistic_m = float(mass_kg / (presented_area(mass_kg, kind.shape_factor) * air_density))
    air = Air.of(kind.drag, constants)
    speed, angle = np.meshgrid(_TRIAL_SPEEDS_M_S, _TRIAL_ANGLES_DEG)
    ranges = landing_ranges(air, ballistic_m, speed.ravel(), angle.ravel(), 0.0)
    reaches = ranges.reshape(speed.shape).max(axis=0)
    return math.exp(np.interp(math.log(range_m), np.log(reaches), np.log(_TRIAL_SPEEDS_M_S)))
