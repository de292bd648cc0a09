"""The FN curve as the few shapes of a small chart, which the page's template draws."""

from typing import Any

import numpy as np

from georisk.arrays import Array
from georisk.export.outcome import Outcome
from georisk.export.themes import exponents_between, fn_view
from georisk.export.wording import power_of_ten

LEFT, RIGHT, TOP, BOTTOM = 50.0, 284.0, 8.0, 168.0
_MOST_STEPS = 300


def fn_chart(outcome: Outcome) -> dict[str, Any] | None:
    """The box, the ticks and the SVG points of each line. None if nobody can die."""
    curve = outcome.assessment.consequences.fn_curve
    if not curve.frequency[0] > 0:
        return None
    criterion = outcome.criteria.fn
    bands = outcome.uncertainty.fn_bands if outcome.uncertainty else None
    band_top = curve.frequency if bands is None else bands["p90"].to_numpy()
    decades, *span = fn_view(curve.frequency, band_top, criterion)
    bottom, *_, top = exponents_between(*span)

    def across(n: Array) -> Array:
        return LEFT + (RIGHT - LEFT) * np.log10(n) / decades

    def down(frequency: Array) -> Array:
        exponent = np.log10(np.maximum(frequency, 10.0 ** (bottom - 1)))
        return TOP + (BOTTOM - TOP) * (top - exponent) / (top - bottom)

    def line(n: Array, frequency: Array) -> list[str]:
        return [f"{x:.1f},{y:.1f}" for x, y in zip(across(n), down(frequency), strict=True)]

    def steps(frequency: Array) -> list[str]:
        """The frequency of n or more holds from just above n - 1 up to n."""
        n = np.unique(np.geomspace(1, len(frequency) + 1, _MOST_STEPS).round().astype(int))
        return line(np.repeat(n, 2)[:-1], np.repeat(np.append(frequency, 0)[n - 1], 2)[1:])

    lines = {"curve": steps(curve.frequency)}
    if curve.frequency_mean_value[0]:
        lines["mean-value"] = steps(curve.frequency_mean_value)
    if criterion:
        lines["criterion"] = line(*criterion.points(10**decades))
    if bands is not None:
        lines["median"] = steps(bands["p50"].to_numpy())
        lines["band"] = steps(bands["p90"].to_numpy()) + steps(bands["p10"].to_numpy())[::-1]
    exponents = range(top, bottom - 1, -((top - bottom + 4) // 5))
    return {
        "box": (LEFT, TOP, RIGHT, BOTTOM),
        "x_ticks": [(across(np.array(10**k)), f"{10**k:,}") for k in range(decades + 1)],
        "y_ticks": [(down(np.array(10.0**k)), power_of_ten(10.0**k)) for k in exponents],
        "lines": {name: " ".join(points) for name, points in lines.items()},
        "criterion_label": criterion.label if criterion else "",
    }
