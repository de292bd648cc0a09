"""Rank the inputs by their share of a result's variance: first-order Sobol indices of a fit.

Estimating the indices directly takes thousands of samples. A least-squares fit with a parabola for
each input needs about a hundred, and sees a small effect behind a large one, which a correlation
does not. What the fit leaves over (interactions, kinks) is no input's share.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from georisk.arrays import Array
from georisk.study.notes import Notes
from georisk.uncertainty.inputs import Draw, Input

_DESCRIPTION = ("input", "label", "status", "distribution", "source")
_COLUMNS = (*_DESCRIPTION, "importance", "noise", "importance_for_contour")
_FLOOR = 1e-6  # tolls under this share of the largest all count as equally small
_WELL_EXPLAINED = 0.8
_DECIMALS = 5
_SAMPLES_PER_TERM = 2
_ROUND_OFF = 1e-9


def ranking_of(
    inputs: Sequence[Input], draws: Sequence[Draw], fatalities: Array, area_m2: Array, notes: Notes
) -> tuple[pd.DataFrame, str]:
    """The table, and the result that it is ranked by."""
    radius_m = np.sqrt(area_m2 / np.pi)
    if fatalities.any():
        result = np.log(np.maximum(fatalities, _FLOOR * fatalities.max()))
        ranked_by = "the logarithm of the expected fatalities"
    else:
        result, ranked_by = radius_m, "the mean radius of the 1e-6 contour"
    if len(draws) < fewest_samples(len(inputs)):
        notes.warn(
            f"{len(draws)} samples are too few to rank {len(inputs)} uncertain inputs. "
            f"That takes {fewest_samples(len(inputs))}; 128 are better."
        )
        return pd.DataFrame(columns=_COLUMNS), ranked_by
    drawn = np.array([draw.numbers for draw in draws])
    logarithmic = [each.distribution.is_logarithmic for each in inputs]
    drawn[:, logarithmic] = np.log(drawn[:, logarithmic])
    shares = shares_of_variance(drawn, result)
    if 0 < shares.share.sum() < _WELL_EXPLAINED:
        notes.warn(
            f"The uncertain inputs, taken one at a time, explain only {shares.share.sum():.0%} of "
            f"the variance of {ranked_by}. They act together, so their ranking is rough."
        )
    figures = np.transpose([*shares, shares_of_variance(drawn, radius_m).share]).round(_DECIMALS)
    rows = [
        (each.name, each.label, each.status, each.in_words(), each.source, *row)
        for each, row in zip(inputs, figures.tolist(), strict=True)
    ]
    table = pd.DataFrame(rows, columns=_COLUMNS)
    order = ["importance", "importance_for_contour"]
    return table.sort_values(order, ascending=False, ignore_index=True), ranked_by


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
