"""The distances that the rules require, and where they are not kept."""

import math
from collections.abc import Iterator
from typing import Any

from georisk.distances.rule_set import RULE_TITLES
from georisk.export.plots.layers import worst_infringements
from georisk.export.plots.wording import NOTHING, counted, scientific, words
from georisk.export.report.blocks import Block, Bullets, Column, Heading, Paragraph, Table
from georisk.export.report.edition import Edition, in_layer, table_of

_ROUND_OFF = 0.05
_MOST_INFRINGEMENTS = 20


def blocks(edition: Edition) -> Iterator[Block]:
    licence = edition.outcome.licence
    standard = licence.standard
    yield Heading("Separation distances")
    yield Paragraph(f"Rules: {standard.title}, {standard.edition}. {edition.say(standard.note)}")
    if len(licence.distances):
        yield _required(edition)
    if licence.groups:
        yield Paragraph(
            "These magazines stand closer together than the rules allow. Each group counts as one "
            "site: its quantities add for the distances, and it explodes as one in the risk."
        )
        yield Bullets([f"Group {k}: {', '.join(ids)}." for k, ids in enumerate(licence.groups, 1)])
    yield Heading("Infringements", 2)
    yield from _infringements(edition)


def _needed(edition: Edition, metres: float) -> str:
    if not math.isfinite(metres):
        return NOTHING
    return f"{math.ceil(metres / edition.units.length.in_si - _ROUND_OFF):,}"


def _kept(edition: Edition, row: Any) -> str:
    """To the nearest, unless that would hide the shortfall."""
    length = row.actual_m / edition.units.length.in_si
    nearest = f"{length:,.0f}"
    return nearest if nearest != _needed(edition, row.required_m) else f"{length:,.2f}"


def _required(edition: Edition) -> Table:
    distances = edition.outcome.licence.distances
    titles = {"inter_magazine_m": "Other magazine"}
    titles |= {
        f"{rule}_m": title.removesuffix(" distance").capitalize()
        for rule, title in RULE_TITLES.items()
        if f"{rule}_m" in distances and f"{rule}_m" not in titles
    }
    columns = [
        *(Column("Magazine"), Column("Division"), edition.mass_column("Site NEQ"), Column("Side")),
        *(Column(title, "number") for title in (*titles.values(), "Debris, computed")),
    ]
    rows, before = [], None
    for row in distances.to_dict("records"):
        site = (
            row["magazine"],
            row["hazard_division"],
            edition.units.mass.number(row["site_neq_kg"]),
        )
        debris = _needed(edition, row["debris_distance_m"])
        needed = [words(row["side"]), *(_needed(edition, row[name]) for name in titles)]
        rows.append([*site, *needed, debris] if site != before else ["", "", "", *needed, ""])
        before = site
    return Table(
        f"Required distances from each magazine, in {edition.units.length.symbol}",
        columns,
        rows,
        "From edge to edge, rounded up. The debris distance is no rule: it is the farthest from "
        "the magazine's centre, on any side, that this study finds a hazardous density of pieces.",
    )


def _infringements(edition: Edition) -> Iterator[Block]:
    found, sites = edition.outcome.layers["infringements"], worst_infringements(edition.outcome)
    if not len(found):
        yield Paragraph("Nothing in the study lies closer to a magazine than these rules allow.")
        return
    yield Paragraph(
        f"The rules are infringed in {counted(len(found), 'case')}, at "
        f"{counted(len(sites), 'exposed site')}. An existing infringement is acceptable only where "
        "the risk is within the criteria. A new one, or one inside the depot, never is."
    )
    yield table_of(
        "The worst infringement at each exposed site",
        sites,
        [
            (Column("Exposed site"), lambda row: row.exposed),
            (Column("Magazine"), lambda row: row.magazine),
            (Column("Rule"), lambda row: RULE_TITLES[row.rule].removesuffix(" distance")),
            (edition.length_column("Needs"), lambda r: _needed(edition, r.required_m)),
            (edition.length_column("Has"), lambda r: _kept(edition, r)),
            (Column("Status"), lambda row: row.status),
            (Column("Risk, a year", "number"), lambda row: scientific(row.individual_risk)),
            (Column("Verdict", "verdict"), lambda row: row.verdict),
        ],
        first=(_MOST_INFRINGEMENTS, in_layer("infringements")),
    )
