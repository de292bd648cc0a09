"""Harm from one piece by its mass and speed. Equations are those of Solomos et al. (2020).

m is in kg, v in m/s, the presented area A in m², and Y is the probit. The skin trials reach 15 g.
"""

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
    """Skin perforation: logistic in a + b ln(m v² / (10 A)) (Eq 19)."""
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
    """Perforation of bare skin: Y = -17 + 1.535 ln(10 m v² / A) (Eq 22). Eq 21 lacks the 10."""
    intercept, slope = constants.value("body.penetration.gilbert")
    cause = mass_kg * speed_m_s**2 / area_m2
    return probit(intercept, slope, cause * _GRAM_UNITS if corrected else cause)


def v50(mass_kg: Numbers, area_m2: Numbers, constants: Catalogue = BUILT_IN) -> Array:
    """V50 = 1247.1 A / m + 22.03, at which half perforate bare skin, up to 0.09 m²/kg (Eq 23)."""
    slope, least = constants.value("body.penetration.v50")
    return np.asarray(slope * area_m2 / mass_kg + least)


def green_book(mass_kg: Numbers, speed_m_s: Numbers, constants: Catalogue = BUILT_IN) -> Array:
    """Death from one hit: Y is in ln(m v^5.115), ln(m v²/2) or ln v, by mass (Eqs 26 to 28)."""
    light, heavy = constants.value("body.green_book.mass_limits")
    intercept, slope, power = constants.value("body.green_book.fragment")
    fragment = probit(intercept, slope, mass_kg * speed_m_s**power)
    intercept, slope = constants.value("body.green_book.energy")
    blunt = probit(intercept, slope, 0.5 * mass_kg * speed_m_s**2)
    intercept, slope = constants.value("body.green_book.skull")
    skull = probit(intercept, slope, speed_m_s)
    return np.where(mass_kg < light, fragment, np.where(mass_kg <= heavy, blunt, skull))
