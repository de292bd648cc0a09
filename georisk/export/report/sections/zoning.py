"""Land use: the zones that the study gives, and the restrictions that the depot asks for."""

from collections.abc import Iterator

from georisk.export.plots.maps import zoning_map
from georisk.export.plots.wording import counted, scientific
from georisk.export.report.blocks import Block, Column, Heading, Paragraph
from georisk.export.report.edition import Edition, in_layer, table_of, use_of

_MOST_ZONES = 20
_ORDER = {"incompatible": 0, "tolerated": 1, "compatible": 2}


def blocks(edition: Edition) -> Iterator[Block]:
    zones, restrictions = (edition.outcome.layers[n] for n in ("zoning", "restriction_zones"))
    area = edition.units.area
    yield Heading("Zoning")
    if len(zones):
        counts = zones["verdict"].value_counts()
        found = ", ".join(
            f"{counts[verdict]:,} {verdict}" for verdict in _ORDER if verdict in counts
        )
        yield Paragraph(f"The study gives {counted(len(zones), 'land-use zone')}: {found}.")
    else:
        yield Paragraph("The study has no zoning layer, so no land use was judged.")
    if len(zones) or len(restrictions):
        yield edition.map(
            zoning_map, "Restriction zones" + (" and land use." if len(zones) else ".")
        )
    if len(zones):
        ranked = zones.assign(order=zones["verdict"].map(_ORDER))
        yield table_of(
            "Land-use zones, from the least compatible",
            ranked.sort_values(["order", "max_individual_risk"], ascending=[True, False]),
            [
                (Column("Zone"), lambda row: row.id),
                (Column("Use"), use_of),
                (
                    Column("Highest risk, a year", "number"),
                    lambda r: scientific(r.max_individual_risk),
                ),
                (edition.area_column("In conflict"), lambda row: area.number(row.conflict_area_m2)),
                (Column("Verdict", "verdict"), lambda row: row.verdict),
                (Column("Reason"), lambda row: edition.say(row.reason)),
            ],
            first=(_MOST_ZONES, in_layer("zoning")),
        )
    if len(restrictions):
        yield table_of(
            "Restriction zones that a municipality could adopt",
            restrictions,
            [
                (Column("Zone"), lambda row: row.zone),
                (Column("Restriction"), lambda row: edition.say(row.restriction)),
                (Column("Basis"), lambda row: edition.say(row.basis)),
                (edition.area_column("Area"), lambda row: area.number(row.area_m2)),
            ],
        )
