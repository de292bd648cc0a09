"""Text, legends and axes that look the same whatever the user's matplotlib settings are."""

import io
import re
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.font_manager import get_font
from matplotlib.ft2font import FT2Font
from matplotlib.ticker import NullLocator

from georisk.export import palette

FONT_FOLDER = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
FONT = "DejaVu Sans"
SIZE = 7.0
_PAGE_WIDTH_MM = 174.0
_IMAGE_DPI = 160
_LEGEND_CHARACTERS = 28

Legend = list[tuple[Artist, str]]
"""A sample of each symbol, and what it means."""


def _font(bold: bool) -> FT2Font:
    return get_font(str(FONT_FOLDER / ("DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf")))


def width_in_ems(text: str, bold: bool = False) -> float:
    font = _font(bold)
    font.set_size(1, 72)
    return sum(font.load_char(ord(letter)).linearHoriAdvance for letter in text) / 65536


def _lacking(text: str) -> set[str]:
    """The characters that the font cannot draw."""
    rare = set(re.findall(r"[^ -~\s]", text))
    return {c for c in rare for bold in (False, True) if not _font(bold).get_char_index(ord(c))}


def can_draw(text: str) -> bool:
    return not _lacking(text)


def drawable(text: str, most: int = 200) -> str:
    """On one line, cut to length, with a box for each character that the font lacks."""
    text = " ".join(text.split()).translate(dict.fromkeys(map(ord, _lacking(text)), "□"))
    return text if len(text) <= most else text[: most - 1] + "…"


def literal(size: float = SIZE, colour: str = palette.INK, **more: Any) -> dict[str, Any]:
    """Properties under which `$` and `\\` are only characters."""
    font = {"family": FONT, "size": size, "color": colour}
    return font | {"usetex": False, "parse_math": False} | more


def add_legend(axes: Axes, entries: Legend) -> None:
    if not entries:
        return
    # Matplotlib drops a label that starts with an underscore, so the words are set afterwards.
    legend = axes.legend(
        [sample for sample, _ in entries],
        ["-"] * len(entries),
        prop={"family": FONT, "size": SIZE - 0.5},
        loc="upper left",
        bbox_to_anchor=(1.02, 1),
        frameon=False,
        borderaxespad=0,
        labelspacing=0.6,
        handlelength=2.4,
    )
    for text, (_, meaning) in zip(legend.get_texts(), entries, strict=True):
        text.set(
            text=textwrap.fill(drawable(meaning, 100), _LEGEND_CHARACTERS), **literal(SIZE - 0.5)
        )


def rule_axes(axes: Axes) -> None:
    axes.set_facecolor(palette.PAPER)
    for spine in axes.spines.values():
        spine.set(visible=True, color=palette.MUTED, linewidth=0.6)
    axes.tick_params(length=2.5, width=0.5, pad=2, color=palette.MUTED, direction="out")
    axes.grid(True, color=palette.RULE, linewidth=0.4, linestyle="-")
    axes.set_axisbelow(True)


def set_ticks(axis: Any, places: Sequence[float], labels: Sequence[str], **more: Any) -> None:
    axis.set_minor_locator(NullLocator())
    axis.set_ticks(places, labels, **(literal(colour=palette.MUTED) | more))


def new_figure(
    height_mm: float, margins_mm: tuple[float, float, float, float]
) -> tuple[Figure, Axes]:
    """As wide as the report's text. Margins are left, bottom, right and top."""
    left, bottom, right, top = margins_mm
    width = _PAGE_WIDTH_MM
    figure = Figure((width / 25.4, height_mm / 25.4), _IMAGE_DPI, facecolor=palette.PAPER)
    page = np.array([width, height_mm, width, height_mm])
    box = tuple([left, bottom, width - left - right, height_mm - bottom - top] / page)
    return figure, figure.add_axes(box)


def plain_chart(title: str, x_title: str, y_title: str, **scales: Any) -> tuple[Figure, Axes]:
    """For a chart that is a file of its own, and no part of the report."""
    figure = Figure(figsize=(7, 5), layout="constrained")
    axes = figure.add_subplot(xlabel=x_title, ylabel=y_title, yscale="log", **scales)
    axes.set_title(title, parse_math=False)
    axes.grid(which="both", color="0.92")
    return figure, axes


def svg_of(figure: Figure) -> str:
    """The same figure always gives the same text."""
    file = io.StringIO()
    FigureCanvasSVG(figure).print_svg(
        file, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
    )
    svg = file.getvalue()
    svg = svg[svg.index("<svg") :].replace(
        "image-rendering:crisp-edges;image-rendering:pixelated", ""
    )
    numbers: dict[str, int] = {}
    return re.sub(
        r'(id="|href="#|url\(#)((?:[mph]|image)[0-9a-f]{10})\b',
        lambda random: f"{random[1]}n{numbers.setdefault(random[2], len(numbers))}",
        svg,
    )
