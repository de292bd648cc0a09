"""The few figures with which a run ends, and the verdict as a terminal shows it."""

import sys
import textwrap
from collections.abc import Iterable
from pathlib import Path

from rich.text import Text

from georisk.cli.console import print_table
from georisk.evaluation.assessment import Assessment
from georisk.export.outcome import Outcome
from georisk.export.verdict import Banner, statement_of
from georisk.study.labels import label_of
from georisk.units import M2_PER_HECTARE

Row = tuple[str | Text, ...]

_AT_BUILDINGS = {"at a building": "individual_risk", "inside one": "individual_risk_indoors"}
_SENTENCE_WIDTH = 64
_TO_OPEN = ("map.html", "report.pdf", "project.qgz")


def coloured(banner: Banner) -> Text:
    return Text.assemble((banner.text, f"bold {banner.ink} on {banner.fill}"))


def _wrapped(texts: Iterable[str]) -> str:
    if sys.stdout.isatty():  # a terminal wraps them to its own width
        return "\n".join(texts)
    return "\n".join(textwrap.fill(text, _SENTENCE_WIDTH) for text in texts)


def numbered(texts: Iterable[str]) -> str:
    return _wrapped(f"{number}. {text}" for number, text in enumerate(texts, 1))


def area_row(level: float, *areas_m2: float) -> Row:
    hectares = (f"{area_m2 / M2_PER_HECTARE:,.2f} ha" for area_m2 in areas_m2)
    return f"Area with risk of {level:.0e} a year or more", *hectares


def verdict_rows(assessment: Assessment) -> list[Row]:
    verdict = statement_of(assessment)
    rows: list[Row] = [("Verdict", coloured(verdict.banner) + "\n" + _wrapped(verdict.reasons))]
    if verdict.conditions:
        rows.append(("Conditions", numbered(verdict.conditions)))
    if verdict.departures:
        rows.append(("Departures", _wrapped([verdict.without_departures, *verdict.departures])))
    return [*rows, ("Frequency", _wrapped([verdict.turning]))]


def print_closing_table(outcome: Outcome, files: list[Path]) -> None:
    consequences, contours = outcome.assessment.consequences, outcome.assessment.maps.contours
    rows = [area_row(c.level, c.area_m2) for c in contours]
    for place, column in _AT_BUILDINGS.items() if len(consequences.buildings) else ():
        worst = next(consequences.buildings.nlargest(1, column).itertuples())
        risk = getattr(worst, column)
        where = f": {label_of(outcome.study, 'building', worst)}" if risk > 0 else ""
        rows.append((f"Highest risk {place}", f"{risk:.1e} a year{where}"))
    rows.append(("Expected fatalities", f"{consequences.expected_fatalities_per_year:.1e} a year"))
    rows += verdict_rows(outcome.assessment)
    rows.append(("Open", "\n".join(str(file) for file in files if file.name in _TO_OPEN)))
    print_table(("", ""), rows)
