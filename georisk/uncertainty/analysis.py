"""Repeat a study over its uncertain inputs, and gather the spread of its results."""

import math
import tempfile
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from georisk.arrays import Array
from georisk.errors import StudyError
from georisk.evaluation.evaluator import SHARED, Evaluator
from georisk.jobs.job import Failure, Finished, Runner
from georisk.risk.maps.contours import contour_at
from georisk.risk.maps.grid import LEVELS, Grid, grid_for
from georisk.study.model import Study
from georisk.study.notes import Notes, listed
from georisk.threads import Progress, silently, thread_count
from georisk.uncertainty.bands import PERCENTILES, Uncertainty
from georisk.uncertainty.design import Draw, check_design, draws_of
from georisk.uncertainty.inputs import Input, inputs_for, read_by
from georisk.uncertainty.ranking import ranking_of
from georisk.uncertainty.stack import Stack, percentiles_of
from georisk.uncertainty.trial import Trial, trial_of, trials_elsewhere, varied

_STAGE = "Sampling the uncertainty"
_CELLS_ACROSS = 600
_ROUGH_BELOW = 64
_AT_ONCE_PER_THREAD = 4  # bounds the rasters that wait in memory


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
        finished = trials_elsewhere(study, cell_size_m, draws, runner)
    else:
        finished = _trials_here(study, evaluator, cell_size_m, draws)
    trials, grid, risks = _gathered(finished, samples, progress)
    fatalities = np.array([trial.expected_fatalities_per_year for trial in trials])
    area_m2 = np.array([trial.planning_area_m2 for trial in trials])
    _note_method(inputs, draws, grid, notes)
    ranking, ranked_by = ranking_of(inputs, draws, fatalities, area_m2, notes)
    return Uncertainty(
        samples=samples,
        contours=_contours(risks, replace(grid, frame=study.frame), notes),
        fn_bands=_fn_bands([trial.fn_curve for trial in trials]),
        expected_fatalities_per_year=tuple(percentiles_of(fatalities).tolist()),
        pass_share=sum(trial.passes for trial in trials) / samples,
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


def _trials_here(
    study: Study, evaluator: Evaluator, cell_size_m: float, draws: Sequence[Draw]
) -> Finished:
    def attempt(draw: Draw) -> Trial | Failure:
        try:
            return trial_of(study, evaluator, cell_size_m, draw)
        except StudyError as error:
            return Failure(str(error))

    at_once = _AT_ONCE_PER_THREAD * thread_count()
    for start in range(0, len(draws), at_once):
        yield from enumerate(evaluator.pool.map(attempt, draws[start : start + at_once]), start)


def _gathered(
    finished: Finished, samples: int, progress: Progress
) -> tuple[list[Trial], Grid, Array]:
    """The trials in order, without their rasters, and the rasters' percentiles."""
    trials: dict[int, Trial] = {}
    try:
        with tempfile.TemporaryFile(prefix="georisk-") as file:
            stack = Stack(file)
            for index, trial in finished:
                # To leave a sample out would narrow the bands.
                if isinstance(trial, Failure):
                    raise StudyError(f"Uncertainty sample {index + 1} failed. {trial.message}")
                stack.add(trial.grid, trial.risk)
                trials[index] = replace(trial, risk=np.empty(0))
                progress(_STAGE, len(trials), samples)
            return [trials[index] for index in range(samples)], *stack.percentiles()
    except OSError as error:
        raise StudyError(
            f"The samples cannot be kept in the temporary folder: {error.strerror or error}. "
            "Free some space there, or name another in the environment variable TMPDIR."
        ) from None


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
