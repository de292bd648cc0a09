"""Air blast of a hemispherical TNT surface burst, by Swisdak's (1994) simplified fits."""

import re
from typing import NamedTuple

import numpy as np

from georisk.arrays import Array, Numbers
from georisk.catalogue import BUILT_IN, Catalogue
from georisk.units import M_PER_KM, PA_PER_KPA, S_PER_MS

_TO_SI = {"kPa": PA_PER_KPA, "ms": S_PER_MS, "kPa ms": PA_PER_KPA * S_PER_MS, "km/s": M_PER_KM}
_PER_CUBE_ROOT = "/kg^(1/3)"


class BlastWave(NamedTuple):
    incident_pressure_pa: Array
    reflected_pressure_pa: Array
    incident_impulse_pa_s: Array
    reflected_impulse_pa_s: Array
    positive_duration_s: Array
    arrival_time_s: Array
    shock_speed_m_s: Array


def fit_range(quantity: str, constants: Catalogue = BUILT_IN) -> tuple[float, float]:
    """The scaled distances, in m/kg^(1/3), between which a fit holds."""
    pieces = constants.value(f"kingery_bulmash.{quantity}")
    return pieces[0][0], pieces[-1][1]


def fitted(quantity: str, tnt_kg: Numbers, scaled: Array, constants: Catalogue = BUILT_IN) -> Array:
    """One quantity in SI units: exp(A + B ln Z + C ln² Z + ...), with Z in m/kg^(1/3).

    Times and impulses are also multiplied by tnt_kg^(1/3). Raises ValueError outside `fit_range`.
    """
    low, high = fit_range(quantity, constants)
    if not np.all((scaled >= low) & (scaled <= high)):
        raise ValueError(
            f"The fit of {quantity} holds from {low} to {high} m/kg^(1/3), not from "
            f"{np.min(scaled):.3g} to {np.max(scaled):.3g}"
        )
    key = f"kingery_bulmash.{quantity}"
    pieces, unit = constants.array(key), constants.describe(key).unit
    piece, log_scaled = np.searchsorted(pieces[:-1, 1], scaled), np.log(scaled)
    exponent = np.zeros_like(log_scaled)
    for coefficients in pieces.T[:1:-1]:
        exponent = exponent * log_scaled + coefficients.take(piece)
    value = np.exp(exponent) * _TO_SI[unit.removesuffix(_PER_CUBE_ROOT)]
    return value * np.cbrt(tnt_kg) if unit.endswith(_PER_CUBE_ROOT) else value


def blast_wave(tnt_kg: Numbers, range_m: Numbers, constants: Catalogue = BUILT_IN) -> BlastWave:
    """Every quantity, for scaled distances from 0.2 to 40 m/kg^(1/3)."""
    scaled = np.asarray(range_m / np.cbrt(tnt_kg), float)
    quantities = (re.sub("_(pa|pa_s|m_s|s)$", "", name) for name in BlastWave._fields)
    return BlastWave(*(fitted(quantity, tnt_kg, scaled, constants) for quantity in quantities))
