"""The few figures with which a run ends."""

from pathlib import Path

from georisk.cli.console import print_table
from georisk.export.outcome import Outcome
from georisk.units import M2_PER_HECTARE

_TO_OPEN = ("map.html", "report.pdf", "project.qgz")


def print_closing_table(outcome: Outcome, files: list[Path]) -> None:
    consequences = outcome.assessment.consequences
    rows = [
        (f"Area with risk of {c.level:.0e} a year or more", f"{c.area_m2 / M2_PER_HECTARE:,.2f} ha")
        for c in outcome.assessment.contours
    ]
    if len(consequences.buildings):
        worst = consequences.buildings.iloc[consequences.buildings["individual_risk"].argmax()]
        where = f" ({worst['id']})" if worst["individual_risk"] > 0 else ""
        rows.append(("Highest risk at a building", f"{worst['individual_risk']:.1e} a year{where}"))
    rows.append(("Expected fatalities", f"{consequences.expected_fatalities_per_year:.1e} a year"))
    rows.append(("Verdict", "\n".join([outcome.licence.result, *outcome.licence.reasons])))
    rows.append(("Open", "\n".join(str(file) for file in files if file.name in _TO_OPEN)))
    print_table(("", ""), rows)
