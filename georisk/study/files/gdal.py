"""Every call to GDAL's vector drivers: offline, within limits, and with its errors as ours."""

import gc
import io
import json
import re
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyogrio
import pyogrio.raw
import shapely
from pyogrio.errors import DataLayerError

from georisk.errors import StudyError, suggestion
from georisk.study.files import limits
from georisk.study.files.local import files_of, offline
from georisk.study.files.part import Part
from georisk.study.frame import crs_of_file
from georisk.study.notes import Doubt, Notes
from georisk.study.settings import Layer
from georisk.study.spelling import WESTERN, cell_text, plain, warn_of_code_page

FILTERED_LATER = ("DXF", "GML", "LIBKML|KML")
_WKB_BYTES_PER_VERTEX = 16
_LEAST_BYTES_PER_VERTEX, _SLICES = 8, 20
_COUNT_MAY_BE_STALE = ("ESRI Shapefile", "MapInfo File", "GPKG")  # after deletions
_HARMLESS = ("Measured (M)", "Non closed ring", "Several features with id", "Non-conformant")
_DATA_LOST = re.compile("pars|truncat|overflow|skip|ignor|invalid|corrupt|unrecogni", re.IGNORECASE)


@dataclass(frozen=True)
class GdalFile:
    """A file that is fit to be shown to GDAL, and how GDAL is to read it."""

    path: Path
    driver: str
    encoding: str | None = None
    open_options: dict[str, str] = field(default_factory=dict)
    config: dict[str, str] = field(default_factory=dict)
    count: int = 0
    """Of its features, where GDAL would pass over a malformed one with no warning."""


@contextmanager
def _guarded(source: GdalFile, origin: str, notes: Notes) -> Iterator[None]:
    def tidy(message: object) -> str:
        text = str(message).replace(str(source.path), source.path.name)
        return cell_text(text.partition("; It might help")[0])[:300].rstrip(".")

    with offline(**source.config), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            yield
        except StudyError:
            raise
        except Exception as error:  # pyogrio's own errors share no base with GDAL's
            raise StudyError(
                f"{origin} cannot be read: {tidy(error)}. Save it again, best as a GeoPackage."
            ) from None
    told = [tidy(w.message) for w in caught if issubclass(w.category, RuntimeWarning)]
    told = [text for text in told if not any(word in text for word in _HARMLESS)]
    for message in sorted(told, key=lambda text: not _DATA_LOST.search(text))[:3]:
        lost = bool(_DATA_LOST.search(message))
        notes.doubt_if(lost, Doubt.UNREAD, f"{origin}: GDAL reports: {message}.")


def layer_names(source: GdalFile, origin: str, notes: Notes) -> list[str]:
    with _guarded(source, origin, notes):
        return [name for name, _ in pyogrio.list_layers(source.path) if name != "layer_styles"]


def read_layer(source: GdalFile, layer: str, keys: Layer, origin: str, notes: Notes) -> Part:
    """Where georisk mends a format's columns first, `where` is left to `filtered`."""
    own = keys.model_copy(update={"where": None}) if source.driver in FILTERED_LATER else keys
    with _guarded(source, origin, notes):
        try:
            part = _read(source, layer, own, origin)
        except UnicodeDecodeError:
            warn_of_code_page(origin, notes)
            part = _read(replace(source, encoding=WESTERN), layer, own, origin)
    return replace(part, keys=keys)


