"""Check a results folder and its inputs. Whoever sent the folder may have written any of it."""

import json
import posixpath
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import Any

from pydantic import BaseModel

from georisk.errors import StudyError
from georisk.export.checksums import file_sha256, geopackage_sha256, summary_sha256
from georisk.export.folder import STUDY_LOCATION
from georisk.export.outcome import RESULTS_FORMAT, Options
from georisk.portfolio.record import Record
from georisk.study.files.local import local_path
from georisk.study.model import Input
from georisk.verification.comparison import Sampling, against_rerun, contradictions

# What QGIS, SQLite, Excel, LibreOffice and file managers leave beside a file that they open.
_SIDE_FILE = re.compile(r"[.~].*|.*(-wal|-shm|~)|thumbs\.db|desktop\.ini", re.IGNORECASE)
_ALTERS_DISPLAY = (".aux.xml", ".ovr")
_OPENED = " QGIS can change a GeoPackage just by opening it: --rerun shows if the figures change."


class _Listing(BaseModel):
    """The entries of summary.json that say what to check."""

    verdict: dict[str, Any]
    files: list[str]
    inputs: list[Input]
    checksums: dict[str, str] = {}
    options: Options = Options()
    uncertainty: Sampling | None = None


@dataclass
class Findings:
    differences: list[str] = field(default_factory=list)
    """Any of these fails the verification."""
    notes: list[str] = field(default_factory=list)
    """What was checked, and what could not be."""


def results_in(folder: Path) -> list[Path]:
    """The folder itself if it holds results, or else the subfolders of a batch."""
    if (folder / "summary.json").is_file():
        return [folder]
    marks = ("summary.json", "individual_risk.tif")
    if inner := sorted({file.parent for mark in marks for file in folder.glob(f"*/{mark}")}):
        return inner
    raise StudyError(f"{folder} has no summary.json. Give a folder that run or batch wrote.")


def verify_results(folder: Path, rerun: bool = False, study: Path | None = None) -> Findings:
    """Raises StudyError if the summary cannot be read, or a rerun cannot start."""
    summary, listing = _read_summary(folder)
    if study is not None and not study.is_file():
        raise StudyError(f"--study: {study} is not a file. Give the study file, like study.toml.")
    found, record = Findings(), Record.found_in(folder)
    # No release wrote conditions without checksums, so removing the checksums shows.
    older = not ({"checksums", "summary_sha256"} & set(summary) or "conditions" in listing.verdict)
    checksums = record.files if older and record else None if older else listing.checksums
    if not older and summary.get("summary_sha256") != summary_sha256(summary):
        found.differences.append("summary.json has changed.")
    names = sorted({*listing.files, *(checksums or ())} - (set() if older else {"summary.json"}))
    found.differences += _changed_files(folder, names, checksums, summary.get("geopackage_sha256"))
    if checksums is None:
        found.differences += contradictions(folder, summary)
        found.notes.append(
            "These results are older than checksums. Their files were checked only for being "
            "there, and the FN curve, contours, risk raster and report's verdict for agreeing "
            "with summary.json."
        )
    else:
        found.notes.append("summary.json and every file in it were checked against checksums.")
    inputs = _inputs_at(study.parent, "", listing.inputs) if study else _search(folder, listing)
    study = _check_inputs(listing.inputs, inputs, study, found)
    _check_added(folder, names, [*inputs.values(), *filter(None, [study])], found)

    found.notes.append("A checksum shows a change, and only a rerun shows a forgery.")
    if not rerun:
        found.notes[-1] += " Whoever edits a file can also write a new checksum, so add --rerun."
        return found
    try:
        if study is None:
            raise StudyError(
                f"The study file of {folder} was not found, so it cannot be run again. Name it "
                "with --study FILE. Results made from GeoDataFrames have none."
            )
        differences, notes = against_rerun(
            folder, summary, study, listing.options, listing.uncertainty, older
        )
    except StudyError as error:
        if not found.differences:
            raise
        differences, notes = [], [f"There was no rerun. {error}"]
    return Findings(found.differences + differences, found.notes + notes)


