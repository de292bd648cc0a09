"""Repeat a study over its uncertain inputs, and gather the spread of its results."""

import math
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from georisk.arrays import Array
from georisk.errors import StudyError
from georisk.evaluation.evaluator import SHARED, Evaluator
from georisk.jobs import Failure, Finished, Runner
from georisk.risk.maps.contours import contour_at
from georisk.risk.maps.grid import LEVELS, Grid, grid_for
from georisk.study.model import Study
from georisk.study.notes import Notes, listed, refusing
from georisk.study.settings import GridSettings
from georisk.threads import Progress, silently, thread_count
from georisk.uncertainty.bands import PERCENTILES, Stack, Uncertainty, percentiles_of
from georisk.uncertainty.inputs import Draw, Input, check_design, draws_of, inputs_for, read_by
from georisk.uncertainty.ranking import ranking_of

_STAGE = "Sampling the uncertainty"
_CELLS_ACROSS = 600
_ROUGH_BELOW = 64
_AT_ONCE_PER_THREAD = 4  # bounds the rasters that wait in memory
PLANNING_LEVEL = 1e-6


@dataclass(frozen=True, eq=False)
class Sample:
    """The results of a study at one draw of its inputs."""

    grid: Grid
    """As wide as this sample needs. Grids of one cell size share their cells' edges."""
    risk: Array
    fn_curve: Array
    expected_fatalities_per_year: float
    planning_area_m2: float
    passes: bool


def analyse(
    study: Study,
    samples: int,
    seed: int = 0,
    progress: Progress = silently,
    runner: Runner | None = None,
    evaluator: Evaluator = SHARED,
) -> Uncertainty:
    """In this process, or with a runner wherever that works. The result is the same."""
    check_design(samples, seed)
    samples, seed, notes = int(samples), int(seed), Notes()
    progress(_STAGE, 0, samples)
    cell_size_m, inputs = _prepared(study, evaluator, notes)
    draws = draws_of(inputs, samples, seed)
    if runner:
        path = str(study.folder / study.inputs[0].path)  # the study file, which workers read again
        finished = runner(_sample_from_file, [(path, study.inputs, cell_size_m, d) for d in draws])
    else:
        finished = _samples_here(study, evaluator, cell_size_m, draws)
    results, grid, risks = _gathered(finished, samples, progress)
    fatalities = np.array([sample.expected_fatalities_per_year for sample in results])
    area_m2 = np.array([sample.planning_area_m2 for sample in results])
    _note_method(inputs, draws, grid, notes)
    ranking, ranked_by = ranking_of(inputs, draws, fatalities, area_m2, notes)
    return Uncertainty(
        samples=samples,
        contours=_contours(risks, replace(grid, frame=study.frame), notes),
        fn_bands=_fn_bands([sample.fn_curve for sample in results]),
        expected_fatalities_per_year=tuple(percentiles_of(fatalities).tolist()),
        pass_share=sum(sample.passes for sample in results) / samples,
        ranking=ranking,
        seed=seed,
        ranked_by=ranked_by,
        warnings=tuple(notes.warnings),
        assumptions=tuple(notes.assumptions),
    )


def _prepared(study: Study, evaluator: Evaluator, notes: Notes) -> tuple[float, tuple[Input, ...]]:
    """The study as it stands shows how wide its map is, and which constants it reads."""
    stated = inputs_for(study.constants, study.settings.uncertainty)
    nominal = evaluator.assess(varied(study, Draw(), None))
    grid, used = grid_for(nominal.depot), {constant.key for constant in nominal.constants}
    inputs = read_by(stated, used)
    if not inputs:
        raise StudyError("[uncertainty] leaves nothing that this study uses to vary. Add an input.")
    for each in inputs:
        if each.targets and not any(target.constant.key in used for target in each.targets):
            notes.warn(
                f'[uncertainty] "{each.name}" has no effect: this study does not use it, or '
                "uses it only to fill gaps in its data as that is read."
            )
    finest_m = max(grid.rows, grid.columns) * grid.cell_size_m / _CELLS_ACROSS
    finest_m = math.ceil(finest_m) if finest_m > 1 else math.ceil(10 * finest_m) / 10
    return max(study.settings.grid.cell_size or grid.cell_size_m, finest_m), inputs


def _samples_here(
    study: Study, evaluator: Evaluator, cell_size_m: float, draws: Sequence[Draw]
) -> Finished:
    def attempt(draw: Draw) -> Sample | Failure:
        try:
            return sample_of(study, evaluator, cell_size_m, draw)
        except StudyError as error:
            return Failure(str(error))

    at_once = _AT_ONCE_PER_THREAD * thread_count()
    for start in range(0, len(draws), at_once):
        yield from enumerate(evaluator.pool.map(attempt, draws[start : start + at_once]), start)


