"""Find, unpack and record a study's files. It may come from an applicant, so all must be local.

There are two lines of defence: what names or describes data elsewhere is refused by name, and
GDAL and PROJ are left with no way to the network in case a format has a pointer we do not know.
"""

import hashlib
import lzma
import os
import re
import shutil
import threading
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pyogrio
import pyproj.network

from georisk.errors import StudyError, suggestion
from georisk.study.files import limits
from georisk.study.notes import refusing

GDAL_OFFLINE = {
    # curl refuses a proxy of an unknown scheme before it opens any connection.
    "GDAL_HTTP_PROXY": "offline://offline",
    "GDAL_HTTPS_PROXY": "offline://offline",
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    "GML_DOWNLOAD_SCHEMA": "NO",
    "GML_DOWNLOAD_WFS_SCHEMA": "NO",
    "GML_SKIP_RESOLVE_ELEMS": "ALL",
    "LIBKML_EXTERNAL_STYLE": "NO",
    "OGR_SQLITE_ALLOW_EXTERNAL_ACCESS": "NO",
}
"""For `rasterio.Env(**GDAL_OFFLINE)`; `offline()` sets them for pyogrio, which has its own GDAL."""

REMEDY = "georisk reads local files only. Save the data itself beside the study."
_REMOTE = re.compile(r"//|/\?\?/|/vsi|[a-z][a-z0-9+._-]+:|.*[<>\0]", re.IGNORECASE | re.DOTALL)
_INDIRECT = re.compile(
    rb"<(\w+:)?(OGRVRTDataSource|VRTDataset|OGRWFSDataSource|GDAL_WM\w+|WCS_GDAL|(W\w+_)?Capabilities"
    rb"|GDALTileIndexDataset|MRF_META|TileMap\w*|WMS_Tile_Service|Product_Observational)\b"
    rb"|gdal_streamed_alg|\"stac_version\"|PDS_VERSION_ID|create\s+view\s+\w+\s+as\s+select"
    rb"|\\IsSeamless",
    re.IGNORECASE,
)
_ONE_READER = threading.RLock()  # the options belong to the process
_HEAD_BYTES = 65_536
_SQLITE = b"SQLite format 3\0"
_PARTS = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg"),
    ".tab": (".dat", ".dbf", ".map", ".id", ".ind"),
    ".mif": (".mid",),
    ".csv": (".prj",),
    ".dxf": (".prj",),
    ".gpkg": (".gpkg-wal",),
}
_RASTER_PARTS = (".prj", ".tfw", ".tifw", ".wld", ".aux", ".rrd", ".ige", ".hdr", ".blw")
_RASTER_ADDITIONS = (".aux.xml", ".aux", ".ovr", ".msk")
RASTER_SUFFIXES = (".tif", ".tiff", ".asc", ".img", ".bil", ".flt", ".hgt", ".dem", ".dt1", ".dt2")
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, OSError)


def local_path(folder: Path, given: str, place: str) -> Path:
    """The regular file or folder that a study names, with Windows' slashes and letter case.

    `place` is the key that gave it, for messages. The folder itself may be on a network share.
    """
    text = given.strip().replace("\\", "/")
    if _REMOTE.match(text):
        raise StudyError(f'{place}: "{given}" is not a local file. {REMEDY}')
    with refusing((OSError, UnicodeError), f'{place}: "{given}" cannot be opened'):
        path = _whatever_the_case(folder.absolute() / text)
        if not text or not path.exists():
            around = path.parent if path.parent.is_dir() else folder
            hint = suggestion(path.name, (file.name for file in around.glob("*")))
            hint = hint if hint.endswith("?") else "Give the path relative to the study file."
            raise StudyError(f'{place}: "{given}" does not exist. {hint}')
        for file in files_of(path):
            require_plain_data(file, f"{place}: {file.name}")
    return path


