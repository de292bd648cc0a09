"""The inventory, and who lives and works around it."""

from collections.abc import Iterator

from georisk.export.plots.maps import depot_plan
from georisk.export.plots.wording import NOTHING, counted, in_a_row, level, plain, words
from georisk.export.report.blocks import Block, Column, Heading, Paragraph, Table
from georisk.export.report.edition import Edition
from georisk.study.model import Magazine

_TRACE_KG = 0.01  # stands for a division that is present in a share that the study does not give


def blocks(edition: Edition) -> Iterator[Block]:
    study = edition.outcome.study
    yield Heading("The depot and its surroundings")
    yield _inventory(edition)
    caption = "Plan of the depot."
    if study.barricades:
        heights = [barricade.height_m for barricade in study.barricades]
        span = dict.fromkeys(edition.units.length.number(h) for h in (min(heights), max(heights)))
        caption += (
            f" It has {counted(len(heights), 'barricade')}, "
            f"{' to '.join(span)} {edition.units.length.symbol} high."
        )
    yield edition.map(depot_plan, caption, 120 if len(study.magazines) > 12 else 76)
    yield from _surroundings(edition)


def _inventory(edition: Edition) -> Table:
    units = edition.units

    def rows(number: int, magazine: Magazine) -> Iterator[list[str]]:
        store = magazine.store
        kind = words(store.type).replace("iso ", "ISO ")
        if magazine.strength != "undefined":
            kind += f", {words(magazine.strength)}"
        if magazine.status == "planned":
            kind += " (planned)"
        sizes = store.length_m, store.width_m, store.height_m
        building = [
            *(str(number), magazine.id, kind),
            " × ".join(plain(size / units.length.in_si, 2) for size in sizes),
            f"{magazine.front_azimuth_deg % 360:.0f}°" if store.oriented else NOTHING,
            level(magazine.frequency),
        ]
        for part in store.stock:
            contents = f"{part.division} {words(part.munition)}"
            if part.tnt_factor != 1:
                contents += f", TNT factor {part.tnt_factor:g}"
            if part.mce_kg is not None:
                contents += f", MCE {units.mass.text(part.mce_kg)}"
            held = "trace" if 0 < part.neq_kg < _TRACE_KG else units.mass.number(part.neq_kg)
            yield [*building, contents, held]
            building = [""] * len(building)

    columns = [
        Column("No.", "number"),
        Column("Magazine"),
        Column("Type"),
        edition.length_column("L × W × H"),
        Column("Front", "number"),
        Column("Events a year", "number"),
        Column("Division, contents"),
        edition.mass_column("NEQ"),
    ]
    magazines = enumerate(edition.outcome.study.magazines, 1)
    note = "NEQ is the net explosive quantity. The front faces so many degrees east of true north."
    return Table("Inventory", columns, [row for pair in magazines for row in rows(*pair)], note)


def _surroundings(edition: Edition) -> Iterator[Block]:
    study, summary = edition.outcome.study, edition.outcome.assessment.consequences.summary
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
    people = {
        "Public, as supplied": summary["population"]["supplied"],
        "Public, estimated": summary["population"]["estimated"],
        "Public in all": summary["population"]["modelled"],
        "The depot's workers": summary["workers"],
    }
    yield Table(
        "People in the study, near or far",
        [Column("Group"), Column("By day", "number"), Column("By night", "number")],
        [[name, plain(n["day"], 2), plain(n["night"], 2)] for name, n in people.items()],
    )