def _gathered(
    finished: Finished, samples: int, progress: Progress
) -> tuple[list[Sample], Grid, Array]:
    """The samples in order, without their rasters, and the rasters' percentiles."""
    found: dict[int, Sample] = {}
    problem = "The samples cannot be kept in the temporary folder"
    remedy = "Free some space there, or name another in the environment variable TMPDIR."
    with refusing(OSError, problem, remedy), tempfile.TemporaryFile(prefix="georisk-") as file:
        stack = Stack(file)
        for index, sample in finished:
            # To leave a sample out would narrow the bands.
            if isinstance(sample, Failure):
                raise StudyError(f"Uncertainty sample {index + 1} failed. {sample.message}")
            stack.add(sample.grid, sample.risk)
            found[index] = replace(sample, risk=np.empty(0))
            progress(_STAGE, len(found), samples)
        return [found[index] for index in range(samples)], *stack.percentiles()


def _contours(risks: Array, grid: Grid, notes: Notes) -> GeoDataFrame:
    found = [
        (percentile, contour)
        for percentile, risk in zip(PERCENTILES, risks, strict=True)
        for level in LEVELS
        if (contour := contour_at(level, risk, grid))
    ]
    found.sort(key=lambda pair: (pair[1].level, -pair[0]))
    if not all(contour.closed for _, contour in found):
        notes.warn("The grid's edge cuts some percentile contours, so their areas are too small.")
    columns = {
        "percentile": np.array([percentile for percentile, _ in found], int),
        "level": np.array([contour.level for _, contour in found], float),
        "area_m2": np.array([contour.area_m2 for _, contour in found], float),
    }
    return GeoDataFrame(columns, geometry=[c.geometry for _, c in found], crs=grid.frame.local)


def _fn_bands(curves: Sequence[Array]) -> pd.DataFrame:
    padded = np.zeros((len(curves), max(map(len, curves))))
    for row, curve in zip(padded, curves, strict=True):
        row[: len(curve)] = curve
    bands = percentiles_of(padded)
    length = max(int(np.count_nonzero(bands[-1])), 1)
    columns = {f"p{p}": band[:length] for p, band in zip(PERCENTILES, bands, strict=True)}
    return pd.DataFrame({"n": np.arange(1, length + 1), **columns})


def _note_method(inputs: Sequence[Input], draws: Sequence[Draw], grid: Grid, notes: Notes) -> None:
    built_in = [each.name for each in inputs if not each.is_own]
    if built_in:
        notes.assume(
            f"[uncertainty] gives no distribution for {listed(built_in, most=50)}, so the "
            "catalogue's are used. They are judgements, and so is the width of the bands."
        )
    notes.assume(
        "In an uncertainty sample each input has one value for the whole site, independent of the "
        "others. The distance rules, and which magazines explode together, follow the licensed "
        f"quantities. The percentile contours are drawn on cells of {grid.cell_size_m:g} m."
    )
    if len(draws) < _ROUGH_BELOW:
        notes.warn(f"The percentiles of only {len(draws)} samples are rough. Use 128 or more.")
    if any(draw.quantity > 1 for draw in draws):
        notes.warn(
            "Some uncertainty samples hold more than the licensed quantity. That could set off a "
            "neighbouring magazine, which they leave out. Run that quantity as a study of its own."
        )


def varied(study: Study, draw: Draw, cell_size_m: float | None) -> Study:
    magazines = (replace(m, frequency=m.frequency * draw.frequency) for m in study.magazines)
    if draw.quantity != 1:
        magazines = (m.holding(m.store.neq_kg * draw.quantity) for m in magazines)
    settings = study.settings.model_copy(update={"grid": GridSettings(cell_size=cell_size_m)})
    constants = study.constants.overridden(draw.constants, "a sample")
    return replace(study, settings=settings, constants=constants, magazines=tuple(magazines))


def sample_of(study: Study, evaluator: Evaluator, cell_size_m: float, draw: Draw) -> Sample:
    """The licensed quantities decide the distance rules, and so what explodes together."""
    variant = varied(study, draw, cell_size_m)
    assessment = evaluator.assess(variant, licensed=study, occupancy=draw.occupancy)
    maps, verdict = assessment.maps, assessment.verdict
    contour = contour_at(PLANNING_LEVEL, maps.individual_risk, maps.grid)
    area_m2, group = contour.area_m2 if contour else 0.0, verdict.group
    fn_curve, fatalities = group.fn_curve.frequency, group.expected_fatalities_per_year
    passes = verdict.result == "pass"
    return Sample(maps.grid, maps.individual_risk, fn_curve, fatalities, area_m2, passes)


def _sample_from_file(order: tuple[str, tuple[Any, ...], float, Draw]) -> Sample:
    path, inputs, cell_size_m, draw = order
    study = SHARED.study(path, inputs)
    return sample_of(study, SHARED, cell_size_m, draw)
