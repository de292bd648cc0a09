"""A study assessed at one draw of its inputs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from georisk.arrays import Array
from georisk.evaluation.evaluator import SHARED, Evaluator
from georisk.jobs.job import Finished, Runner
from georisk.risk.maps.contours import contour_at
from georisk.risk.maps.grid import Grid
from georisk.study.model import Input, Study
from georisk.study.settings import GridSettings
from georisk.uncertainty.design import Draw

PLANNING_LEVEL = 1e-6


@dataclass(frozen=True, eq=False)
class Trial:
    grid: Grid
    """As wide as this sample needs. Grids of one cell size share their cells' edges."""
    risk: Array
    fn_curve: Array
    expected_fatalities_per_year: float
    planning_area_m2: float
    passes: bool


def varied(study: Study, draw: Draw, cell_size_m: float | None) -> Study:
    magazines = (replace(m, frequency=m.frequency * draw.frequency) for m in study.magazines)
    if draw.quantity != 1:
        magazines = (m.holding(m.store.neq_kg * draw.quantity) for m in magazines)
    return replace(
        study,
        settings=study.settings.model_copy(update={"grid": GridSettings(cell_size=cell_size_m)}),
        constants=study.constants.overridden(draw.constants, "a sample"),
        magazines=tuple(magazines),
    )


def trial_of(study: Study, evaluator: Evaluator, cell_size_m: float, draw: Draw) -> Trial:
    """The licensed quantities decide the distance rules, and so what explodes together."""
    assessment = evaluator.assess(
        varied(study, draw, cell_size_m), licensed=study, occupancy=draw.occupancy
    )
    maps, verdict = assessment.maps, assessment.verdict
    contour = contour_at(PLANNING_LEVEL, maps.individual_risk, maps.grid)
    return Trial(
        *(maps.grid, maps.individual_risk, verdict.group.fn_curve.frequency),
        expected_fatalities_per_year=verdict.group.expected_fatalities_per_year,
        planning_area_m2=contour.area_m2 if contour else 0.0,
        passes=verdict.result == "pass",
    )


def trials_elsewhere(
    study: Study, cell_size_m: float, draws: Sequence[Draw], runner: Runner
) -> Finished:
    """In other processes, for a study that was read from a file: the first of its inputs."""
    path = str(study.folder / study.inputs[0].path)
    return runner(_trial_from_file, [(path, study.inputs, cell_size_m, draw) for draw in draws])


def _trial_from_file(order: tuple[str, tuple[Input, ...], float, Draw]) -> Trial:
    path, inputs, cell_size_m, draw = order
    study = SHARED.study(path, inputs)
    return trial_of(study, SHARED, cell_size_m, draw)
