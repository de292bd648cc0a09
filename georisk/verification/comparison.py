"""Compare stored results with a new run of their study, or with their own summary."""

import filecmp
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyogrio
import rasterio
import shapely
from numpy.typing import ArrayLike
from pydantic import BaseModel
from rasterio.features import geometry_mask
from rasterio.warp import Resampling, reproject

from georisk import __version__, assess, load_study
from georisk.arrays import Array
from georisk.errors import StudyError
from georisk.export.outcome import Options
from georisk.remedies.comparison import DAMAGED, read_layer
from georisk.study.files.local import GDAL_OFFLINE, local_path


class Tolerance(NamedTuple):
    total: float
    """Relative, for the summary's figures and the sum of a raster."""
    single: float
    """Relative, for one cell, row or feature."""
    floor: float
    """A difference under this share of the largest value in a raster or column is ignored."""


SAME = Tolerance(total=1e-4, single=1e-3, floor=1e-9)
"""For results of the same methods, which differ only by another machine's round-off."""
OLDER = Tolerance(total=0.015, single=0.1, floor=1e-4)
"""For results without checksums, whose debris was flown by an earlier method."""

_NOT_FIGURES = {"version", "inputs", "files", "checksums", "geopackage_sha256", "summary_sha256"}
_OLDER_KEYS = ("population", "expected_fatalities_per_year", "contours")
_OLDER_FILES = ("individual_risk.tif", "fn_curve.csv", "results.gpkg")
_VERB = "differs from the rerun"
_OLDER_COLUMNS = {
    "contours": ["level", "area_m2"],
    "buildings": ["id", "people_day", "people_night", "individual_risk", "individual_risk_indoors"],
}
_NEGLIGIBLE = 1e-15
_SAME_PLACE_M, _SAME_PLACE_DEG = 0.2, 2e-6
_MOST_NAMED = 8
# Markup, dates, and the names and checksums of inputs, which are checked elsewhere.
_NOT_WORDS = re.compile(
    r"<(script|style|svg)\b.*?</\1>|(?<=>)[^<]{0,200}\.toml(?=<)|<[^>]*>"
    r"|\d{4}-\d\d-\d\d|\b[0-9a-f]{64}\b",
    re.DOTALL,
)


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


def one_line(heading: str, differences: Iterator[str]) -> list[str]:
    """A line that names the first few differences, or nothing if there are none."""
    try:
        found = list(differences)
    except (*DAMAGED, OverflowError, shapely.errors.ShapelyError):
        found = ["it is missing, damaged or incomplete"]
    if len(found) > _MOST_NAMED:
        found[_MOST_NAMED:] = [f"and {len(found) - _MOST_NAMED:,} more"]
    return [f"{heading}: {'; '.join(found)}."] if found else []


def entries(place: str, stored: Any, fresh: Any, tolerance: Tolerance) -> Iterator[str]:
    """The differences between two pieces of JSON."""
    if isinstance(stored, dict) and isinstance(fresh, dict):
        for key, value in fresh.items():
            yield from entries(f"{place}.{key}", stored.get(key), value, tolerance)
    elif isinstance(stored, list) and isinstance(fresh, list):
        if len(stored) != len(fresh):
            yield f"{place} has {len(stored)} entries, not {len(fresh)}"
        else:
            for index, pair in enumerate(zip(stored, fresh, strict=True)):
                yield from entries(f"{place}[{index}]", *pair, tolerance)
    elif isinstance(stored, int | float) and isinstance(fresh, int | float):
        if _apart(stored, fresh, tolerance.total):
            yield f"{place} is {stored:.6g}, not {fresh:.6g}"
    elif stored != fresh:
        yield f"{place} is {stored!r:.200}, not {fresh!r:.200}"


def comparer_of(name: str) -> Callable[[Path, Path, Tolerance], Iterator[str]] | None:
    """The function that yields the differences between a stored and a fresh file of this kind."""
    vectors = dict.fromkeys((".gpkg", ".geojson", ".shp", ".kml", ".dxf"), _vectors)
    return {**vectors, ".tif": _rasters, ".csv": _csvs, ".html": _pages}.get(Path(name).suffix)


def contradictions(folder: Path, summary: dict[str, Any]) -> list[str]:
    """Where the files of results without checksums disagree with their summary."""

    def fn_curve(path: Path) -> Iterator[str]:
        total = pd.read_csv(path)["frequency"].sum()
        if _apart(total, summary["expected_fatalities_per_year"], SAME.total):
            yield "the sum of its frequencies is not the expected_fatalities_per_year"

    def contours(path: Path) -> Iterator[str]:
        risk, grid = _raster(folder / "individual_risk.tif")
        table = read_layer(path, "contours" if path.suffix == ".gpkg" else 0).to_crs(grid["crs"])
        areas = [{"level": row.level, "area_m2": row.area_m2} for row in table.itertuples()]
        yield from entries("contours", summary["contours"], areas[::-1], SAME)
        for row in table.itertuples():
            # Within two cells of a contour's line, a cell may be on either side.
            core, around = (
                geometry_mask([part], risk.shape, grid["transform"], invert=True) if part else False
                for part in shapely.buffer(row.geometry, np.array([-2, 2]) * grid["transform"].a)
            )
            wrong = np.where(risk >= row.level, np.logical_not(around), core)
            if wrong.sum() > OLDER.total * np.sum(around):
                yield f"individual_risk.tif does not follow its {row.level:.0e} contour"

    def report(path: Path) -> Iterator[str]:
        if f'class="finding {summary["verdict"]["result"]}"'.encode() not in path.read_bytes():
            yield "it shows another verdict"

    checks = {"fn_curve.csv": fn_curve, "report.html": report}
    checks |= {"results.gpkg": contours, "contours.geojson": contours}
    return [
        line
        for name, check in checks.items()
        if (folder / name).is_file()
        for line in one_line(f"{name} disagrees with the other results", check(folder / name))
    ]


