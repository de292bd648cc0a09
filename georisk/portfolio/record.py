"""Which subfolder is a study's, and whether the results in it still hold."""

import hashlib
import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict

from georisk.errors import StudyError
from georisk.export.checksums import file_sha256
from georisk.export.folder import path_from
from georisk.export.outcome import Options
from georisk.export.verdict import Banner, banner_of
from georisk.study.files.local import inputs_of

RECORD = ".georisk-batch.json"
_LONGEST = 60
_RESERVED_BY_WINDOWS = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


class Request(BaseModel):
    """Everything that decides a study's results, apart from its input files."""

    model_config = ConfigDict(frozen=True)
    edition: str
    options: Options
    samples: int | None
    seed: int


class Record(BaseModel):
    model_config = ConfigDict(frozen=True)
    study: str
    """The study file, from the subfolder, so that the two can be moved together."""
    request: Request
    inputs: dict[str, str]
    """SHA-256 by path from the study's folder."""
    files: dict[str, str]
    """SHA-256 by name in the subfolder."""
    row: dict[str, Any]
    outlines: list[dict[str, Any]]
    conditions: list[str] | None = None
    """None in a record from before the verdict had conditions."""

    @property
    def banner(self) -> Banner:
        return banner_of(self.row["verdict"], self.conditions)

    @classmethod
    def found_in(cls, folder: Path) -> "Record | None":
        try:
            return cls.model_validate_json((folder / RECORD).read_bytes())
        except (OSError, ValueError):
            return None

    def was_made_from(self, study: Path) -> bool:
        """Whether these are the study's files as they are now, with no new sidecar."""
        paths = [study, *(study.parent / name for name in self.inputs)]
        try:
            now = inputs_of(paths, study.parent) if all(map(Path.is_file, paths)) else ()
        except (OSError, StudyError):
            return False
        return {file.path: file.sha256 for file in now} == self.inputs

    def is_whole_in(self, folder: Path) -> bool:
        try:
            return {name: file_sha256(folder / name) for name in self.files} == self.files
        except OSError:
            return False


def subfolder_names(studies: Sequence[Path], output: Path) -> dict[Path, str]:
    """A study keeps the subfolder that it has, and none takes that of another.

    The others get the shortest name that no other study asks for, so the order given plays no part.
    """
    records = {folder: Record.found_in(folder) for folder in sorted(output.glob("*"))}
    held = {folder: record for folder, record in records.items() if record}
    owners = {folder: Path(os.path.normpath(folder / held[folder].study)) for folder in held}
    names = {study: folder.name for folder, study in owners.items() if study in studies}
    for folder in (folder for folder, study in owners.items() if not os.path.lexists(study)):
        moved = [s for s in studies if s not in names and held[folder].was_made_from(s)]
        if len(moved) == 1:
            names[moved[0]] = folder.name
    taken = {f.name.casefold() for f in records if f in held or not f.is_dir()}
    choices = {study: _choices(study, output) for study in studies}
    for rank in range(3):
        wanted = {study: choices[study][rank] for study in studies if study not in names}
        asked = Counter(name.casefold() for name in wanted.values())
        for study, name in wanted.items():
            if rank == 2 or (asked[name.casefold()] == 1 and name.casefold() not in taken):
                names[study] = name
                taken.add(name.casefold())
    return {study: names[study] for study in studies}


def _choices(study: Path, output: Path) -> tuple[str, str, str]:
    words = ["", "", *study.parent.parts[1:], study.stem]
    if study.stem.lower() == "study":
        words.pop()
    short, long = _plain(words[-1]), _plain("-".join(words[-2:]))
    digest = hashlib.sha256(os.fsencode(path_from(output, study))).hexdigest()
    return short, long, f"{short}-{digest[:8]}"


def _plain(text: str) -> str:
    """A name for any file system. It has no dot, so it cannot be that of a portfolio file."""
    name = re.sub(r"[^\w-]+", "-", text)[-_LONGEST:].strip("-") or "study"
    return f"{name}-study" if _RESERVED_BY_WINDOWS.fullmatch(name) else name
