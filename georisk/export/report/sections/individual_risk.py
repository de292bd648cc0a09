"""Individual risk: the contours, the buildings most exposed, and its fall with distance."""

from collections.abc import Iterator

import shapely

from georisk.export.plots.charts import distance_chart
from georisk.export.plots.layers import event_name
from georisk.export.plots.maps import risk_map
from georisk.export.plots.wording import NOTHING, level, plain, scientific, words
from georisk.export.report.blocks import Block, Column, Heading, Paragraph, Table
from georisk.export.report.edition import Edition, in_layer, table_of, use_of
from georisk.risk.contours import LEVELS
from georisk.risk.transects import telling_transect

_MOST_BUILDINGS = 10


def blocks(edition: Edition) -> Iterator[Block]:
    outcome = edition.outcome
    yield Heading("Individual risk")
    yield Paragraph(
        "Individual risk is the chance in a year that an accident at the depot kills a person who "
        f"stays at one place, outdoors, all the time. A risk of {level(1e-6)}, also written "
        "1e-06, is one in a million."
    )
    if outcome.assessment.contours:
        yield edition.map(risk_map, "Individual risk outdoors, from all magazines together.")
        yield _contours(edition)
    else:
        yield Paragraph(f"Nowhere on the grid does it reach {level(min(LEVELS))} a year.")
    exposed = edition.exposed
    if len(exposed):
        yield table_of(
            "Buildings of the public at risk, from the most exposed",
            exposed,
            [
                (Column("Building"), lambda row: row.id),
                (
                    Column("Use"),
                    use_of,
                ),
                (
                    Column("People, day / night", "number"),
                    lambda row: f"{plain(row.people_day, 2)} / {plain(row.people_night, 2)}",
                ),
                (Column("Risk outdoors", "number"), lambda row: scientific(row.individual_risk)),
                (
                    Column("Risk indoors", "number"),
                    lambda row: scientific(row.individual_risk_indoors),
                ),
                (Column("Leading magazine"), lambda row: _leading(edition, row.leading_magazine)),
                (Column("Leading mechanism"), lambda row: words(row.leading_mechanism)),
            ],
            "Risks are a year. Indoors, collapse and glass can make the risk higher than outdoors.",
            first=(_MOST_BUILDINGS, in_layer("buildings")),
        )
    yield Heading("Risk against distance", 2)
    transect = telling_transect(outcome.assessment)
    towards = "the way the risk reaches farthest"
    if transect.through:
        towards = f"through {transect.through[0]}, the most exposed building of the public"
    yield edition.chart(
        lambda axes: distance_chart(axes, outcome, transect, edition.units),
        f"Individual risk by mechanism along a line from {transect.origin.id}, {towards}. "
        "Every magazine counts. More than one mechanism may be lethal at the same place.",
    )


def _leading(edition: Edition, event: object) -> str:
    return event_name(edition.outcome, event) if isinstance(event, str) else NOTHING


def _contours(edition: Edition) -> Table:
    outcome, units = edition.outcome, edition.units
    depot = shapely.multipoints([(m.x_m, m.y_m) for m in outcome.study.magazines])
    risks = edition.exposed["individual_risk"]
    rows = []
    for contour in outcome.assessment.contours:
        rim = shapely.points(
            shapely.get_coordinates(contour.geometry.simplify(0.5, preserve_topology=False))
        )
        at_least = "" if contour.closed else "over "
        rows.append(
            [
                f"{level(contour.level)} or more",
                at_least + units.area.number(contour.area_m2),
                at_least + units.length.number(shapely.distance(rim, depot).max(initial=0)),
                f"{(risks >= contour.level * (1 - 1e-6)).sum():,}",
            ]
        )
    columns = [
        Column("Risk, a year"),
        edition.area_column("Area"),
        edition.length_column("Farthest from a magazine"),
        Column("Buildings of the public", "number"),
    ]
    return Table("What lies inside each contour", columns, rows)
