"""What a subfolder's results were made from, so that a rerun can tell whether they still hold."""

import hashlib
import os
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict

from georisk.errors import StudyError
from georisk.export.outcome import Options
from georisk.study.inputs import inputs_of

RECORD = ".georisk-batch.json"


class Request(BaseModel):
    """All but the inputs that decides a study's results."""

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
            return all(
                checksum((folder / name).read_bytes()) == sha256
                for name, sha256 in self.files.items()
            )
        except OSError:
            return False


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def path_from(folder: Path, file: Path) -> str:
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # on another drive
        return file.as_posix()
