"""What a licensing officer reads first: page one, and the findings that follow it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from georisk.export.figures.maps import licensing_map
from georisk.export.names import (
    crs_title,
    leading_infringements,
    magazine_names,
    worst_infringements,
)
from georisk.export.report.blocks import (
    Block,
    Bullets,
    Column,
    Heading,
    Paragraph,
    Picture,
    Report,
    Table,
    numbers,
)
from georisk.export.report.depot import infringement_columns
from georisk.export.verdict import Statement, statement_of
from georisk.export.wording import counted, level, percent, plain, scientific
from georisk.licensing.reasons import NO_APPROVAL
from georisk.study.labels import label_of

_MAP_HEIGHT_MM = 120.0


@dataclass(frozen=True)
class FrontPage:
    title: str
    rules: str
    verdict: Statement
    too_close: Table | None
    accident: list[str]
    caveat: str
    licensing_map: Picture


def front_page(report: Report) -> FrontPage:
    outcome = report.outcome
    verdict = statement_of(outcome.assessment)
    caveat = f"{NO_APPROVAL} It is only as good as the data, assumptions and constants behind it."
    if warnings := outcome.further_warnings:
        caveat += f" Section 1 has {counted(len(warnings), 'further warning')} to read with it."
    caption = (
        "Licensing map. Colours show the yearly risk of death to a person who is always outdoors; "
        "blue lines are the distances that the rules require. The arrow points to true north. "
        f"Grid: {crs_title(outcome.study.frame.crs)}."
    )
    return FrontPage(
        title=outcome.study.name,
        rules=f"Distances: {outcome.standard.title}. Risk: {outcome.criteria.title}.",
        verdict=replace(
            verdict,
            reasons=[report.say(text) for text in verdict.reasons if text != NO_APPROVAL],
            conditions=[report.say(text) for text in verdict.conditions],
            departures=[report.say(text) for text in verdict.departures],
        ),
        too_close=_too_close(report),
        accident=_worst_accident(report),
        caveat=caveat,
        licensing_map=report.map(licensing_map, caption, _MAP_HEIGHT_MM),
    )


def _too_close(report: Report) -> Table | None:
    shown = leading_infringements(report.outcome)
    if not len(shown):
        return None
    count = len(worst_infringements(report.outcome))
    caption = f"{counted(count, 'site')} inside a safety distance"
    caption += ": the closest of each kind" * (count > len(shown))
    return Table(caption, infringement_columns(report, shown))


def _worst_accident(report: Report) -> list[str]:
    worst = report.outcome.assessment.consequences.summary["worst_accident"]
    names, lethal, lines = magazine_names(report.outcome), worst["one_percent_lethality"], []
    for period, when in (("day", "By day"), ("night", "At night")):
        deaths = worst[period]["deaths"]
        if deaths > 0:
            toll = plain(deaths, 2) if deaths >= 0.01 else "fewer than 0.01"
            source = names[worst[period]["event"]]
            lines.append(f"{when} the worst, at {source}, kills {toll} of the public on average.")
        else:
            lines.append(f"{when} it kills none of the public in the study's data.")
    if lethal["distance_m"] > 0:
        reach = report.units.length.text(lethal["distance_m"])
        source = names[lethal["event"]]
        return [*lines, f"Outdoors, the chance of death is 1% or more up to {reach} from {source}."]
    return [*lines, "Outdoors, the chance of death is under 1% everywhere."]


def key_figures(report: Report) -> Table:
    outcome, units, magazines = report.outcome, report.units, report.outcome.study.magazines
    held = units.mass.text(sum(magazine.store.neq_kg for magazine in magazines))
    rows = {f"Net explosive quantity, in {counted(len(magazines), 'magazine')}": held}
    for worst in report.exposed.head(1).itertuples():
        where = report.say(label_of(outcome.study, "building", worst))
        risk = f"{scientific(worst.individual_risk)} a year"
        rows[f"Highest risk outdoors at a building of the public: {where}"] = risk
    expected = outcome.assessment.consequences.expected_fatalities_per_year
    rows["Expected fatalities among the public"] = f"{scientific(expected)} a year"
    for contour in outcome.assessment.maps.contours:
        if contour.level == 1e-6:
            area = units.area.text(contour.area_m2)
            rows[f"Area with a risk of {level(contour.level)} a year or more"] = area
    standings = worst_infringements(outcome)["standing"].value_counts()
    counts = ", ".join(f"{count:,} {standing}" for standing, count in standings.items())
    rows["Sites inside a safety distance"] = counts or "none"
    if len(zones := outcome.layers["zoning"]):
        refused = (zones["verdict"] == "incompatible").sum()
        rows["Zones whose use is incompatible"] = f"{refused:,} of {len(zones):,}"
    if outcome.uncertainty:
        samples = f"Share of {outcome.uncertainty.samples:,} uncertainty samples that pass"
        rows[samples] = percent(outcome.uncertainty.pass_share)
    return Table("Key figures", [Column("Figure", rows), Column("Value", rows.values(), "number")])


def findings(report: Report) -> Iterator[Block]:
    outcome, checks = report.outcome, report.outcome.assessment.checks
    yield Heading("Findings")
    yield Paragraph(
        "The verdict rests on two tests: the separation distances of section 3, and the risks of "
        f"sections 4 and 5. Risk criteria: {outcome.criteria.title}. {outcome.criteria.note}"
    )
    yield key_figures(report)
    if len(checks):
        columns = [
            Column("Check", map(report.say, checks["check"])),
            numbers("Found, a year", checks["value"]),
            numbers("Limit, a year", checks["limit"]),
            Column("Outcome", checks["outcome"], "verdict"),
        ]
        yield Table("Risk against the criteria", columns)
    if outcome.further_warnings:
        yield Heading("Warnings beyond the conditions", 2)
        yield Bullets([report.say(text) for text in outcome.further_warnings])
