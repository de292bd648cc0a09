"""The verdict and key figures as a fragment of HTML, for a notebook."""

from georisk.export.outcome import Outcome
from georisk.export.report.edition import Edition
from georisk.export.report.html import render
from georisk.export.report.sections.findings import key_figures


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
