"""The print layout: an A3 sheet with the map, its legend, the verdict and its conditions."""

import base64
import math
import textwrap
from collections.abc import Sequence
from typing import Any
from uuid import NAMESPACE_OID, uuid5

import numpy as np
from pyproj import CRS

from georisk.export import palette
from georisk.export.markup import as_text
from georisk.export.outcome import Outcome
from georisk.export.qgis.styles import FONT, stroke, text_style
from georisk.export.verdict import Statement, statement_of
from georisk.export.wording import units_for

_MAP_MM = (300.0, 269.0)  # where no conditions stand under it
_LINE_MM, _LINE_LETTERS = 3.5, 200
_SCALES = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5, 10)
_ROUND = (1, 2, 5, 10)
_NORTH_ARROW = (
    b'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 20 44" stroke="#1f2429">'
    b'<path d="M10 14 17 42 10 35 3 42Z" fill="#fff"/><path d="M10 14V35L3 42Z" fill="#1f2429"/>'
    b'<path d="M6.5 11V2L13.5 11V2" fill="none" stroke-width="1.4"/></svg>'
)


def layout_fields(
    outcome: Outcome, crs: CRS, view: Sequence[float], imperial: bool
) -> dict[str, Any]:
    """What layout.xml shows. `crs` is true to scale, and `view` is the bounds in it."""
    verdict, unit = statement_of(outcome.assessment), units_for(imperial).length
    lines = _condition_lines(verdict)
    map_mm = np.subtract(_MAP_MM, (0, _LINE_MM * len(lines)))
    unit_mm, (low, high) = 1000 * crs.axis_info[0].unit_conversion_factor, np.reshape(view, (2, 2))
    scale = _rounded_up(((high - low) * unit_mm / map_mm).max(), _SCALES)
    centre, size = (low + high) / 2, map_mm * scale / unit_mm
    return {
        "title": _verbatim(outcome.study.name),
        "banner": verdict.banner,
        "conditions": map(_verbatim, lines),
        "crs_name": _verbatim(crs.name),
        "caution": outcome.map_caution,
        "map_mm": map_mm,
        "low": centre - size / 2,
        "high": centre + size / 2,
        "interval": _rounded_up(size[0] / 8, _ROUND),
        "unit": unit.symbol,
        "segment": _rounded_up(0.012 * scale / unit.in_si, _ROUND),
        "grid_line": as_text(stroke(palette.Symbol(palette.MUTED, 0.3))),
        "grid_text": as_text(text_style(7, palette.MUTED)),
        "scale_text": as_text(text_style(8)),
        "family": FONT,
        "arrow": base64.b64encode(_NORTH_ARROW).decode(),
        "uuid": lambda name: f"{{{uuid5(NAMESPACE_OID, name)}}}",
    }


def _condition_lines(verdict: Statement) -> list[str]:
    """Two lines at most for each condition, so that the map keeps most of the sheet."""
    texts = [f"Condition {k}. {text}" for k, text in enumerate(verdict.conditions, 1)]
    if verdict.departures:
        texts.append(" ".join([verdict.without_departures, *verdict.departures]))
    wrapper = textwrap.TextWrapper(_LINE_LETTERS, max_lines=2, placeholder=" … (see the report)")
    return [line for text in texts for line in wrapper.wrap(text)]


def _verbatim(text: str) -> str:
    """QGIS runs what stands between [% and %] in a label, and replaces $CURRENT_DATE."""
    return text.replace("[%", "[%'['%]%").replace("$CURRENT_DATE", "[%'$'%]CURRENT_DATE")


def _rounded_up(value: float, steps: tuple[float, ...]) -> float:
    decade = 10 ** math.floor(math.log10(value))
    return next(step * decade for step in steps if step * decade >= value)
