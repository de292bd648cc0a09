"""Each input's share of a result's variance: first-order Sobol indices of an additive fit.

Estimating the indices directly takes thousands of samples. A least-squares fit with a parabola for
each input needs about a hundred, and sees a small effect behind a large one, which a correlation
does not. What the fit leaves over (interactions, kinks) is no input's share.
"""

from typing import NamedTuple

import numpy as np

from georisk.arrays import Array

_SAMPLES_PER_TERM = 2
_ROUND_OFF = 1e-9


class Shares(NamedTuple):
    share: Array
    noise: Array
    """The standard error, by the jackknife."""


def fewest_samples(inputs: int, degree: int = 1) -> int:
    return _SAMPLES_PER_TERM * (degree * inputs + 1)


def shares_of_variance(inputs: Array, result: Array) -> Shares:
    """`inputs` is sample × input, with at least `fewest_samples`. With few, the fit is linear."""
    samples, count = inputs.shape
    if np.ptp(result) <= _ROUND_OFF * np.abs(result).max():
        return Shares(np.zeros(count), np.zeros(count))
    degree = 2 if samples >= fewest_samples(count, 2) else 1
    standard = (inputs - inputs.mean(axis=0)) / np.maximum(inputs.std(axis=0), 1e-300)
    terms = standard[:, :, None] ** np.arange(1, degree + 1)
    design = np.column_stack([np.ones(samples), terms.reshape(samples, -1)])
    inverse = np.linalg.pinv(design)
    fit = inverse @ result
    missed = result - design @ fit
    left_out = missed / np.maximum(1 - np.einsum("st,ts->s", design, inverse), _ROUND_OFF)
    # The fit to all samples, then the fits without each.
    fits = np.vstack([fit, fit - inverse.T * left_out[:, None]])[:, 1:].reshape(-1, count, degree)
    squares = missed @ missed - np.concatenate([[0], missed * left_out])
    freedom = samples - design.shape[1] - (np.arange(samples + 1) > 0)
    rest = squares.clip(0) / freedom
    centred = terms - terms.mean(axis=0)
    covariance = np.einsum("sid,sie->ide", centred, centred) / samples
    # What each input's terms would take up of the rest by chance alone.
    weights = inverse[1:].reshape(count, degree, samples)
    chance = rest[:, None] * np.einsum("ids,ide,ies->i", weights, covariance, weights)
    variances = (np.einsum("fid,ide,fie->fi", fits, covariance, fits) - chance).clip(0)
    shares = variances / np.maximum(variances.sum(axis=1) + rest, 1e-300)[:, None]
    return Shares(shares[0], shares[1:].std(axis=0) * np.sqrt(samples - 1))
