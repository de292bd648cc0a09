"""Harm from one piece by its mass and speed. Equations are those of Solomos et al. (2020)."""

import numpy as np
from scipy.special import expit

from georisk.arrays import Array, Numbers
from georisk.catalogue import BUILT_IN, Catalogue
from georisk.harm.probability import TINY, probit

_GRAM_UNITS = 10.0  # g (m/s)² per cm², in which the skin trials were fitted, in J/m²


def lewis(
    mass_kg: Numbers,
    speed_m_s: Numbers,
    area_m2: Numbers,
    constants: Catalogue = BUILT_IN,
    clothing: str = "bare",
) -> Array:
    """Skin perforation (Eq 19)."""
    intercept, slope = constants.value(f"body.penetration.lewis.{clothing}")
    cause = mass_kg * speed_m_s**2 / (_GRAM_UNITS * area_m2)
    return expit(intercept + slope * np.log(cause + TINY))


def gilbert(
    mass_kg: Numbers,
    speed_m_s: Numbers,
    area_m2: Numbers,
    constants: Catalogue = BUILT_IN,
    corrected: bool = True,
) -> Array:
    """Perforation of bare skin: Eq 22, or Eq 21 with its suspected slip of units."""
    intercept, slope = constants.value("body.penetration.gilbert")
    cause = mass_kg * speed_m_s**2 / area_m2
    return probit(intercept, slope, cause * _GRAM_UNITS if corrected else cause)


def v50(mass_kg: Numbers, area_m2: Numbers, constants: Catalogue = BUILT_IN) -> Array:
    """The speed at which half of such pieces perforate bare skin (Eq 23)."""
    slope, least = constants.value("body.penetration.v50")
    return np.asarray(slope * area_m2 / mass_kg + least)


def green_book(mass_kg: Numbers, speed_m_s: Numbers, constants: Catalogue = BUILT_IN) -> Array:
    """Death from one hit anywhere on the body (Eqs 26 to 28)."""
    light, heavy = constants.value("body.green_book.mass_limits")
    intercept, slope, power = constants.value("body.green_book.fragment")
    fragment = probit(intercept, slope, mass_kg * speed_m_s**power)
    intercept, slope = constants.value("body.green_book.energy")
    blunt = probit(intercept, slope, 0.5 * mass_kg * speed_m_s**2)
    intercept, slope = constants.value("body.green_book.skull")
    skull = probit(intercept, slope, speed_m_s)
    return np.where(mass_kg < light, fragment, np.where(mass_kg <= heavy, blunt, skull))
