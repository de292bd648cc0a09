"""The look that the plots of validation and calibration share."""

from typing import TYPE_CHECKING, Any

from georisk.export import palette

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OURS: dict[str, Any] = {"color": palette.SERIES[0], "linewidth": 1.6}
THEIRS: dict[str, Any] = {"color": palette.INK, "marker": "o", "markersize": 3, "linestyle": "none"}
RULE: dict[str, Any] = {"color": palette.MUTED, "linewidth": 0.9, "linestyle": "--"}
DOTS_PER_INCH = 90


def panels(columns: int, rows: int = 1) -> tuple["Figure", list[Any]]:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 0.6 + 3.2 * rows), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False).ravel())
    for panel in axes:
        panel.grid(color=palette.RULE, linewidth=0.5)
        panel.set_axisbelow(True)
        panel.spines[["top", "right"]].set_visible(False)
    return figure, axes


def plain_log_ticks(axis: Any) -> None:
    from matplotlib.ticker import LogLocator, NullFormatter

    axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())