def files_of(path: Path) -> list[Path]:
    """Every file that reading a dataset may touch: itself first, then its sidecars."""
    if path.is_dir():
        inner = [file for file in path.glob("*.[gG][dD][bB]/*") if file.parent.is_dir()]
        return sorted(file for file in [*path.iterdir(), *inner] if not file.is_dir())
    suffix = path.suffix.lower()
    names = {path.stem.lower() + part for part in _PARTS.get(suffix, ())}
    if suffix in RASTER_SUFFIXES:
        names = {path.stem.lower() + part for part in _RASTER_PARTS}
        names |= {path.name.lower() + addition for addition in _RASTER_ADDITIONS}
    return [path, *sorted(file for file in path.parent.iterdir() if file.name.lower() in names)]


def sidecar(path: Path, suffix: str) -> Path | None:
    return next((file for file in files_of(path)[1:] if file.suffix.lower() == suffix), None)


def require_plain_data(file: Path, name: str) -> None:
    """Refuse a device, a pipe, and a file that only points at data, whatever it is called."""
    if not file.is_file():
        raise StudyError(f"{name} is not a regular file. {REMEDY}")
    with file.open("rb") as stream:
        head = stream.read(_HEAD_BYTES)
    # A GeoPackage may hold views of its own tables, and GDAL takes it for nothing else.
    if file.suffix.lower() == ".vrt" or (not head.startswith(_SQLITE) and _INDIRECT.search(head)):
        raise StudyError(f"{name} is a virtual dataset, which points at other data. {REMEDY}")


def keep_proj_offline() -> None:
    """For the rest of the process, since coordinates are transformed until the last export."""
    os.environ["PROJ_NETWORK"] = "OFF"
    pyproj.network.set_network_enabled(False)


@contextmanager
def offline(**more: str) -> Iterator[None]:
    """Within the block, pyogrio's GDAL has no network, and has `more` options set."""
    options = GDAL_OFFLINE | more
    with _ONE_READER:
        before = {name: pyogrio.get_gdal_config_option(name) for name in options}
        pyogrio.set_gdal_config_options(options)
        try:
            yield
        finally:
            pyogrio.set_gdal_config_options(before)


def _whatever_the_case(path: Path) -> Path:
    if path.exists() or path.parent == path:
        return path
    parent = _whatever_the_case(path.parent)
    siblings = parent.iterdir() if parent.is_dir() else ()
    matches = [file for file in siblings if file.name.casefold() == path.name.casefold()]
    return matches[0] if len(matches) == 1 else parent / path.name


@dataclass(frozen=True)
class Input:
    path: str
    """Relative to the study file."""
    sha256: str


def inputs_of(datasets: Iterable[Path], folder: Path) -> tuple[Input, ...]:
    """A checksum of each file of these datasets, which ties a result to its data."""
    files = {relative_name(file, folder): file for path in datasets for file in files_of(path)}
    inputs = []
    for name, file in files.items():
        with refusing(OSError, f"{file.name} cannot be read"), file.open("rb") as stream:
            inputs.append(Input(name, hashlib.file_digest(stream, "sha256").hexdigest()))
    return tuple(inputs)


def relative_name(file: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # on another drive
        return file.as_posix()


@contextmanager
def open_zip(path: Path, name: str, limit: limits.Limit) -> Iterator[zipfile.ZipFile]:
    """The sizes that it declares are checked first; zipfile reads no more than those."""
    kinds, remedy = (*_DAMAGE, ValueError), "Save or copy it again."
    with refusing(kinds, f"{name} cannot be unpacked", remedy), zipfile.ZipFile(path) as archive:
        limits.ARCHIVE_FILES.check(len(archive.infolist()), name)
        limit.check(sum(member.file_size for member in archive.infolist()), name)
        yield archive


def unpack(path: Path, name: str, folder: Path) -> None:
    """Unpack a zip file into a scratch folder, so that GDAL never looks inside one itself."""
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
