"""A subfolder's name for each study: readable, distinct, and the same at the next run."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from georisk.portfolio.record import Record, checksum, path_from

_LONGEST = 60
_RESERVED_BY_WINDOWS = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


def subfolder_names(studies: Sequence[Path], output: Path) -> dict[Path, str]:
    """A study keeps the subfolder that it has, and none takes that of another.

    The others get the shortest name that no rival wants, so the order given plays no part.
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
        rivals = Counter(name.casefold() for name in wanted.values())
        for study, name in wanted.items():
            if rank == 2 or (rivals[name.casefold()] == 1 and name.casefold() not in taken):
                names[study] = name
                taken.add(name.casefold())
    return {study: names[study] for study in studies}


def _choices(study: Path, output: Path) -> tuple[str, str, str]:
    words = ["", "", *study.parent.parts[1:], study.stem]
    if study.stem.lower() == "study":
        words.pop()
    short, long = _plain(words[-1]), _plain("-".join(words[-2:]))
    return short, long, f"{short}-{checksum(os.fsencode(path_from(output, study)))[:8]}"


def _plain(text: str) -> str:
    """Fit for any file system, and with no dot, so never the name of the portfolio's files."""
    name = re.sub(r"[^\w-]+", "-", text)[-_LONGEST:].strip("-") or "study"
    return f"{name}-study" if _RESERVED_BY_WINDOWS.fullmatch(name) else name
