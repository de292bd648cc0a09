"""Share the page's width among a table's columns, by what they hold."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from georisk.export.plots.lettering import PAGE_WIDTH_MM, POINTS_PER_MM, width_in_ems

_TYPE_MM, _TITLE_MM, _CODE_LETTER_MM = (pt / POINTS_PER_MM for pt in (7.2, 6.6, 6.5 * 0.61))
_PADDING_MM, _MARK_MM, _BAR_MM = 4.1, 3.4, 40.0
_LONG_MM = 130.0  # a longer cell wraps however the width is shared


def _needs_mm(column: dict[str, Any], cells: Sequence[Any]) -> tuple[float, float]:
    """With every line broken that can be, and with none."""
    title = max(width_in_ems(word, bold=True) for word in column["title"].split(" ")) * _TITLE_MM
    if column["style"] == "share":
        return _BAR_MM, _BAR_MM
    bold = column["style"] == "verdict"

    def width(text: str) -> float:
        if column["style"] == "code":
            return len(text) * _CODE_LETTER_MM
        return width_in_ems(text, bold) * _TYPE_MM + bold * _MARK_MM

    whole = max(map(width, set(cells)), default=0)
    words = {word for cell in cells for word in re.split(" +", cell)}
    least = whole if column["style"] == "number" else max(map(width, words), default=0)
    return max(least, title) + _PADDING_MM, max(min(whole, _LONG_MM), least, title) + _PADDING_MM


def fit_columns(table: dict[str, Any]) -> None:
    """Gives each column its `width_mm`, and marks as `cramped` one whose words must be cut."""
    columns, rows = table["columns"], table["rows"]
    needs = [_needs_mm(column, [row[k] for row in rows]) for k, column in enumerate(columns)]
    least, most = np.transpose(needs)
    widths = least.copy()
    while widths.sum() > PAGE_WIDTH_MM:
        widths[widths.argmax()] -= 0.5
    # Short columns get one line first; what is left goes to those that wrap anyway.
    wanted = most - widths
    for k in np.argsort(wanted):
        spare, waiting = PAGE_WIDTH_MM - widths.sum(), wanted[wanted >= wanted[k]].sum()
        fair = spare * wanted[k] / waiting if waiting else 0
        widths[k] += min(wanted[k], spare if wanted[k] < spare / 2 else fair)
    widths *= PAGE_WIDTH_MM / widths.sum()
    for column, width, needed in zip(columns, widths, least, strict=True):
        column |= {"width_mm": float(width), "cramped": bool(width < needed - 0.01)}
