"""Replace the results in a folder all at once, and touch nothing else in it."""

import json
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from georisk.errors import StudyError

MANIFEST = ".georisk-files.json"
STUDY_LOCATION = ".georisk-study.txt"
"""Holds the path from the results to the study's folder, for `verify`. It can spell out a user's
directories, so it is kept out of summary.json."""
_STAGE_PREFIX = ".georisk-writing-"


@contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """Gives an empty folder to write into. If all goes well, its files replace the last run's."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for abandoned in folder.glob(_STAGE_PREFIX + "*"):
            _undo(abandoned, folder)
        stage = Path(tempfile.mkdtemp(prefix=_STAGE_PREFIX, dir=folder))
        try:
            (stage / "new").mkdir()
            yield stage / "new"
            with _uninterrupted():
                _swap(stage, folder)
        finally:
            with _uninterrupted():
                _undo(stage, folder)
    except OSError as error:
        raise StudyError(
            f"The results cannot be written to {folder}: {error.strerror or error}. Close any "
            "program that has them open, or choose another folder. Earlier results are unchanged."
        ) from None


def require_no_run(folder: Path) -> None:
    if os.path.lexists(folder / "summary.json"):
        raise StudyError(
            f"{folder} holds the results of one study, which would be lost. Choose another folder."
        )


def path_from(folder: Path, file: Path) -> str:
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # on another drive
        return file.as_posix()


def _listed_in(path: Path) -> set[str]:
    """The plain file names in a manifest, or under `files` in a summary."""
    try:
        content = json.loads(path.read_bytes())
        names = content["files"] if isinstance(content, dict) else content
        return {name for name in names if name == Path(name).name and name != ".."}
    except (OSError, ValueError, TypeError, KeyError):
        return set()


def _swap(stage: Path, folder: Path) -> None:
    new = sorted(path.name for path in (stage / "new").iterdir())
    # A folder that was copied without its hidden files still has the list in its summary.
    listing = folder / (MANIFEST if (folder / MANIFEST).exists() else "summary.json")
    ours = _listed_in(listing) | {MANIFEST, STUDY_LOCATION}
    earlier = {name for name in ours if (folder / name).is_file()}
    for name in new:
        if name not in earlier and ((folder / name).exists() or (folder / name).is_symlink()):
            raise StudyError(
                f"{folder / name} was not written by georisk, and would be replaced. "
                "Move it, or choose another folder."
            )
    new.append(MANIFEST)
    (stage / "new" / MANIFEST).write_text(json.dumps(new), "utf-8")
    (stage / "old").mkdir()
    # While this journal exists the swap is unfinished, and the next run rolls it back.
    (stage / "journal").write_text(json.dumps(new), "utf-8")
    for name in earlier:
        (folder / name).replace(stage / "old" / name)
    for name in new:
        (stage / "new" / name).replace(folder / name)
    (stage / "journal").unlink()


def _undo(stage: Path, folder: Path) -> None:
    if (stage / "journal").exists():
        for name in _listed_in(stage / "journal"):
            if not (stage / "new" / name).exists() and (folder / name).exists():
                (folder / name).replace(stage / "new" / name)
        for path in (stage / "old").iterdir():
            shutil.move(path, folder / path.name)
    shutil.rmtree(stage, ignore_errors=True)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C and a request to stop until the block has ended."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM)
    handlers = [signal.signal(number, lambda caught, _: held.append(caught)) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, handlers, strict=True):
            signal.signal(number, handler)
        for caught in held:
            signal.raise_signal(caught)
