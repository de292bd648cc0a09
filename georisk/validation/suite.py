"""Every section of the validation table, in order."""

from functools import partial
from pathlib import Path

from georisk.threads import Progress, silently
from georisk.validation.against_simulation import demo_hill
from georisk.validation.cases import formulas, harm, throw
from georisk.validation.table import Section


def validate(demo_folder: Path, progress: Progress = silently) -> list[Section]:
    makers = (
        formulas.blast,
        formulas.fragmentation,
        formulas.flight,
        throw.five_tonne,
        throw.kasun,
        throw.shell_and_pallet,
        throw.debris_distances,
        partial(demo_hill, demo_folder),
        harm.injuries,
        harm.scipan,
        harm.dwelling,
        harm.beirut,
    )
    sections: list[Section] = []
    for make in makers:
        progress("Computing the cases", len(sections), len(makers))
        sections.append(make())
    return sections
