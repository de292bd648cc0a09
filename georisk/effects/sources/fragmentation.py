"""How one casing breaks up in an accident. Equations are those of Solomos et al. (2020)."""

import math

import numpy as np

from georisk.arrays import Array, Numbers

_MASS_STEP = 0.2  # in ln, between classes
_RAREST = 0.01  # pieces per casing; the mass of rarer ones joins the heaviest class
_HELD_RANKS = np.concatenate([np.arange(8.0), np.geomspace(8, 1e6, 120)])


def gurney_speed(constant_m_s: float, casing_ratio: float) -> float:
    """v = G / sqrt(M/C + 1/2) in m/s, for a cylinder of casing mass M on a charge C (Eq A8)."""
    return constant_m_s / math.sqrt(casing_ratio + 0.5)


def mott_parameter(explosive_constant: float, diameter_m: float, thickness_m: float) -> float:
    """M_A = B t^(5/6) d^(1/3) (1 + t/d) in kg^0.5, for a cylinder of bore d (Eq A3).

    `diameter_m` is the outer one, and the constant B is in kg^0.5/m^(7/6).
    """
    bore_m = diameter_m - 2 * thickness_m
    shape = thickness_m ** (5 / 6) * bore_m ** (1 / 3) * (1 + thickness_m / bore_m)
    return float(explosive_constant * shape)


def mott_count_above(mass_kg: Numbers, casing_kg: float, parameter: float) -> Array:
    """N = M / (2 M_A²) exp(-sqrt(m) / M_A) fragments are heavier than m (Eqs A1 and A4)."""
    return np.asarray(casing_kg / (2 * parameter**2) * np.exp(-np.sqrt(mass_kg) / parameter))


def mott_classes(casing_kg: float, parameter: float, lightest_kg: float) -> tuple[Array, Array]:
    """Counts and masses that hold all the casing's mass in fragments above the lightest."""
    total = float(mott_count_above(0.0, casing_kg, parameter))
    heaviest_kg = (parameter * math.log(max(total / _RAREST, 1.0))) ** 2
    steps = math.log(max(heaviest_kg / lightest_kg, 1.0)) / _MASS_STEP
    edges = lightest_kg * np.exp(_MASS_STEP * np.arange(int(steps) + 1))
    above, x = mott_count_above(edges, casing_kg, parameter), np.sqrt(edges) / parameter
    mass_above = above * parameter**2 * (x**2 + 2 * x + 2)
    count, mass = (-np.diff(tail, append=0.0) for tail in (above, mass_above))
    return count[count > 0], mass[count > 0] / count[count > 0]


def held_share(rank: Numbers, scale: float, exponent: float) -> Array:
    """1 - exp(-B n^λ), the share of a casing's mass in its n heaviest fragments (Held 1990)."""
    return np.asarray(-np.expm1(-scale * np.power(rank, exponent)))


def held_classes(
    casing_kg: float, scale: float, exponent: float, lightest_kg: float
) -> tuple[Array, Array]:
    count = np.diff(_HELD_RANKS)
    mass_kg = casing_kg * np.diff(held_share(_HELD_RANKS, scale, exponent)) / count
    return count[mass_kg >= lightest_kg], mass_kg[mass_kg >= lightest_kg]
