"""The verdict as every output words and colours it."""

from collections.abc import Sized
from dataclasses import dataclass

from georisk.evaluation.assessment import Assessment
from georisk.export import palette
from georisk.export.wording import counted
from georisk.licensing.verdict import headline_of


@dataclass(frozen=True)
class Banner:
    text: str
    fill: str
    ink: str


def banner_of(result: str, conditions: Sized | None) -> Banner:
    """Green is only for a pass with no conditions. None means that they were not recorded."""
    text, key = headline_of(result, len(conditions or ())), result
    if result == "pass" and conditions is None:
        text, key = "Pass, conditions not recorded", "conditional"
    elif result == "pass" and conditions:
        key = "conditional"
    return Banner(text, palette.VERDICT[key], palette.VERDICT_TEXT[key])


@dataclass(frozen=True)
class Statement:
    banner: Banner
    reasons: list[str]
    conditions: list[str]
    departures: list[str]
    without_departures: str
    """A sentence on the result without departures, or that there are none."""
    turning: str


def statement_of(assessment: Assessment, public: bool = False) -> Statement:
    """The public edition has no figure from which a quantity or a frequency follows."""
    verdict = assessment.verdict
    without = "The study changes no limit, rule, constant or model."
    if assessment.departures:
        changes = counted(len(assessment.departures), "change")
        without = (
            f"The study makes {changes} to the limits, rules, constants or models. "
            f"With none, the result is: {assessment.without_departures}."
        )
    return Statement(
        banner=banner_of(verdict.result, assessment.conditions),
        reasons=list(verdict.public_reasons if public else verdict.reasons),
        conditions=[kind.public if public else text for kind, text in assessment.conditions],
        departures=[] if public else list(assessment.departures),
        without_departures=without,
        turning="" if public else verdict.turning_sentence,
    )
