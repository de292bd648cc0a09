"""Harm from the blast wave: the probits of Solomos et al. (2020), and the UK model indoors.

P is the side-on pressure in Pa, I its impulse in Pa s, p0 the ambient pressure and Y the probit.
"""

import numpy as np
from scipy.special import ndtr

from georisk.arrays import Array, Numbers
from georisk.catalogue import BUILT_IN, Catalogue
from georisk.harm.probability import TINY, Severity, any_of, probit

ORIENTATIONS = ("standing", "prone", "near_wall")


def effective_pressure(
    pressure_pa: Numbers, orientation: str, constants: Catalogue = BUILT_IN
) -> Numbers:
    """The pressure in Pa on a body: P lying, P + q standing, and 2 P + 2.4 q by a wall.

    The blast wind's pressure is q = 5 P² / (2 (P + 7 p0)), in air as an ideal gas (Eqs 14 to 17).
    """
    ambient = constants.number("body.blast.ambient_pressure")
    wind = 5 * pressure_pa**2 / (2 * (pressure_pa + 7 * ambient))
    if orientation == "near_wall":
        return 2 * pressure_pa + 2.4 * wind
    return pressure_pa + wind if orientation == "standing" else pressure_pa


def lung(
    pressure_pa: Numbers,
    impulse_pa_s: Numbers,
    constants: Catalogue = BUILT_IN,
    orientation: str = "standing",
    body_mass_kg: Numbers | None = None,
) -> Array:
    """Lung death: Y = 5 - 5.74 ln(4.2 p0 / P_eff + 1.3 p0^(1/2) m^(1/3) / I) (Eqs 11 and 12)."""
    slope, pressure_term, impulse_term = constants.value("body.blast.lung")
    ambient = constants.number("body.blast.ambient_pressure")
    mass_kg = constants.number("body.blast.body_mass") if body_mass_kg is None else body_mass_kg
    effective = effective_pressure(pressure_pa, orientation, constants)
    scaled = impulse_pa_s / (ambient**0.5 * mass_kg ** (1 / 3))
    cause = pressure_term * ambient / (effective + TINY) + impulse_term / (scaled + TINY)
    return ndtr(-slope * np.log(cause))


def eardrum(pressure_pa: Numbers, constants: Catalogue = BUILT_IN) -> Array:
    """Rupture: Y = -12.6 + 1.524 ln P, with the peak pressure at the ear (Eq 18)."""
    intercept, slope = constants.value("body.blast.eardrum")
    return probit(intercept, slope, pressure_pa)


def impact(
    part: str, pressure_pa: Numbers, impulse_pa_s: Numbers, constants: Catalogue = BUILT_IN
) -> Array:
    """Death of a thrown person, by the "skull" (Eq 33) or the "whole_body" (Eq 34).

    Y = 5 - a ln(b / P + c / (P I)). It holds below 500 kPa, and is continued above.
    """
    slope, pressure_term, product_term = constants.value(f"body.blast.{part}")
    log_cause = np.log(pressure_term + product_term / (impulse_pa_s + 1e-9))
    return ndtr(-slope * (log_cause - np.log(pressure_pa + TINY)))


def direct(
    pressure_pa: Array, impulse_pa_s: Array, severity: Severity, constants: Catalogue = BUILT_IN
) -> Array:
    """Harm to a standing person from lung, skull and whole body. Eardrums are a minor injury."""
    ratio = 1.0
    if severity >= Severity.MAJOR_INJURY:
        ratio = constants.number("body.blast_injury.major_load_ratio")
    if severity == Severity.MINOR_INJURY:
        ratio = max(ratio, constants.number("body.blast_injury.minor_load_ratio"))
    wave = ratio * pressure_pa, ratio * impulse_pa_s
    thrown = (impact(part, *wave, constants) for part in ("skull", "whole_body"))
    harm = any_of(lung(*wave, constants), *thrown)
    if severity == Severity.MINOR_INJURY:
        return any_of(harm, eardrum(pressure_pa, constants))
    return harm


def estc_indoors(scaled_distance: Numbers, constants: Catalogue = BUILT_IN) -> Array:
    """Death in a brick house, with collapse and glass, by the UK ESTC model (HSE 2002, recalled).

    log10 p is a cubic in log10 Z from 3.06 to 55 m/kg^(1/3). p is 1 nearer, and 0 farther.
    """
    near, far = constants.value("body.estc.range")
    polynomial = np.polynomial.Polynomial(constants.value("body.estc.polynomial"))
    within = np.minimum(10 ** polynomial(np.log10(np.clip(scaled_distance, near, far))), 1)
    return np.where(scaled_distance < near, 1.0, np.where(scaled_distance > far, 0.0, within))
