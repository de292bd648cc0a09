"""Bring every study's subfolder up to date."""

import os
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from georisk.errors import StudyError
from georisk.export.checksums import file_sha256
from georisk.export.folder import path_from, replacing, require_no_run
from georisk.export.gis.tables import write_csv
from georisk.export.write import write_outcome
from georisk.jobs import Failure, Runner
from georisk.portfolio.overview import Entry, outlines_of, overview_page, ranked, row_of, rows_of
from georisk.portfolio.record import RECORD, Record, Request, subfolder_names
from georisk.results import outcome_of
from georisk.study.model import load_study
from georisk.study.notes import refusing
from georisk.threads import Progress, silently
from georisk.uncertainty.analysis import analyse
from georisk.uncertainty.inputs import check_table

TABLE, OVERVIEW = "portfolio.csv", "portfolio.html"
_STAGE = "Assessing studies"


@dataclass(frozen=True)
class Job:
    study: str
    """Absolute, and as text, since the worker may run on another system."""
    request: Request


@dataclass(frozen=True)
class JobResult:
    record: Record
    files: dict[str, bytes]


def run_study(job: Job) -> JobResult:
    request, study = job.request, load_study(job.study)
    check_table(study)
    outcome = outcome_of(study)
    if request.samples:
        outcome = replace(outcome, uncertainty=analyse(study, request.samples, request.seed))
    with tempfile.TemporaryDirectory(prefix="georisk-") as folder:
        written = write_outcome(outcome, Path(folder), request.options)
        files = {file.name: file.read_bytes() for file in written}
        checksums = {file.name: file_sha256(file) for file in written}
    record = Record(
        study=job.study,
        request=request,
        inputs={file.path: file.sha256 for file in study.inputs},
        files=checksums,
        row=row_of(outcome),
        outlines=outlines_of(outcome),
        conditions=[condition.text for condition in outcome.assessment.conditions],
    )
    return JobResult(record, files)


def run_portfolio(
    studies: Sequence[Path],
    output: Path,
    request: Request,
    runner: Runner,
    progress: Progress = silently,
) -> list[Entry]:
    """The entries in rank order. Each study is saved as it finishes."""
    require_no_run(output)
    with refusing(OSError, f"The results cannot be written to {output}", "Choose another folder."):
        output.mkdir(parents=True, exist_ok=True)
    output = output.resolve()
    # A study that is a link is not followed, since its layers are found from the link's folder.
    given = {Path(os.path.realpath(study.parent)) / study.name: study for study in studies}
    names = subfolder_names(list(given), output)
    entries, due = [], []
    for study, name in names.items():
        entry = Entry(given[study].as_posix(), name)
        record = Record.found_in(output / name)
        if record and _still_holds(record, request, study, output / name):
            entries.append(replace(entry, record=record, skipped=True))
        else:
            due.append((study, entry))
    progress(_STAGE, len(entries), len(names))
    for index, result in runner(run_study, [Job(str(study), request) for study, _ in due]):
        study, entry = due[index]
        try:
            entries.append(replace(entry, record=_saved(result, study, output / entry.folder)))
        except StudyError as error:
            stale = Record.found_in(output / entry.folder) is not None
            note = f' The results in "{entry.folder}" are from an earlier run.' if stale else ""
            entries.append(replace(entry, error=f"{error}{note}"))
        progress(_STAGE, len(entries), len(names))
    entries = ranked(entries)
    with replacing(output) as stage:
        write_csv(stage / TABLE, pd.DataFrame(rows_of(entries)))
        (stage / OVERVIEW).write_text(overview_page(entries), "utf-8")
    return entries


def _still_holds(record: Record, request: Request, study: Path, folder: Path) -> bool:
    return (
        record.request == request
        and record.conditions is not None
        and record.study == path_from(folder, study)
        and record.was_made_from(study)
        and record.is_whole_in(folder)
    )


def _saved(result: JobResult | Failure, study: Path, folder: Path) -> Record:
    if isinstance(result, Failure):
        raise StudyError(result.message)
    if not result.record.was_made_from(study):
        raise StudyError(
            "Its files changed during the run, or the worker has other files at the same path. "
            "Run this again once they are the same."
        )
    record = result.record.model_copy(update={"study": path_from(folder, study)})
    with replacing(folder) as stage:
        for name, content in result.files.items():
            (stage / Path(name).name).write_bytes(content)
        (stage / RECORD).write_text(record.model_dump_json(), "utf-8")
    return record
