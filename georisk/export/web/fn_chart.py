"""The FN curve as the few shapes of a small chart, which the page's template draws."""

from dataclasses import dataclass

import numpy as np

from georisk.arrays import Array
from georisk.export.outcome import Outcome
from georisk.export.wording import power_of_ten

LEFT, RIGHT, TOP, BOTTOM = 50.0, 284.0, 8.0, 168.0
_MOST_STEPS = 300
_MOST_DECADES = 8


@dataclass(frozen=True)
class FnChart:
    """Lines are SVG point lists, and empty where there is nothing to draw."""

    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    curve: str
    mean_value: str
    band: str
    median: str
    criterion: str
    criterion_label: str
    box: tuple[float, float, float, float] = (LEFT, TOP, RIGHT, BOTTOM)


def fn_chart(outcome: Outcome) -> FnChart | None:
    """None if nobody can die."""
    curve = outcome.assessment.consequences.fn_curve
    if not curve.frequency[0] > 0:
        return None
    criterion = outcome.criteria.fn
    bands = outcome.uncertainty.fn_bands if outcome.uncertainty else None
    highest = [curve.frequency[0], 0 if bands is None else bands["p90"].max()]
    if criterion:
        highest.append(criterion.points(1000)[1].max())
    top = int(np.floor(np.log10(max(highest)))) + 1
    bottom = min(top - _MOST_DECADES, int(np.floor(np.log10(curve.frequency[0]))) - 1)
    longest = int(np.sum(curve.frequency >= 10.0**bottom))
    if bands is not None:
        longest = max(longest, int(np.sum(bands["p90"] >= 10.0**bottom)))
    longest = max(longest, criterion.n if criterion else 0)
    decades = max(int(np.ceil(np.log10(longest + 1))), 2)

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

    band, median = [], []
    if bands is not None:
        band = steps(bands["p90"].to_numpy()) + steps(bands["p10"].to_numpy())[::-1]
        median = steps(bands["p50"].to_numpy())
    exponents = range(top, bottom - 1, -((top - bottom + 4) // 5))
    return FnChart(
        x_ticks=[(float(across(np.array(10**k))), f"{10**k:,}") for k in range(decades + 1)],
        y_ticks=[(float(down(np.array(10.0**k))), power_of_ten(10.0**k)) for k in exponents],
        curve=" ".join(steps(curve.frequency)),
        mean_value=" ".join(
            steps(curve.frequency_mean_value) if curve.frequency_mean_value[0] else []
        ),
        band=" ".join(band),
        median=" ".join(median),
        criterion=" ".join(line(*criterion.points(10**decades))) if criterion else "",
        criterion_label=criterion.label if criterion else "",
    )
