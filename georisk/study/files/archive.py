"""Unpack zip files into a scratch folder, so that GDAL never looks inside one itself."""

import lzma
import re
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from georisk.study.files import limits
from georisk.study.files.local import require_plain_data
from georisk.study.notes import refusing

_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, OSError)


@contextmanager
def open_zip(path: Path, name: str, limit: limits.Limit) -> Iterator[zipfile.ZipFile]:
    """The sizes that it declares are checked first; zipfile reads no more than those."""
    kinds, remedy = (*_DAMAGE, ValueError), "Save or copy it again."
    with refusing(kinds, f"{name} cannot be unpacked", remedy), zipfile.ZipFile(path) as archive:
        limits.ARCHIVE_FILES.check(len(archive.infolist()), name)
        limit.check(sum(member.file_size for member in archive.infolist()), name)
        yield archive


def unpack(path: Path, name: str, folder: Path) -> None:
    with open_zip(path, name, limits.UNPACKED_BYTES) as archive:
        for member in archive.infolist():
            steps = [step for step in re.split(r"[/\\]", member.filename) if step.strip(". ")]
            if member.is_dir() or not steps or "__MACOSX" in steps or steps[-1].startswith("."):
                continue
            target = folder.joinpath(*map(safe_name, steps))
            target.parent.mkdir(parents=True, exist_ok=True)
            with archive.open(member) as source, target.open("xb") as copy:
                shutil.copyfileobj(source, copy)
            require_plain_data(target, f"{name}: {target.name}")


def safe_name(name: str) -> str:
    """Without the characters that Windows forbids, or that pyogrio takes for part of a URL."""
    return re.sub(r'[\x00-\x1f<>:"|?*!;]', "_", name)
