"""What the results rest on: method, assumptions, constants and input files."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from georisk.catalogue import Constant
from georisk.catalogue.constants import STATUSES
from georisk.export.plots.wording import counted
from georisk.export.report.blocks import Block, Bullets, Column, Heading, Paragraph, Table
from georisk.export.report.edition import Edition
from georisk.export.report.title_sheet import crs_title
from georisk.version import __version__

_DOUBTFUL = {
    "unconfirmed": "Unconfirmed constants: recalled, or seen only at second hand",
    "fitted": "Fitted constants: chosen to match a published result",
    "assumed": "Assumed constants: none is published, or the study file sets it",
}
_MOST_VALUES = 6


def blocks(edition: Edition) -> Iterator[Block]:
    yield from _method(edition)
    yield from _constants(edition)
    yield from _record(edition)


def _method(edition: Edition) -> Iterator[Block]:
    outcome = edition.outcome
    ground = "The ground is taken as level."
    if outcome.study.terrain is not None:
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
    if outcome.assumptions:
        yield Heading("Assumptions", 2)
        yield Table(
            "Defaults that filled gaps in the study's data, and how the data were read",
            [Column("No.", "number"), Column("Assumption")],
            [[str(k), edition.say(text)] for k, text in enumerate(outcome.assumptions, 1)],
        )


def _value(value: Any) -> str:
    if isinstance(value, list):
        size = np.size(np.array(value, object))
        return f"[{', '.join(map(_value, value))}]" if size <= _MOST_VALUES else f"[{size} values]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:g}" if isinstance(value, float) else str(value)


def _listing(constants: list[Constant]) -> Iterator[list[str]]:
    """A row for each catalogue entry, with those of one source together."""
    sources: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for constant in constants:
        *path, name = constant.key.split(".", 2)
        sources[constant.source][".".join(path)].append(f"{name} = {_measure(constant)}")
    for source, entries in sources.items():
        for k, (entry, values) in enumerate(entries.items()):
            yield [entry, "; ".join(values), "As above" if k else source]


def _measure(constant: Constant) -> str:
    first = np.asarray(constant.value, object).ravel()[:1].tolist()
    has_unit = constant.unit != "1" and any(type(value) in (int, float) for value in first)
    return _value(constant.value) + (f" ({constant.unit})" if has_unit else "")


def _constants(edition: Edition) -> Iterator[Block]:
    constants = edition.outcome.constants
    counts = Counter(constant.status for constant in constants)
    yield Heading("Constants that are not confirmed")
    yield Paragraph(
        f"This study used {counted(len(constants), 'constant')}: "
        f"{', '.join(f'{counts[status]} {status}' for status in STATUSES if counts[status])}. "
        "Those that were neither read in their source nor derived from it follow, in the "
        "catalogue's own units. All stand in full in summary.json, and the study file can "
        "override any of them under [constants]."
    )
    columns = [Column("Entry", "code"), Column("Constants"), Column("Source or ground")]
    for status, caption in _DOUBTFUL.items():
        if counts[status]:
            chosen = [constant for constant in constants if constant.status == status]
            yield Table(caption, columns, list(_listing(chosen)))


def _record(edition: Edition) -> Iterator[Block]:
    study, grid = edition.outcome.study, edition.outcome.assessment.grid
    cells = (
        f"{grid.columns:,} × {grid.rows:,} cells of {edition.units.length.text(grid.cell_size_m)}"
    )
    rows = [
        ["Program", f"georisk {__version__}"],
        ["Coordinates", crs_title(study.frame.crs)],
        ["Grid", cells],
        *([f"[models] {key}", _value(value)] for key, value in study.settings.models),
    ]
    yield Heading("Inputs and version")
    yield Table("Settings", [Column("Setting"), Column("Value")], rows)
    if study.inputs:
        files = [[file.path, file.sha256] for file in study.inputs]
        yield Table("Input files", [Column("File"), Column("SHA-256", "code")], files)
    if not study.settings.layers.magazines:
        yield Paragraph("Layers that were given as data frames have no file, and so no checksum.")
