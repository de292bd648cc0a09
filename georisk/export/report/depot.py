"""The report's sections on the depot and its separation distances."""

import math
from collections.abc import Iterator

import pandas as pd

from georisk.distances.rule_set import RULE_TITLES
from georisk.export.figures.maps import depot_plan
from georisk.export.names import magazine_names, worst_infringements
from georisk.export.report.blocks import (
    Block,
    Bullets,
    Column,
    Heading,
    Paragraph,
    Report,
    Table,
    first_rows,
    numbers,
    shares,
)
from georisk.export.wording import NOTHING, Unit, counted, in_a_row, level, percent, plain, words

_TRACE_KG = 0.01  # stands for a division that is present in a share that the study does not give
_ROUND_OFF = 0.05
_MOST_INFRINGEMENTS = 20


def depot(report: Report) -> Iterator[Block]:
    study, length = report.outcome.study, report.units.length
    yield Heading("The depot and its surroundings")
    yield _inventory(report)
    caption = "Plan of the depot."
    if heights := [barricade.height_m for barricade in study.barricades]:
        span = " to ".join(dict.fromkeys(map(length.number, (min(heights), max(heights)))))
        caption += f" It has {counted(len(heights), 'barricade')}, {span} {length.symbol} high."
    yield report.map(depot_plan, caption, 120 if len(study.magazines) > 12 else 76)
    counts = {
        "building": len(study.buildings),
        "population area": len(study.population),
        "population raster": len(study.population_rasters),
        "road section": len(study.roads),
        "land-use zone": len(study.zoning),
    }
    given = [counted(count, noun) for noun, count in counts.items() if count]
    if not given:
        yield Paragraph("The study gives no buildings, population, roads or land-use zones.")
        return
    yield Paragraph(f"Around the depot, the study gives {in_a_row(given)}.")
    summary = report.outcome.assessment.consequences.summary
    people = {
        "Public, as supplied": summary["population"]["supplied"],
        "Public, estimated": summary["population"]["estimated"],
        "Public in all": summary["population"]["modelled"],
        "The depot's workers": summary["workers"],
    }
    columns = [
        Column(f"By {period}", [plain(group[period], 2) for group in people.values()], "number")
        for period in ("day", "night")
    ]
    yield Table("People in the study, near or far", [Column("Group", people), *columns])


def _inventory(report: Report) -> Table:
    """A row for each division in each magazine."""
    units, rows = report.units, []
    for number, magazine in enumerate(report.outcome.study.magazines, 1):
        store = magazine.store
        kind = words(store.type).replace("iso ", "ISO ")
        if magazine.strength != "undefined":
            kind += f", {words(magazine.strength)}"
        if magazine.status == "planned":
            kind += " (planned)"
        sizes = store.length_m, store.width_m, store.height_m
        size = " × ".join(plain(size / units.length.in_si, 2) for size in sizes)
        front = f"{magazine.front_azimuth_deg % 360:.0f}°" if store.oriented else NOTHING
        building = [str(number), magazine.label, kind, size, front, level(magazine.frequency)]
        for part in store.stock:
            contents = f"{part.division} {words(part.munition)}"
            if part.tnt_factor != 1:
                contents += f", TNT factor {part.tnt_factor:g}"
            if part.mce_kg is not None:
                contents += f", MCE {units.mass.text(part.mce_kg)}"
            held = "trace" if 0 < part.neq_kg < _TRACE_KG else units.mass.number(part.neq_kg)
            rows.append([*building, contents, held])
            building = [""] * len(building)
    titles = ["No.", "Magazine", "Type", f"L × W × H, {units.length.symbol}", "Front"]
    titles += ["Events a year", "Division, contents", f"NEQ, {units.mass.symbol}"]
    note = "NEQ is the net explosive quantity. The front faces so many degrees east of true north."
    return Table("Inventory", _columns(titles, rows, text=(1, 2, 6)), note)


def _columns(titles: list[str], rows: list[list[str]], text: tuple[int, ...]) -> list[Column]:
    """`text` gives the places of the columns that hold no numbers."""
    return [
        Column(title, [row[k] for row in rows], "text" if k in text else "number")
        for k, title in enumerate(titles)
    ]


