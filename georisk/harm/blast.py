"""Death by blast: the probits of Solomos et al. (2020) in the open, and the UK model indoors."""

import numpy as np
from scipy.special import ndtr

from georisk.arrays import Array, Numbers
from georisk.catalogue import BUILT_IN, Catalogue

_TINY = 1e-30  # keeps a load of 0 out of the denominators


def lung(pressure_pa: Numbers, impulse_pa_s: Numbers, constants: Catalogue = BUILT_IN) -> Array:
    """Lung haemorrhage of a person standing in the open (Eqs 11, 12 and 14)."""
    slope, pressure_term, impulse_term = constants.value("body.blast.lung")
    ambient = constants.number("body.blast.ambient_pressure")
    effective = pressure_pa + 5 * pressure_pa**2 / (2 * (pressure_pa + 7 * ambient))
    scaled = impulse_pa_s / (ambient**0.5 * constants.number("body.blast.body_mass") ** (1 / 3))
    cause = pressure_term * ambient / (effective + _TINY) + impulse_term / (scaled + _TINY)
    return ndtr(-slope * np.log(cause))


def impact(
    part: str, pressure_pa: Numbers, impulse_pa_s: Numbers, constants: Catalogue = BUILT_IN
) -> Array:
    """The "skull" (Eq 33) or the "whole_body" (Eq 34) of a person thrown by the blast."""
    slope, pressure_term, product_term = constants.value(f"body.blast.{part}")
    cause = (pressure_term + product_term / (impulse_pa_s + _TINY)) / (pressure_pa + _TINY)
    return ndtr(-slope * np.log(cause))


def estc_indoors(scaled_distance: Numbers, constants: Catalogue = BUILT_IN) -> Array:
    """Death in a brick house, collapse and glass included: 1 below its range, 0 beyond it."""
    near, far = constants.value("body.estc.range")
    polynomial = np.polynomial.Polynomial(constants.value("body.estc.polynomial"))
    within = np.minimum(10 ** polynomial(np.log10(np.clip(scaled_distance, near, far))), 1)
    return np.where(scaled_distance < near, 1.0, np.where(scaled_distance > far, 0.0, within))
