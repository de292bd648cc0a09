"""Assess a study again, and compare what that writes with stored results."""

import filecmp
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from georisk import StudyError, __version__, assess, load_study
from georisk.export.outcome import Options
from georisk.verification.comparison import OLDER, SAME, comparer_of, entries, one_line

_NOT_FIGURES = {"version", "inputs", "files", "checksums", "geopackage_sha256", "summary_sha256"}
_OLDER_KEYS = ("population", "expected_fatalities_per_year", "contours")
_OLDER_FILES = ("individual_risk.tif", "fn_curve.csv", "results.gpkg")
_VERB = "differs from the rerun"


class Sampling(BaseModel):
    samples: int
    seed: int = 0


def against_rerun(
    folder: Path,
    summary: dict[str, Any],
    study: Path,
    options: Options,
    sampling: Sampling | None,
    older: bool,
) -> tuple[list[str], list[str]]:
    """What differs, and notes on what that shows. `older` results were made by earlier methods."""
    tolerance, confirmed = OLDER if older else SAME, {"summary.json"}
    with tempfile.TemporaryDirectory(prefix="georisk-") as scratch:
        _run(study, Path(scratch), options, None if older else sampling)
        fresh = json.loads(Path(scratch, "summary.json").read_bytes())
        differences = one_line(f"summary.json {_VERB}", _summaries(summary, fresh, older))
        for name in _OLDER_FILES if older else fresh["checksums"]:
            stored, again = folder / name, Path(scratch, name)
            if compare := comparer_of(name):
                differences += one_line(f"{name} {_VERB}", compare(stored, again, tolerance))
            # Only the words of a web map are compared, and not the data in its scripts.
            same_bytes = stored.is_file() and filecmp.cmp(stored, again, shallow=False)
            if same_bytes or (compare and not name.startswith("map")):
                confirmed.add(name)
    notes = [
        f"The rerun was compared to within {tolerance.total * 100:g}% in totals and "
        f"{tolerance.single * 100:g}% in single values. It does not show that the inputs are true."
    ]
    if unconfirmed := [name for name in summary["files"] if name not in confirmed]:
        notes.append(
            f"The rerun cannot vouch for {', '.join(unconfirmed)}. Such files vary with the date "
            "and the software. For copies that you can trust, run the study yourself."
        )
    if older:
        notes.append(
            "These results were made by earlier methods. Today's differ by up to 1% in areas and "
            "fatalities and a few per cent in single cells, and may correct the verdict. Such a "
            "difference is no sign of forgery, but rely on a new run. Only the verdict, people, "
            "outdoor risk, contours, FN curve and risk at buildings were compared."
        )
    elif summary.get("version") != __version__:
        notes.append(
            f"georisk {summary.get('version')} wrote these results and {__version__} reran them. "
            "Figures may change with the version."
        )
    return differences, notes


def _run(study: Path, folder: Path, options: Options, sampling: Sampling | None) -> None:
    if sampling is None:
        assess(load_study(study)).write(folder, **vars(options))
        return
    # `assess` has no uncertainty analysis. With -P, no code comes from the working directory.
    command = [sys.executable, "-P", "-m", "georisk", "run", str(study.absolute()), f"-o{folder}"]
    command += [f"--uncertainty={sampling.samples}", f"--seed={sampling.seed}"]
    command += [f"--contours={','.join(options.contours)}"]
    command += ["--public"] * options.public + ["--imperial"] * options.imperial
    ran = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if ran.returncode:
        raise StudyError(ran.stderr.rpartition("Error: ")[2].strip())


def _summaries(stored: dict[str, Any], fresh: dict[str, Any], older: bool) -> Iterator[str]:
    recorded = {value for given in stored["inputs"] for value in given.values()}
    for given in fresh["inputs"]:
        if recorded.isdisjoint(given.values()):
            yield f"{given['path']} was read, and is not among the recorded inputs"
    if older and (was := stored["verdict"]["result"]) != (now := fresh["verdict"]["result"]):
        yield f"the verdict was {was}, and is {now} by today's corrected rules"
    # Each version of PROJ spells out a CRS that has no code in its own way.
    skipped = _NOT_FIGURES | ({"crs"} if "[" in fresh["crs"] else set())
    for key in _OLDER_KEYS if older else sorted(fresh, key=lambda key: key != "verdict"):
        if key not in skipped:
            yield from entries(key, stored.get(key), fresh[key], OLDER if older else SAME)