def distances(report: Report) -> Iterator[Block]:
    assessment, names = report.outcome.assessment, magazine_names(report.outcome)
    standard = report.outcome.standard
    yield Heading("Separation distances")
    yield Paragraph(f"Rules: {standard.title}, {standard.edition}. {report.say(standard.note)}")
    if len(assessment.distances):
        yield _required(report)
    if assessment.groups:
        yield Paragraph(
            "These magazines stand closer together than the rules allow. Each group counts as one "
            "site: its quantities add for the distances, and it explodes as one in the risk."
        )
        members = (", ".join(names[own] for own in ids) for ids in assessment.groups)
        yield Bullets([f"Group {number}: {text}." for number, text in enumerate(members, 1)])
    yield Heading("Infringements", 2)
    sites = worst_infringements(report.outcome)
    if not len(sites):
        yield Paragraph("Nothing in the study lies closer to a magazine than these rules allow.")
        return
    yield Paragraph(
        f"The rules are infringed at {counted(len(sites), 'exposed site')}. An infringement is "
        "tolerated if it exists already and its risk allows, waived if an authority has accepted "
        "it, undecided if an authority must still do so, and otherwise refused."
    )
    sites, note = first_rows(sites, _MOST_INFRINGEMENTS, "results.gpkg, layer infringements")
    *where, _, standing = infringement_columns(report, sites)
    risk = numbers("Risk, a year", sites["individual_risk"])
    yield Table(
        "The worst infringement at each exposed site",
        [*where, risk, numbers("Lethality", sites["lethality"], percent), standing],
        f"{note}Lethality is the chance of death there if the accident comes.",
    )


def infringement_columns(report: Report, sites: pd.DataFrame) -> list[Column]:
    length, names = report.units.length, magazine_names(report.outcome)
    needs, has = [_rounded_up(metres, length) for metres in sites["required_m"]], []
    for kept, needed in zip(sites["actual_m"] / length.in_si, needs, strict=True):
        # Rounding must not hide the shortfall.
        has.append(f"{kept:,.2f}" if f"{kept:,.0f}" == needed else f"{kept:,.0f}")
    return [
        Column("Exposed site", map(report.say, sites["exposed_label"])),
        Column("Magazine", map(names.get, sites["magazine"])),
        Column("Rule", [RULE_TITLES[rule].removesuffix(" distance") for rule in sites["rule"]]),
        Column(f"Has, {length.symbol}", has, "number"),
        Column(f"Needs, {length.symbol}", needs, "number"),
        shares("Share kept", 100 * sites["actual_m"] / sites["required_m"] // 1 / 100),
        Column("Standing", sites["standing"], "verdict"),
    ]


def _rounded_up(metres: float, unit: Unit) -> str:
    return f"{math.ceil(metres / unit.in_si - _ROUND_OFF):,}" if math.isfinite(metres) else NOTHING


def _required(report: Report) -> Table:
    table, names = report.outcome.assessment.distances, magazine_names(report.outcome)
    length, mass = report.units.length, report.units.mass
    rules = {"inter_magazine_m": "Other magazine"}
    for rule, title in RULE_TITLES.items():
        if f"{rule}_m" in table:
            rules.setdefault(f"{rule}_m", title.removesuffix(" distance").capitalize())
    rows, before = [], None
    for row in table.to_dict("records"):
        site = row["magazine"], row["hazard_division"], mass.number(row["site_neq_kg"])
        *needed, debris = (_rounded_up(row[name], length) for name in (*rules, "debris_distance_m"))
        if site == before:
            rows.append(["", "", "", words(row["side"]), *needed, ""])
        else:
            rows.append([names[site[0]], *site[1:], words(row["side"]), *needed, debris])
        before = site
    titles = ["Magazine", "Division", f"Site NEQ, {mass.symbol}", "Side"]
    return Table(
        f"Required distances from each magazine, in {length.symbol}",
        _columns([*titles, *rules.values(), "Debris, computed"], rows, text=(0, 1, 3)),
        "From edge to edge, rounded up. The debris distance is no rule: it is the farthest from "
        "the magazine's centre, on any side, that this study finds a hazardous density of pieces.",
    )
