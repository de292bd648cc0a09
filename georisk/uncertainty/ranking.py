"""The inputs in order of how much they matter."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from georisk.arrays import Array
from georisk.study.notes import Notes
from georisk.uncertainty.design import Draw
from georisk.uncertainty.importance import fewest_samples, shares_of_variance
from georisk.uncertainty.inputs import Input

_COLUMNS = (
    *("input", "label", "status", "distribution", "source"),
    *("importance", "noise", "importance_for_contour"),
)
_FLOOR = 1e-6  # of the largest toll: how much less than that is of no interest
_WELL_EXPLAINED = 0.8
_DECIMALS = 5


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
