"""How sure the answer is, where the run included an uncertainty analysis."""

from collections.abc import Iterator

from georisk.export.plots.charts import fn_chart
from georisk.export.plots.maps import uncertainty_map
from georisk.export.plots.wording import level, percent, scientific
from georisk.export.report.blocks import Block, Column, Heading, Paragraph, Table
from georisk.export.report.edition import Edition, table_of
from georisk.uncertainty.bands import PERCENTILES

_MOST_INPUTS = 15


def blocks(edition: Edition) -> Iterator[Block]:
    found, area = edition.outcome.uncertainty, edition.units.area
    if found is None:
        return
    yield Heading("Uncertainty")
    yield Paragraph(
        f"The study was repeated {found.samples:,} times, with its uncertain inputs varied (seed "
        f"{found.seed}). The "
        f"depot passes in {percent(found.pass_share)} of these samples. The bands cover only the "
        "inputs that were varied: they cannot show an error in a model or in the data."
    )
    rows = [["Expected fatalities a year", *map(scientific, found.expected_fatalities_per_year)]]
    areas = found.contours.set_index(["level", "percentile"])["area_m2"]
    for risk in sorted(set(found.contours["level"]), reverse=True):
        at_each = (area.number(areas.get((risk, percentile), 0)) for percentile in PERCENTILES)
        rows.append([f"Area at {level(risk)} a year or more, {area.symbol}", *at_each])
    columns = [Column(f"{percentile}th percentile", "number") for percentile in PERCENTILES]
    yield Table("The spread of the results", [Column("Result"), *columns], rows)
    if len(found.contours):
        caption = "Percentile contours. Each band runs from the 10th percentile out to the 90th."
        yield edition.map(uncertainty_map, caption, 115)
    yield edition.chart(
        lambda axes: fn_chart(axes, edition.outcome, bands=True), "The FN curve and its band."
    )
    if len(found.ranking):
        yield table_of(
            "The inputs that matter most",
            found.ranking,
            [
                (Column("Input"), lambda row: row.label),
                (Column("Varied as"), lambda row: edition.say(row.distribution)),
                (Column("Status"), lambda row: row.status),
                (Column("Share of the variance", "share"), lambda row: row.importance),
                (Column("Standard error", "number"), lambda row: percent(row.noise)),
            ],
            f"The variance is that of {found.ranked_by}. An assumed or unconfirmed input near "
            "the top is the one most worth confirming.",
            first=(_MOST_INPUTS, "summary.json"),
        )
