"""Trials in other processes, each of which reads the study for itself."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from georisk.errors import StudyError
from georisk.jobs.job import Finished, Runner
from georisk.study.load import load_study
from georisk.study.model import Input
from georisk.uncertainty.design import Draw
from georisk.uncertainty.trial import Bench, Trial


@dataclass(frozen=True)
class _Source:
    study: str
    inputs: tuple[Input, ...]
    cell_size_m: float | None


def trials_elsewhere(bench: Bench, draws: Sequence[Draw], runner: Runner) -> Finished:
    """For a study that was read from a file, which is the first of its inputs."""
    study = bench.study
    source = _Source(str(study.folder / study.inputs[0].path), study.inputs, bench.cell_size_m)
    return runner(_trial, [(source, draw) for draw in draws])


def _trial(order: tuple[_Source, Draw]) -> Trial:
    return _bench(order[0]).trial(order[1])


@lru_cache(maxsize=1)
def _bench(source: _Source) -> Bench:
    study = load_study(source.study)
    if set(study.inputs) != set(source.inputs):
        raise StudyError(
            f"The files of {source.study} changed during the run, or a worker has other files at "
            "the same path. Run this again once they are the same."
        )
    return Bench(study, source.cell_size_m)