def _read(source: GdalFile, layer: str, keys: Layer, origin: str) -> Part:
    how: dict[str, Any] = {"layer": layer, "encoding": source.encoding, **source.open_options}
    info = pyogrio.read_info(source.path, **how)
    if info["driver"] not in source.driver.split("|"):
        raise StudyError(f"{origin} is in another format than its name says. Save it again.")
    if not keys.where:
        limits.FEATURES.check(info["features"], origin)
    most = limits.FEATURES.most + 1
    with _where_explained(keys.where, list(info["fields"]), origin):
        _weigh(source.path, how | {"where": keys.where}, info["features"], origin)
        meta, fids, wkb, columns = pyogrio.raw.read(
            source.path,
            where=keys.where,
            max_features=most if keys.where or info["features"] < 0 else None,
            force_2d=True,
            return_fids=True,
            datetime_as_string=True,
            **how,
        )
    limits.FEATURES.check(len(fids), origin)
    numbers, count = np.arange(1, len(fids) + 1), len(fids)
    if keys.where and info["features"] > most:
        numbers, count = fids, info["features"]
    elif keys.where:
        how |= {"columns": info["fields"][:1], "read_geometry": not len(info["fields"])}
        every = pyogrio.raw.read(source.path, return_fids=True, max_features=most, **how)[1]
        limits.FEATURES.check(len(every), origin)
        order = np.argsort(every, kind="stable")
        numbers, count = order[np.searchsorted(every, fids, sorter=order)] + 1, len(every)
    if count < info["features"] and source.driver not in _COUNT_MAY_BE_STALE:
        found = f"{count} of its {info['features']} features"
        raise StudyError(f"{origin} is cut short: it has {found}. Save or copy it again.")
    series = {at: pd.Series(values, dtype=values.dtype) for at, values in enumerate(columns)}
    table = pd.DataFrame(series, range(len(fids))).set_axis(list(meta["fields"]), axis="columns")
    # A GeoPackage's key and a GeoJSON feature's own id are columns to their users.
    key = info["fid_column"] or ("id" if source.driver.startswith("GeoJSON") else "")
    numbered_by_gdal = not info["fid_column"] and np.array_equal(fids, numbers - 1)
    if key and not numbered_by_gdal and plain(key) not in map(plain, table.columns):
        table[key] = fids
    limits.VERTICES.check(_vertices(wkb), origin)
    geometry = None if wkb is None else shapely.from_wkb(wkb, on_invalid="fix")
    return Part(
        *(table.set_axis(numbers), geometry, crs_of_file(meta["crs"]), keys, origin, count),
        unread=max(source.count - count, 0),
        has_no_nulls=source.driver == "MapInfo File",
    )


def _vertices(wkb: np.ndarray | None) -> float:
    return sum(map(len, filter(None, () if wkb is None else wkb))) / _WKB_BYTES_PER_VERTEX


def _weigh(path: Path, how: dict[str, Any], features: int, origin: str) -> None:
    """Count the vertices of a file large enough to pass their limit, a slice at a time."""
    size = sum(file.stat().st_size for file in files_of(path))
    if size < limits.VERTICES.most * _LEAST_BYTES_PER_VERTEX:
        return
    total, step = 0.0, min(features, limits.FEATURES.most) // _SLICES + 1
    for start in range(0, min(features, limits.FEATURES.most), step):
        place = {"skip_features": start, "max_features": step, "force_2d": True}
        total += _vertices(pyogrio.raw.read(path, **place, **how)[2])
        limits.VERTICES.check(total, origin)
        gc.collect()  # pyogrio leaves each slice in a reference cycle


@contextmanager
def _where_explained(where: str | None, columns: list[str], origin: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, DataLayerError) as error:
        if not where or not re.search("SQL|filter", str(error)):
            raise
        raise StudyError(
            f'{origin}: where = "{where}" is not a valid filter. Write it like "status = \'in '
            f"use'\", with the file's own columns. {suggestion('', columns)}"
        ) from None


def filtered(part: Part) -> Part:
    """Apply `where` to a table that GDAL did not read, so that the same SQL holds for all."""
    if not part.keys.where or not len(part.table):
        return part
    columns = {name: _comparable(part.table.iloc[:, at]) for at, name in enumerate(part.headers)}
    columns["georisk row"] = list(range(len(part.table)))
    features = [
        {"type": "Feature", "geometry": None, "properties": dict(zip(columns, row, strict=True))}
        for row in zip(*columns.values(), strict=True)
    ]
    data = io.BytesIO(json.dumps({"type": "FeatureCollection", "features": features}).encode())
    with (
        offline(),
        warnings.catch_warnings(action="ignore"),
        _where_explained(part.keys.where, part.headers, part.origin),
    ):
        kept = pyogrio.raw.read(data, where=part.keys.where, DATE_AS_STRING="YES")[3][-1]
    return part.rows(np.asarray(kept, dtype=int))


def _comparable(column: pd.Series) -> list[Any]:
    """Numbers if every cell is one, so that `height > 3` does not compare text."""
    texts = [cell_text(cell) or None for cell in column]
    try:
        numbers = [None if text is None else float(text) for text in texts]
    except ValueError:
        return texts
    return numbers if all(np.isfinite(number or 0) for number in numbers) else texts


def straightened(wkt: list[str | None]) -> np.ndarray:
    """Geometries from WKT with arcs in it, which GDAL turns into short straight lines."""
    with tempfile.TemporaryDirectory() as folder:
        source = GdalFile(Path(folder) / "curves.csv", "CSV")
        shapes = [re.sub(r"[^\w (),.+-]", "", text or "") for text in wkt]
        pd.DataFrame({"WKT": shapes}).to_csv(source.path, index_label="row")
        with _guarded(source, "The column of WKT", Notes()):
            return shapely.from_wkb(pyogrio.raw.read(f"CSV:{source.path}")[2], on_invalid="fix")
