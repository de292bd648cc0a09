"""Put the report together."""

import datetime

from georisk.export.plots.wording import counted
from georisk.export.report.blocks import Picture, Report
from georisk.export.report.edition import Edition
from georisk.export.report.sections import (
    basis,
    depot,
    distances,
    findings,
    group_risk,
    individual_risk,
    uncertainty,
    zoning,
)
from georisk.export.report.title_sheet import title_sheet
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
            *findings.blocks(edition, further),
            *depot.blocks(edition),
            *distances.blocks(edition),
            *individual_risk.blocks(edition),
            *group_risk.blocks(edition, fn_picture),
            *zoning.blocks(edition),
            *uncertainty.blocks(edition),
            *basis.blocks(edition),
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
