"""The findings: key figures, the criteria's checks, and warnings."""

from collections.abc import Iterator

from georisk.export.plots.wording import counted, level, percent, scientific
from georisk.export.report.blocks import Block, Bullets, Column, Heading, Paragraph, Table
from georisk.export.report.edition import Edition, table_of


def key_figures(edition: Edition) -> Table:
    outcome, units = edition.outcome, edition.units
    magazines = outcome.study.magazines
    held = units.mass.text(sum(magazine.store.neq_kg for magazine in magazines))
    rows = [(f"Net explosive quantity, in {counted(len(magazines), 'magazine')}", held)]
    exposed = edition.exposed
    if len(exposed):
        worst = exposed.iloc[0]
        where = f"Highest risk outdoors at a building of the public ({worst['id']})"
        rows.append((where, f"{scientific(worst['individual_risk'])} a year"))
    expected = outcome.assessment.consequences.expected_fatalities_per_year
    rows.append(("Expected fatalities among the public", f"{scientific(expected)} a year"))
    rows += [
        (f"Area with a risk of {level(c.level)} a year or more", units.area.text(c.area_m2))
        for c in outcome.assessment.contours
        if c.level == 1e-6
    ]
    found = outcome.layers["infringements"]
    refused = int((found["verdict"] == "unacceptable").sum())
    count = (
        f"{refused:,} unacceptable, {len(found) - refused:,} acceptable" if len(found) else "none"
    )
    rows.append(("Infringements of the distance rules", count))
    zones = outcome.layers["zoning"]
    if len(zones):
        count = f"{(zones['verdict'] == 'incompatible').sum():,} of {len(zones):,}"
        rows.append(("Zones whose use is incompatible", count))
    if outcome.uncertainty:
        samples = f"Share of {outcome.uncertainty.samples:,} uncertainty samples that pass"
        rows.append((samples, percent(outcome.uncertainty.pass_share)))
    return Table("Key figures", [Column("Figure"), Column("Value", "number")], rows)


def blocks(edition: Edition, further_reasons: list[str]) -> Iterator[Block]:
    licence = edition.outcome.licence
    yield Heading("Findings")
    yield Paragraph(
        "The verdict rests on two tests: the separation distances of section 3, and the risks of "
        f"sections 4 and 5. Risk criteria: {licence.criteria.title}. {licence.criteria.note}"
    )
    yield key_figures(edition)
    if len(licence.checks):
        yield table_of(
            "Risk against the criteria",
            licence.checks,
            [
                (Column("Check"), lambda row: edition.say(row.check)),
                (Column("Found, a year", "number"), lambda row: scientific(row.value)),
                (Column("Limit, a year", "number"), lambda row: scientific(row.limit)),
                (Column("Outcome", "verdict"), lambda row: row.outcome),
            ],
        )
    if further_reasons:
        yield Heading("Further reasons for the verdict", 2)
        yield Bullets(further_reasons)
    if edition.outcome.warnings:
        yield Heading("Warnings", 2)
        yield edition.bullets(edition.outcome.warnings)
