"""Checksums of every file that a study reads, so that a result can be tied to its data."""

import hashlib
import os
from collections.abc import Iterable
from pathlib import Path

from georisk.errors import StudyError
from georisk.study.local_files import files_of, local_path
from georisk.study.model import Input
from georisk.study.settings import Settings


def rule_files(settings: Settings, folder: Path) -> list[Path]:
    """The user's own distance rules, if the study names a file of them."""
    standard = settings.standard
    given = standard.get("based_on") if isinstance(standard, dict) else standard
    if isinstance(given, str) and given.lower().endswith(".toml"):
        return [local_path(folder, given, "standard")]
    return []


def inputs_of(datasets: Iterable[Path], folder: Path) -> tuple[Input, ...]:
    files = {_name(file, folder): file for path in datasets for file in files_of(path)}
    return tuple(Input(name, _sha256(file)) for name, file in files.items())


def _name(file: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # on another drive
        return file.as_posix()


def _sha256(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise StudyError(f"{path.name} cannot be read: {error.strerror}.") from None
