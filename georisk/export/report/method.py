"""The report's last sections: the method, what was assumed, and the record of the inputs."""

from collections import Counter
from collections.abc import Iterator

from georisk.catalogue.constants import STATUSES
from georisk.export.names import crs_title
from georisk.export.report.blocks import Block, Bullets, Column, Heading, Paragraph, Report, Table
from georisk.export.wording import counted, in_a_row, words
from georisk.version import __version__

_WEAKEST_CONSTANTS = (
    "The directions in which a magazine's walls and roof fly are assumed, or fitted to one small "
    "trial. Their speed rests on a formula that was read at second hand.",
    "Each magazine type and munition stands for a typical one of its kind. Ricochet, and the "
    "stones thrown from a crater or an earth cover, are assumed.",
    "A brick house follows recalled curves. Other constructions are judged against it, and the "
    "deaths from flying glass are fitted to a published indoor curve.",
    "Where the data give no people, they follow from assumed floor areas for each use.",
    "The heat of a fireball or a jet of flame is assumed.",
)


def method(report: Report) -> Iterator[Block]:
    outcome, study, grid = (
        report.outcome,
        report.outcome.study,
        report.outcome.assessment.maps.grid,
    )
    ground = "The ground is taken as level."
    if study.terrain is not None:
        ground = (
            "Debris lands where its path meets the terrain, and heat needs a line of sight. "
            "Blast takes no credit from terrain: it is computed as over level ground."
        )
    yield Heading("Method and assumptions")
    yield Bullets(
        [
            "Each magazine, or each group that explodes together, has an accident at its stated "
            "frequency, with its whole quantity present. Risk is that frequency times the chance "
            "of death from blast, debris, fragments and heat, summed over the depot.",
            "Blast follows the Kingery and Bulmash curves. Debris and fragments are flown through "
            "the air by the universal throw model of van der Voort and others. A barricade stops "
            "the low trajectories that meet it, and neither lobbed debris nor distant blast.",
            ground,
            "The formulas are well checked against published values, but few trials of whole "
            "magazines were obtained, and none of an earth-covered one. The models are known to "
            "give too little for the upward fragments of a large barricaded stack, and for deaths "
            "indoors from small charges. The command georisk validate lists every comparison.",
        ]
    )
    counts = Counter(constant.status for constant in outcome.assessment.constants)
    by_status = in_a_row([f"{counts[status]} {status}" for status in STATUSES if counts[status]])
    yield Heading("What the models assume", 2)
    yield Paragraph(
        f"constants.csv, beside this report, lists {counted(counts.total(), 'constant')} "
        f"with their units and sources: {by_status}. Of the built-in ones, these are least sure."
    )
    yield Bullets(_WEAKEST_CONSTANTS)
    if outcome.notes.assumptions:
        yield Heading("What this study assumes", 2)
        columns = [
            Column("No.", map(str, range(1, len(outcome.notes.assumptions) + 1)), "number"),
            Column("Assumption", map(report.say, outcome.notes.assumptions)),
        ]
        yield Table("Defaults that filled gaps in the data, and how the data were read", columns)

    cell = report.units.length.text(grid.cell_size_m)
    settings = {
        "Program": f"georisk {__version__}",
        "Coordinates": crs_title(study.frame.crs),
        "Grid": f"{grid.columns:,} × {grid.rows:,} cells of {cell}",
        **{f"Model: {words(key)}": str(value).lower() for key, value in study.settings.models},
    }
    yield Heading("Inputs and version")
    yield Table("Settings", [Column("Setting", settings), Column("Value", settings.values())])
    if files := {file.path: file.sha256 for file in study.inputs}:
        yield Table(
            "Input files", [Column("File", files), Column("SHA-256", files.values(), "code")]
        )
    if not study.settings.layers.magazines:
        yield Paragraph("Layers that were given as data frames have no file, and so no checksum.")
