"""Read a study from its file."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

from georisk.errors import StudyError
from georisk.study.files import limits
from georisk.study.model import Study
from georisk.study.notes import Notes, Problems, refusing
from georisk.study.reading import Reading
from georisk.study.spelling import decode

_PATH = re.compile(r'(\b(?:path|standard|based_on)[ \t]*=[ \t]*")([^"\n]*)(?=")')
_STRING_OR_HARD_SPACE = re.compile(r"""("[^"\n]*"|'[^'\n]*')|\xa0""")  # as copied from a web page
_MEANT_ESCAPE = re.compile(r"\\\\|\\u[0-9a-fA-F]{4}")


def load_study(path: str | os.PathLike[str]) -> Study:
    """Read a study file and its layers. Raises StudyError for anything that cannot be used."""
    reading = read_study(Path(path), Notes(), Problems())
    reading.problems.raise_any()
    return Study.from_reading(reading)


def read_study(path: Path, notes: Notes, problems: Problems) -> Reading:
    """Raises StudyError only where nothing can be read. Other faults are added to `problems`."""
    return Reading(_read_toml(path, notes), {}, path, notes, problems)


def _read_toml(path: Path, notes: Notes) -> dict[str, Any]:
    if path.is_dir():
        raise StudyError(f"{path} is a folder. Give the study file in it, like study.toml.")
    with refusing(OSError, f"{path} cannot be opened"), path.open("rb") as file:
        data = file.read(limits.STUDY_BYTES.most + 1)
    limits.STUDY_BYTES.check(len(data), path.name)
    if "\0" in decode(data, path.name, Notes()):
        raise StudyError(f"{path.name} is no study file. Draft one with: georisk init {path.name}")
    text = re.sub(r"\r\n?", "\n", decode(data, path.name, notes)).rstrip("\x1a")
    text = _STRING_OR_HARD_SPACE.sub(lambda match: match[1] or " ", text)
    remedy = 'Use straight quotes (").' if re.search("[“”„‘’]", text) else ""
    with refusing((ValueError, RecursionError), f"{path.name} is not valid TOML", remedy):
        return tomllib.loads(_PATH.sub(_with_literal_backslashes, text))


def _with_literal_backslashes(match: re.Match[str]) -> str:
    r"""TOML would read a pasted "gis\buildings.shp" with a backspace in it."""
    key, path = match.groups()
    pasted = "\\" in _MEANT_ESCAPE.sub("", path)
    return key + (path.replace("\\", "\\\\") if pasted else path)
