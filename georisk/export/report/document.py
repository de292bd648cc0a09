"""Write the report as HTML and as PDF, and the verdict as a card for a notebook."""

import base64
import datetime
import json
import re
from collections.abc import Sequence
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import typst

from georisk.export import palette
from georisk.export.figures.lettering import (
    FONT_FOLDER,
    PAGE_WIDTH_MM,
    POINTS_PER_MM,
    can_draw,
    width_in_ems,
)
from georisk.export.outcome import Options, Outcome
from georisk.export.report import sections
from georisk.export.report.blocks import VERDICT_OF_WORD, Edition, Picture, Report, as_data
from georisk.export.report.front_page import title_sheet
from georisk.export.report.sections import fn_picture, key_figures
from georisk.export.wording import counted, percent
from georisk.licensing.reasons import NO_APPROVAL
from georisk.version import __version__

_FINDINGS = {
    "pass": "The depot passes under the rules and criteria that were applied.",
    "fail": "The depot fails under the rules and criteria that were applied.",
    "incomplete": "The study does not allow a verdict.",
}
_CAVEAT = f"{NO_APPROVAL} It is only as good as the data, assumptions and constants listed here."
_LINES_ON_PAGE_ONE, _CHARACTERS_A_LINE = 13, 108
_MAP_AND_REASONS_MM, _LINE_MM = 205.0, 5.0
_TYPE_MM, _TITLE_MM, _CODE_LETTER_MM = (pt / POINTS_PER_MM for pt in (7.2, 6.6, 6.5 * 0.61))
_PADDING_MM, _MARK_MM, _BAR_MM = 4.1, 3.4, 40.0
_LONG_MM = 130.0  # a longer cell wraps however the width is shared


def write(outcome: Outcome, folder: Path, options: Options) -> None:
    edition = Edition(outcome, options.imperial)
    fn_curve = fn_picture(edition)
    report = report_of(edition, fn_curve)
    (folder / "fn_curve.svg").write_bytes(fn_curve.svg.encode())
    (folder / "report.html").write_bytes(report_html(report).encode())
    (folder / "report.pdf").write_bytes(report_pdf(report))


def report_of(edition: Edition, fn_picture: Picture) -> Report:
    outcome = edition.outcome
    issued = f"georisk {__version__}, {datetime.date.today().isoformat()}"
    reasons = [edition.say(reason) for reason in outcome.licence.reasons if reason != NO_APPROVAL]
    first = _that_fit(reasons)
    further = reasons[len(first) :]
    if further:
        first.append(f"{counted(len(further), 'more reason')}: see section 1.")
    map_mm = _MAP_AND_REASONS_MM - _LINE_MM * sum(map(_lines, first))
    caveat = _CAVEAT
    if outcome.warnings:
        caveat += f" Section 1 has {counted(len(outcome.warnings), 'warning')} to read with it."
    return Report(
        title=outcome.study.name,
        edition=issued,
        result=outcome.licence.result,
        finding=_FINDINGS[outcome.licence.result],
        reasons=first,
        caveat=caveat,
        licensing_map=title_sheet(edition, issued, map_mm),
        body=[
            *sections.findings(edition, further),
            *sections.depot(edition),
            *sections.distances(edition),
            *sections.individual_risk(edition),
            *sections.group_risk(edition, fn_picture),
            *sections.zoning(edition),
            *sections.uncertainty(edition),
            *sections.basis(edition),
        ],
    )


def _lines(reason: str) -> int:
    return len(reason) // _CHARACTERS_A_LINE + 1


def _that_fit(reasons: list[str]) -> list[str]:
    """As many as leave room for the map."""
    lines = 0
    for count, reason in enumerate(reasons):
        lines += _lines(reason)
        if lines > _LINES_ON_PAGE_ONE:
            return reasons[:count]
    return reasons


def card_of(outcome: Outcome) -> str:
    return render(
        "card.html",
        title=outcome.study.name,
        result=outcome.licence.result,
        reasons=outcome.licence.reasons,
        figures=key_figures(Edition(outcome)),
        warnings=outcome.warnings,
        assumptions=outcome.assumptions,
    )


def _data_address(svg: str) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("georisk.export.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"data_address": _data_address, "percent": percent}
    templates.globals |= {"palette": palette, "verdict_of_word": VERDICT_OF_WORD}
    return templates


def render(template: str, **content: Any) -> str:
    data = {name: as_data(part) for name, part in content.items()}
    return _templates().get_template(template).render(data)


def report_html(report: Report) -> str:
    return render("report.html", report=report)


def report_pdf(report: Report) -> bytes:
    content = as_data(report)
    for table in (block for block in content["body"] if block["kind"] == "table"):
        fit_columns(table)
        shares = [k for k, column in enumerate(table["columns"]) if column["style"] == "share"]
        for row in table["rows"]:
            for k in shares:
                row[k] = [row[k], percent(row[k])]
    words = {**content, "licensing_map": None}
    words["body"] = [block for block in content["body"] if block["kind"] != "picture"]
    content["lacks_glyphs"] = not can_draw(json.dumps(words, ensure_ascii=False))
    content["colours"] = {
        "ink": palette.INK,
        "muted": palette.MUTED,
        "rule": palette.RULE,
        "bar": palette.BAND,
        "verdict": palette.VERDICT,
        "on_verdict": palette.VERDICT_TEXT,
        "words": {word: palette.VERDICT[result] for word, result in VERDICT_OF_WORD.items()},
    }
    template: Any = (resources.files(__package__) / "templates" / "report.typ").read_bytes()
    pdf = typst.compile(
        template,
        font_paths=[str(FONT_FOLDER)],
        ignore_system_fonts=True,
        sys_inputs={"report": json.dumps(content, allow_nan=False)},
    )
    assert isinstance(pdf, bytes)
    return pdf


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
