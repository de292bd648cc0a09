"""Every section of the validation table, in order."""

from functools import partial
from pathlib import Path

from georisk.threads import Progress, silently
from georisk.validation.cases import barricades, bodies, buildings, formulas, hill, rules, trials
from georisk.validation.table import Section


def validate(demo_folder: Path, progress: Progress = silently) -> list[Section]:
    makers = (
        *(formulas.blast, formulas.fragmentation, formulas.flight, trials.five_tonne, trials.kasun),
        *(barricades.shell_and_pallet, rules.debris_distances),
        partial(hill.demo_hill, demo_folder),
        *(bodies.injuries, bodies.scipan, buildings.dwelling, buildings.beirut),
    )
    sections: list[Section] = []
    for make in makers:
        progress("Computing the cases", len(sections), len(makers))
        sections.append(make())
    return sections