def _apart(stored: ArrayLike, fresh: ArrayLike, relative: float, floor: float = 0.0) -> Array:
    stored, fresh = np.asarray(stored, dtype=float), np.asarray(fresh, dtype=float)
    absolute = floor * np.abs(fresh[np.isfinite(fresh)]).max(initial=0) + _NEGLIGIBLE
    return ~np.isclose(stored, fresh, relative, absolute, equal_nan=True)


def _rasters(stored: Path, fresh: Path, tolerance: Tolerance) -> Iterator[str]:
    (old, old_grid), (new, grid) = _raster(stored), _raster(fresh)
    if tolerance is OLDER and (old.shape, old_grid) != (new.shape, grid):
        # The default grid follows the reach of the debris, so it moves with the method.
        places = {f"src_{k}": v for k, v in grid.items()}
        places |= {f"dst_{k}": v for k, v in old_grid.items()}
        new = reproject(new, np.zeros_like(old), resampling=Resampling.bilinear, **places)[0]
    elif (old.shape, old_grid["crs"]) != (new.shape, grid["crs"]) or not np.allclose(
        old_grid["transform"], grid["transform"], rtol=1e-8, atol=0
    ):
        yield "it has another grid"
        return
    if cells := _apart(old, new, tolerance.single, tolerance.floor).sum():
        yield f"{cells:,} of {new.size:,} cells"
    elif _apart(np.nansum(old, dtype=float), np.nansum(new, dtype=float), tolerance.total):
        yield "the sum of its cells"


def _csvs(stored: Path, fresh: Path, tolerance: Tolerance) -> Iterator[str]:
    old, new = pd.read_csv(_plain(stored)), pd.read_csv(fresh)
    if "n" in new:  # An FN curve ends where it becomes negligible, which may be a row later.
        old, new = old.set_index("n").align(new.set_index("n"), axis=0, fill_value=0)
    # Whether a mean toll reaches a whole number of deaths can turn on its last per cent.
    yield from _tables(old, new[["frequency"]] if tolerance is OLDER else new, tolerance)


def _vectors(stored: Path, fresh: Path, tolerance: Tolerance) -> Iterator[str]:
    layers = [name for name, geometry in pyogrio.list_layers(fresh) if geometry]
    for name in _OLDER_COLUMNS if tolerance is OLDER else layers:
        new = read_layer(fresh, name)[_OLDER_COLUMNS[name] if tolerance is OLDER else slice(None)]
        for difference in _tables(read_layer(stored, name), new, tolerance):
            yield f"layer {name}, {difference}"


def _pages(stored: Path, fresh: Path, tolerance: Tolerance) -> Iterator[str]:
    """The words and numbers of a page, without its dates and pictures."""
    old, new = (_NOT_WORDS.sub(" ", _plain(p).read_text("utf-8")).split() for p in (stored, fresh))
    if old != new:
        at = next(i for i in range(len(new) + 1) if old[i : i + 1] != new[i : i + 1])
        was, now = (" ".join(words[max(at - 3, 0) : at + 4]) for words in (old, new))
        yield f'it says "{was}", not "{now}"'


def _tables(stored: Any, fresh: Any, tolerance: Tolerance) -> Iterator[str]:
    if len(stored) != len(fresh):
        yield f"{len(stored):,} rows, not {len(fresh):,}"
        return
    for name in fresh if len(fresh) else ():
        old, new = stored[name], fresh[name]
        apart = ((old != new) & (old.notna() | new.notna())).to_numpy(bool, copy=True)
        if name == "geometry":
            near = _SAME_PLACE_DEG if fresh.crs and fresh.crs.is_geographic else _SAME_PLACE_M
            moved = shapely.hausdorff_distance(old.to_numpy()[apart], new.to_numpy()[apart])
            apart[apart] = ~(moved <= near)
            apart |= stored.crs != fresh.crs
        elif pd.api.types.is_numeric_dtype(new):
            apart = _apart(old, new, tolerance.single, tolerance.floor)
        if apart.any():
            first = f", first {fresh['id'].iloc[apart.argmax()]}" if "id" in fresh else ""
            yield f"{name} in {apart.sum():,} of {len(fresh):,} rows{first}"


def _plain(path: Path) -> Path:
    """Refuses a device, and a file that only points at data elsewhere."""
    return local_path(path.parent, path.name, path.name)


def _raster(path: Path) -> tuple[Array, dict[str, Any]]:
    # A side file that somebody added must not relabel the raster.
    options = GDAL_OFFLINE | {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR"}
    with rasterio.Env(**options), rasterio.open(_plain(path), driver="GTiff") as file:
        return file.read(1), {"transform": file.transform, "crs": file.crs}
