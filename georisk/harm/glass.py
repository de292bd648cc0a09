"""Windows: whether they break, and whom their glass can reach."""

import numpy as np
from scipy.special import ndtr

from georisk.arrays import Array, Numbers
from georisk.catalogue import BUILT_IN, Catalogue
from georisk.harm.probability import MEDIAN_PROBIT, TINY
from georisk.harm.structures import Structures
from georisk.units import PA_PER_KPA

# The probit has no closed form, so it is interpolated on a grid of ln pressure and ln impulse.
_NODES, _NODES_PER_E_FOLD = 256, 25.0
_LEAST_KPA, _LEAST_PA_S = 0.1, 0.1


def pane_breakage(
    pressure_pa: Numbers, impulse_pa_s: Numbers, constants: Catalogue = BUILT_IN
) -> Array:
    """The probability that a side-on load breaks a double pane of 1 to 3 m² (the Swiss model).

    The probit solves (P - A)(i - B) = exp(k0 + k1 ln A), with P in kPa and i in Pa s. The
    asymptotes ln A and ln B are linear in the probit. Loads are held within the grid's ends.
    """
    row, upward = _cell(pressure_pa / (PA_PER_KPA * _LEAST_KPA))
    column, onward = _cell(impulse_pa_s / _LEAST_PA_S)
    corner, table = row * _NODES + column, np.zeros(_NODES**2)
    cells = np.flatnonzero(np.bincount(np.ravel(corner)))
    nodes: Array = np.unique(cells[:, None] + [0, 1, _NODES, _NODES + 1])
    table[nodes] = _probits_at(nodes, constants)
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
    """The share of occupants who are near an outer wall and behind a window, as in TP-14."""
    baseline = constants.number("shelter.glass.baseline_fraction")
    glazed = constants.number("shelter.glass.baseline_perimeter") * built.glass_fraction / baseline
    return built.band_share * np.minimum(glazed, 1)


def _cell(over_least: Numbers) -> tuple[Array, Array]:
    position = np.clip(np.log(over_least + TINY) * _NODES_PER_E_FOLD, 0, _NODES - 1.001)
    node = position.astype(np.intp)
    return node, position - node


def _probits_at(nodes: Array, constants: Catalogue) -> Array:
    """Solve the model at some nodes of the grid, by bisection."""
    names = "pressure", "impulse", "knee"
    pressure, impulse, knee = (constants.value(f"shelter.breakage.{name}") for name in names)
    growth = np.exp(np.arange(_NODES) / _NODES_PER_E_FOLD)
    kpa, pa_s = _LEAST_KPA * growth[nodes // _NODES], _LEAST_PA_S * growth[nodes % _NODES]
    probit, step = np.full(len(nodes), MEDIAN_PROBIT), 16.0
    while step > 1e-4:
        log_a = (probit - pressure[0]) / pressure[1]
        over_a, over_b = kpa - np.exp(log_a), pa_s - np.exp((probit - impulse[0]) / impulse[1])
        exceeded = (over_a > 0) & (over_a * over_b > np.exp(knee[0] + knee[1] * log_a))
        probit += np.where(exceeded, step, -step)
        step /= 2
    return probit
