"""The few figures with which a run ends."""

import sys
import textwrap
from pathlib import Path

from georisk.cli.console import print_table
from georisk.export.outcome import Outcome
from georisk.units import M2_PER_HECTARE

_AT_BUILDINGS = {"at a building": "individual_risk", "inside one": "individual_risk_indoors"}
_SENTENCE_WIDTH = 64
_TO_OPEN = ("map.html", "report.pdf", "project.qgz")


def print_closing_table(outcome: Outcome, files: list[Path]) -> None:
    consequences = outcome.assessment.consequences
    rows = [
        (f"Area with risk of {c.level:.0e} a year or more", f"{c.area_m2 / M2_PER_HECTARE:,.2f} ha")
        for c in outcome.assessment.maps.contours
    ]
    for place, column in _AT_BUILDINGS.items() if len(consequences.buildings) else ():
        worst = consequences.buildings.iloc[consequences.buildings[column].argmax()]
        where = f" ({worst['id']})" if worst[column] > 0 else ""
        rows.append((f"Highest risk {place}", f"{worst[column]:.1e} a year{where}"))
    rows.append(("Expected fatalities", f"{consequences.expected_fatalities_per_year:.1e} a year"))
    reasons = outcome.licence.reasons
    if not sys.stdout.isatty():  # a terminal wraps them to its own width
        reasons = tuple(textwrap.fill(reason, _SENTENCE_WIDTH) for reason in reasons)
    rows.append(("Verdict", "\n".join([outcome.licence.result, *reasons])))
    rows.append(("Open", "\n".join(str(file) for file in files if file.name in _TO_OPEN)))
    print_table(("", ""), rows)
