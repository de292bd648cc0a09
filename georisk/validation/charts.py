"""The look that the plots of validation and calibration share."""

from collections.abc import Callable
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from georisk.export import palette

OURS: dict[str, Any] = {"color": palette.SERIES[0], "linewidth": 1.6}
THEIRS: dict[str, Any] = {"color": palette.INK, "marker": "o", "markersize": 3, "linestyle": "none"}
RULE: dict[str, Any] = {"color": palette.MUTED, "linewidth": 0.9, "linestyle": "--"}
DOTS_PER_INCH = 90


def figure_of(draw: Callable[..., None], count: int) -> Figure:
    """Call `draw` with that many panels, three to a row. Each that has labels gets a legend."""
    rows = -(-count // 3)
    figure = Figure(figsize=(10, 0.6 + 3.2 * rows), layout="constrained")
    panels = figure.subplots(rows, min(count, 3), squeeze=False).ravel()
    for panel in panels:
        panel.grid(color=palette.RULE, linewidth=0.5)
        panel.set_axisbelow(True)
        panel.set_prop_cycle(color=palette.SERIES)
        panel.spines[["top", "right"]].set_visible(False)
    draw(*panels)
    for panel in panels:
        if panel.get_legend_handles_labels()[1]:
            panel.legend(frameon=False)
    return figure


def plain_log_ticks(*axes: Any) -> None:
    for axis in axes:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())
