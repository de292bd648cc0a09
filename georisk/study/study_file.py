"""Read the study file's text into Settings."""

import re
import tomllib
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from georisk.errors import StudyError
from georisk.study.files import limits
from georisk.study.files.encoding import decode
from georisk.study.notes import Notes, Problems
from georisk.study.settings import Settings, explain

_PATH = re.compile(r'(\b(?:path|standard|based_on)[ \t]*=[ \t]*")([^"\n]*)(?=")')
_STRING_OR_HARD_SPACE = re.compile(r"""("[^"\n]*"|'[^'\n]*')|\xa0""")  # as copied from a web page
_MEANT_ESCAPE = re.compile(r"\\\\|\\u[0-9a-fA-F]{4}")
# Layers cannot be read without these, or would show faults that are none.
_FUNDAMENTAL = ("format", "periods", "magazine_types", "munitions", "constructions")


def read_toml(path: Path, notes: Notes) -> dict[str, Any]:
    try:
        if path.is_dir():
            raise StudyError(f"{path} is a folder. Give the study file in it, like study.toml.")
        with path.open("rb") as file:
            data = file.read(limits.STUDY_BYTES.most + 1)
    except OSError as error:
        raise StudyError(f"{path} cannot be opened: {error.strerror}.") from None
    limits.STUDY_BYTES.check(len(data), path.name)
    if "\0" in decode(data, path.name, Notes()):
        raise StudyError(f"{path.name} is no study file. Draft one with: georisk init {path.name}")
    text = re.sub(r"\r\n?", "\n", decode(data, path.name, notes)).rstrip("\x1a")
    text = _STRING_OR_HARD_SPACE.sub(lambda match: match[1] or " ", text)
    try:
        return tomllib.loads(_PATH.sub(_with_literal_backslashes, text))
    except (ValueError, RecursionError) as error:
        remedy = ' Use straight quotes (").' if re.search("[“”„‘’]", text) else ""
        raise StudyError(f"{path.name} is not valid TOML: {error}.{remedy}") from None


def _with_literal_backslashes(match: re.Match[str]) -> str:
    r"""TOML would read a pasted "gis\buildings.shp" with a backspace in it."""
    key, path = match.groups()
    pasted = "\\" in _MEANT_ESCAPE.sub("", path)
    return key + (path.replace("\\", "\\\\") if pasted else path)


def usable_settings(
    given: dict[str, Any], origin: str, problems: Problems
) -> tuple[Settings | None, set[str]]:
    """The settings without what is at fault, so that the rest can be checked too.

    Also gives the layers that were left out for it.
    """
    try:
        return Settings.model_validate(given), set()
    except ValidationError as error:
        problems.add("\n".join(explain(error, Settings, origin)))
        places = [problem["loc"] for problem in error.errors()]
    if any(not p or p[0] in _FUNDAMENTAL or p == ("layers",) for p in places):
        return None, set()
    faulty = {str(place[1]) for place in places if place[0] == "layers"}
    rest = {key: value for key, value in given.items() if all(key != p[0] for p in places)}
    rest["layers"] = {k: v for k, v in given.get("layers", {}).items() if k not in faulty}
    try:
        return Settings.model_validate(rest), faulty
    except ValidationError:
        return None, set()
