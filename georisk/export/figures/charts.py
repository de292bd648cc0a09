"""The FN curve, and risk against distance."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from georisk.arrays import Array
from georisk.export import palette, wording
from georisk.export.figures import lettering
from georisk.export.figures.canvas import dashed
from georisk.export.figures.lettering import Legend, literal
from georisk.export.figures.maps import name_on_map
from georisk.export.names import building_label
from georisk.export.outcome import Outcome
from georisk.export.themes import LOWEST_FREQUENCY, exponents_between, fn_view
from georisk.export.wording import Units
from georisk.risk.group.fn_curve import FnCurve
from georisk.risk.transects import Transect

MOST_EVENT_CURVES = 5
NOBODY = "No member of the public in this study is within lethal reach."
_DASHES = ((), (5, 2), (1, 1.5), (5, 1.5, 1, 1.5), (2.5, 2.5))
FIRST_N = 0.8  # left of 1, so that the first step is not drawn on the axis
_FAR_BELOW = 1e-30  # drawn in place of 0, which a logarithmic axis lacks


def event_totals(outcome: Outcome) -> pd.DataFrame:
    """By event: its frequency, worst mean toll and expected fatalities, from the highest."""
    events = outcome.assessment.consequences.tables["scenarios"].groupby("event", sort=False)
    return events.agg(
        frequency=("frequency", "sum"),
        worst=("expected_deaths", "max"),
        expected=("expected_fatalities_per_year", "sum"),
    ).sort_values("expected", ascending=False, kind="stable")


def _line(axes: Axes, x: Array, y: Array, colour: str, width: float, **more: Any) -> Any:
    style = dashed(more.pop("dashes", ()), width)
    y = np.maximum(y, _FAR_BELOW)
    return axes.plot(x, y, color=colour, linewidth=width, linestyle=style, **more)[0]


def fn_steps(frequency: Array) -> tuple[Array, Array]:
    """More than n deaths means n + 1 or more, so each step falls at its n."""
    n = np.arange(1, len(frequency) + 1)
    return np.append(FIRST_N, np.repeat(n, 2)), np.repeat(np.append(frequency, 0), 2)[:-1]


def _frequency_axis(axes: Axes, highest: float, lowest: float, title: str) -> None:
    axes.set_yscale("log")
    places = [10.0**exponent for exponent in exponents_between(highest, lowest)]
    lettering.set_ticks(axes.yaxis, places, [wording.level(place) for place in places])
    axes.set_ylim(places[0], places[-1])
    axes.set_ylabel(title, **literal())
    lettering.rule_axes(axes)


def fn_chart(axes: Axes, outcome: Outcome, bands: bool = False) -> None:
    """With the leading events' own curves, or else with the uncertainty's bands."""
    curve, criterion = outcome.assessment.consequences.fn_curve, outcome.criteria.fn
    spread = outcome.uncertainty.fn_bands if bands and outcome.uncertainty else None
    upper = curve.frequency if spread is None else spread["p90"].to_numpy()
    decades, highest, lowest = fn_view(curve.frequency, upper, criterion)
    axes.set_xscale("log")
    places = [10**decade for decade in range(decades + 1)]
    if decades < 4:
        places = sorted([*places, *(k * place for place in places[:-1] for k in (2, 5))])
    lettering.set_ticks(axes.xaxis, places, [f"{place:,}" for place in places])
    axes.set_xlim(FIRST_N, places[-1])
    axes.set_xlabel("Deaths among the public, N", **literal())
    _frequency_axis(axes, highest, lowest, "Frequency of N or more deaths, a year")

    legend: Legend = []
    if criterion:
        n, limit = criterion.points(10**decades)
        mark = {"marker": "D", "markersize": 4} if len(n) == 1 else {}
        dashes = () if criterion.binding else (6, 2)
        line = _line(axes, n, limit, palette.CRITERION, 1.4, dashes=dashes, **mark)
        legend.append((line, criterion.label[:1].upper() + criterion.label[1:]))
    if curve.frequency[0] > 0:
        full = _line(axes, *fn_steps(curve.frequency), palette.CURVE, 1.6, zorder=3)
        legend.append((full, "Whole depot"))
        mean = _line(axes, *fn_steps(curve.frequency_mean_value), palette.MUTED, 1.2, dashes=(3, 2))
        none = "" if curve.frequency_mean_value.any() else ": never as much as one death"
        legend.append((mean, f"Each event at its mean toll{none}"))
        legend += _event_curves(axes, outcome) if spread is None else _bands(axes, spread)
    if (first := max(curve.frequency[0], upper.max(initial=0))) < axes.get_ylim()[0]:
        text = "Deaths among the public are too rare to show." if first else NOBODY
        axes.text(0.5, 0.12, text, **literal(ha="center", transform=axes.transAxes))
    lettering.add_legend(axes, legend)


def _event_curves(axes: Axes, outcome: Outcome) -> Legend:
    events, scenarios = event_totals(outcome)["expected"], outcome.assessment.consequences.scenarios
    legend: Legend = []
    for k, (event, expected) in enumerate(events.head(MOST_EVENT_CURVES).items()):
        frequency = FnCurve.of([s for s in scenarios if s.event == event]).frequency
        if len(events) > 1 and frequency[0] > axes.get_ylim()[0]:
            line = _line(axes, *fn_steps(frequency), palette.SERIES[k], 0.9, dashes=_DASHES[k])
            name = lettering.drawable(name_on_map(outcome, event), 40)
            legend.append((line, f"{name} ({wording.percent(expected / events.sum())})"))
    return legend


def _bands(axes: Axes, spread: Any) -> Legend:
    (n, low), (_, middle), (_, high) = (
        fn_steps(spread[p].to_numpy()) for p in ("p10", "p50", "p90")
    )
    band = axes.fill_between(
        n, *np.maximum([low, high], _FAR_BELOW), color=palette.BAND, linewidth=0
    )
    median = _line(axes, n, middle, palette.SERIES[0], 1, dashes=palette.PERCENTILE_DASHES[50])
    return [(median, "50th percentile"), (band, "10th to 90th percentile")]


def distance_chart(axes: Axes, outcome: Outcome, transect: Transect, units: Units) -> None:
    distance, risk = transect.range_m / units.length.in_si, transect.risk
    places = [x for x in MaxNLocator(8, steps=[1, 2, 5]).tick_values(0, distance[-1]) if x >= 0]
    lettering.set_ticks(axes.xaxis, places, [wording.plain(place) for place in places])
    axes.set_xlim(0, distance[-1])
    origin = lettering.drawable(name_on_map(outcome, transect.origin.id), 40)
    title = f"Distance from {origin} on a bearing of {transect.bearing_deg:.0f}°"
    axes.set_xlabel(f"{title}, {units.length.symbol}", **literal())
    _frequency_axis(
        axes, max(risk.total.max(), 1e-6), LOWEST_FREQUENCY, "Individual risk outdoors, a year"
    )
    legend: Legend = [(_line(axes, distance, risk.total, palette.BAND, 3.2), "All mechanisms")]
    mechanisms = {"Blast": risk.blast, "Debris and fragments": risk.debris, "Heat": risk.thermal}
    for k, (name, values) in enumerate(mechanisms.items()):
        if values.max() > axes.get_ylim()[0]:
            line = _line(axes, distance, values, palette.SERIES[k], 1.1, dashes=_DASHES[k])
            legend.append((line, name))
    if transect.through:
        name, range_m = building_label(outcome, transect.through[0]), transect.through[1]
        at = np.full(2, range_m / units.length.in_si)
        legend.append((_line(axes, at, np.array(axes.get_ylim()), palette.INK, 0.6), name))
    criteria = outcome.criteria
    limits = {"existing": criteria.public_existing, "planned": criteria.public_planned}
    if limits["existing"] == limits["planned"]:
        limits = {"all": criteria.public_existing}
    for (status, limit), dashes in zip(limits.items(), ((), (6, 2)), strict=False):
        if limit:
            line = _line(
                axes, distance[[0, -1]], np.full(2, limit), palette.CRITERION, 0.7, dashes=dashes
            )
            legend.append((line, f"Limit at {status} homes"))
    lettering.add_legend(axes, legend)