def _read_summary(folder: Path) -> tuple[dict[str, Any], _Listing]:
    path = folder / "summary.json"
    try:
        summary = json.loads(path.read_bytes())
        if summary["format"] <= RESULTS_FORMAT:
            return summary, _Listing.model_validate(summary)
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        raise StudyError(
            f"{path} is missing, damaged or not georisk's, so nothing can be verified. Ask for "
            "the results again, or run the study."
        ) from None
    raise StudyError(f"{path} is of format {summary['format']}. Update georisk.")


def _changed_files(
    folder: Path, names: list[str], checksums: dict[str, str] | None, geopackage: str | None
) -> Iterator[str]:
    for name in names:
        path, log = folder / name, folder / f"{name}-wal"
        try:
            if name != PureWindowsPath(name).name:
                yield f'summary.json lists "{name}", which is no result file.'
            elif not path.is_file():
                yield f"{name} is missing."
            elif log.is_file() and log.stat().st_size:
                yield f"{name} has edits waiting in {log.name}. Close QGIS, and verify again."
            elif checksums is not None and file_sha256(path) != checksums.get(name):
                only_opened = name == "results.gpkg" and geopackage_sha256(path) == geopackage
                yield from () if only_opened else [f"{name} has changed."]
        except OSError as error:
            yield f"{name} cannot be read: {error.strerror}."


def _check_added(folder: Path, names: list[str], inputs: list[Path], found: Findings) -> None:
    """An added file fails if it could be taken for a result, unless the study is kept there too."""
    known = {path.resolve() for path in (*inputs, *(folder / name for name in names))}
    holds_study = any(path.parent.resolve() == folder.resolve() for path in inputs)
    suffixes = set() if holds_study else {Path(name).suffix for name in names}
    others = []
    for path in sorted(path for path in folder.iterdir() if path.resolve() not in known):
        if path.name == "summary.json" or _SIDE_FILE.fullmatch(path.name):
            continue
        if path.name.lower().endswith(_ALTERS_DISPLAY):
            found.notes.append(f"A GIS wrote {path.name}. Delete it to see the raster as written.")
        elif path.suffix.lower() in suffixes:
            found.differences.append(f"{path.name} was added, and is not one of these results.")
        else:
            others.append(path.name)
    if others:
        found.notes.append(f"Not part of the results, and not checked: {', '.join(others)}.")


def _check_inputs(
    inputs: list[Input], paths: dict[Input, Path], study: Path | None, found: Findings
) -> Path | None:
    """Returns the study file, if there is one and it can be found."""
    if inputs and inputs[0].path.lower().endswith(".toml"):
        if study := study or paths.get(inputs[0]):
            paths[inputs[0]] = study  # It may have been renamed.
    else:
        found.notes.append("No study file is recorded. Data given as frames cannot be checked.")
    for given, path in paths.items():
        if not _unchanged(given, path):
            hint = _OPENED if path.suffix.lower() == ".gpkg" else ""
            found.differences.append(f"The input {given.path} has changed.{hint}")
    where = f", with the study {study.resolve()}" if study else ""
    found.notes.append(f"{len(paths)} of {len(inputs)} inputs were checked{where}.")
    if lost := [given.path for given in inputs if given not in paths]:
        remedy = "" if study else " If the study has moved, add --study FILE."
        found.notes.append(f"Inputs not found, and so not checked: {', '.join(lost)}.{remedy}")
    return study


def _search(folder: Path, listing: _Listing) -> dict[Input, Path]:
    """Look where the run left the inputs, then in the folder, above it and where the user is."""
    record = Record.found_in(folder)
    recorded = [posixpath.dirname(record.study)] if record else []
    with suppress(OSError, ValueError, StudyError):
        recorded.append(local_path(folder, STUDY_LOCATION, "").read_text("utf-8"))
    for way in recorded:
        if paths := _inputs_at(folder, way, listing.inputs):
            return paths
    # Elsewhere, files of the same names are another study's unless one of them is unchanged.
    guesses = [_inputs_at(place, "", listing.inputs) for place in (folder, folder / "..", Path())]
    return max([{}, *guesses], key=lambda paths: sum(map(_unchanged, paths, paths.values())))


def _inputs_at(start: Path, way: str, inputs: list[Input]) -> dict[Input, Path]:
    paths = {}
    for given in inputs:
        with suppress(StudyError):
            paths[given] = local_path(start, posixpath.join(way, given.path), "summary.json")
    return paths


def _unchanged(given: Input, path: Path) -> bool:
    with suppress(OSError):
        return file_sha256(path) == given.sha256
    return False
