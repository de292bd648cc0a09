"""Windows: whether they break, and whom their glass can reach."""

from functools import lru_cache

import numpy as np
from scipy.special import ndtr

from georisk.arrays import Array, Numbers
from georisk.catalogue import BUILT_IN, Catalogue
from georisk.harm.probability import MEDIAN_PROBIT, TINY
from georisk.harm.structures import Structures
from georisk.units import PA_PER_KPA

# The probit has no closed form, so it is tabulated over ln pressure and ln impulse.
_NODES, _NODES_PER_E_FOLD = 256, 25.0
_LEAST_KPA, _LEAST_PA_S = 0.1, 0.1

Line = tuple[float, float]


def pane_breakage(
    pressure_pa: Numbers, impulse_pa_s: Numbers, constants: Catalogue = BUILT_IN
) -> Array:
    """The probability that a side-on load breaks the Swiss model's double pane."""
    lines = (constants.value(f"shelter.breakage.{n}") for n in ("pressure", "impulse", "knee"))
    table = _probits(*map(tuple, lines))
    row, upward = _cell(pressure_pa / (PA_PER_KPA * _LEAST_KPA))
    column, onward = _cell(impulse_pa_s / _LEAST_PA_S)
    corner = row * _NODES + column
    low, high = table.take(corner), table[_NODES:].take(corner)
    low += onward * (table[1:].take(corner) - low)
    high += onward * (table[_NODES + 1 :].take(corner) - high)
    return ndtr(low + upward * (high - low) - MEDIAN_PROBIT)


def breakage(
    pressure_pa: Array, impulse_pa_s: Array, built: Structures, constants: Catalogue
) -> Array:
    strength = built.of_glazing("strength", constants)
    broken = pane_breakage(pressure_pa / strength, impulse_pa_s / strength, constants)
    return broken * (built.glass_fraction > 0)


def share_at_windows(built: Structures, constants: Catalogue) -> Array:
    """Of the occupants: those in the perimeter band who are also behind a window."""
    baseline = constants.number("shelter.glass.baseline_fraction")
    glazed = constants.number("shelter.glass.baseline_perimeter") * built.glass_fraction / baseline
    return built.band_share * np.minimum(glazed, 1)


def _cell(over_least: Numbers) -> tuple[Array, Array]:
    position = np.clip(np.log(over_least + TINY) * _NODES_PER_E_FOLD, 0, _NODES - 1.001)
    node = position.astype(np.intp)
    return node, position - node


@lru_cache(maxsize=8)
def _probits(pressure: Line, impulse: Line, knee: Line) -> Array:
    """Solves (P - A)(i - B) = exp(k0 + k1 ln A), where the probit sets A and B, by bisection."""
    growth = np.exp(np.arange(_NODES) / _NODES_PER_E_FOLD)
    kpa, pa_s = _LEAST_KPA * growth[:, None], _LEAST_PA_S * growth
    probit, step = np.full((_NODES, _NODES), MEDIAN_PROBIT), 16.0
    while step > 1e-4:
        log_a = (probit - pressure[0]) / pressure[1]
        over_a, over_b = kpa - np.exp(log_a), pa_s - np.exp((probit - impulse[0]) / impulse[1])
        exceeded = (over_a > 0) & (over_a * over_b > np.exp(knee[0] + knee[1] * log_a))
        probit += np.where(exceeded, step, -step)
        step /= 2
    return probit.ravel()
