"""Group risk: the FN curve, each magazine's share, and where the risk arises."""

from collections.abc import Iterator

import pandas as pd

from georisk.export.plots import charts
from georisk.export.plots.layers import event_name
from georisk.export.plots.maps import group_risk_map
from georisk.export.plots.wording import level, percent, plain, scientific
from georisk.export.report.blocks import Block, Column, Heading, Paragraph, Picture, Table
from georisk.export.report.edition import Edition, table_of

_MOST_EVENTS = 15
_PLACES = {"building": "at buildings", "road": "on roads", "ground": "on open ground"}


def fn_picture(edition: Edition) -> Picture:
    caption = "The FN curve: how often an accident kills N or more members of the public."
    if len(charts.scenarios_by_event(edition.outcome)) > 1:
        caption += (
            " Thin lines are the leading magazines, with their shares of expected fatalities."
        )
    return edition.chart(lambda axes: charts.fn_chart(axes, edition.outcome), caption)


def blocks(edition: Edition, fn_curve: Picture) -> Iterator[Block]:
    consequences = edition.outcome.assessment.consequences
    expected, workers = consequences.expected_fatalities_per_year, consequences.summary["workers"]
    yield Heading("Group risk")
    text = (
        "Group risk counts the people who are really there, indoors and out, by day and by night. "
    )
    if expected > 0:
        text += (
            f"Among the public, {scientific(expected)} deaths a year are expected. The verdict "
            "rests on the full distribution of each accident's toll; the curve also shows the "
            "count of older tools, which put each accident at its mean toll."
        )
    else:
        text += charts.NOBODY
    if workers["expected_fatalities_per_year"] > 0:
        text += (
            " The depot's workers are counted apart: among them "
            f"{scientific(workers['expected_fatalities_per_year'])} deaths a year are expected."
        )
    yield Paragraph(text)
    yield fn_curve
    if expected > 0:
        yield _shares(edition)
        by_kind = edition.outcome.layers["group_risk"].groupby("kind")["expected_fatalities"].sum()
        parts = [f"{percent(n / expected)} {_PLACES[kind]}" for kind, n in by_kind.items() if n > 0]
        yield edition.map(
            group_risk_map,
            "Where group risk arises. A circle's area is the yearly deaths expected among the "
            f"public there: {', '.join(parts)}.",
        )


def _shares(edition: Edition) -> Table:
    total = edition.outcome.assessment.consequences.expected_fatalities_per_year
    events = pd.DataFrame(
        {
            "event": event,
            "frequency": sum(scenario.frequency for scenario in scenarios),
            "expected": charts.expected_fatalities(scenarios),
            "worst": max(scenario.expected_deaths for scenario in scenarios),
        }
        for event, scenarios in charts.scenarios_by_event(edition.outcome).items()
    )
    return table_of(
        "Each magazine's share of the group risk",
        events,
        [
            (Column("Magazine"), lambda row: event_name(edition.outcome, row.event)),
            (Column("Events a year", "number"), lambda row: level(row.frequency)),
            (Column("Mean toll in the worst period", "number"), lambda r: plain(r.worst, 2)),
            (Column("Expected deaths a year", "number"), lambda row: scientific(row.expected)),
            (Column("Share", "share"), lambda row: row.expected / total),
        ],
        first=(_MOST_EVENTS, "scenarios.csv"),
    )
