"""Every call to GDAL's vector drivers: offline, within limits, and with its errors as ours.

GDAL picks a driver by content, so each file must first prove to be what its name says. A text
format is read from a UTF-8 copy without its sidecars, which could point anywhere.
"""

import gc
import io
import json
import re
import shutil
import struct
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

import numpy as np
import pandas as pd
import pyogrio
import pyogrio.raw
import shapely
from pyogrio.errors import DataLayerError

from georisk.errors import StudyError, suggestion
from georisk.study.files import limits, local
from georisk.study.files.part import Part
from georisk.study.frame import crs_of_file
from georisk.study.notes import Doubt, Notes, refusing
from georisk.study.settings import Layer
from georisk.study.spelling import WESTERN, cell_text, decode, mostly_utf8, plain, warn_of_code_page

FILTERED_LATER = ("DXF", "GML", "LIBKML|KML")
_WKB_BYTES_PER_VERTEX = 16
_LEAST_BYTES_PER_VERTEX, _SLICES = 8, 20
_COUNT_MAY_BE_STALE = ("ESRI Shapefile", "MapInfo File", "GPKG")  # after deletions
_HARMLESS = ("Measured (M)", "Non closed ring", "Several features with id", "Non-conformant")
_DATA_LOST = re.compile("pars|truncat|overflow|skip|ignor|invalid|corrupt|unrecogni", re.IGNORECASE)
_AGAIN = "Save it again."
_POINT_OR_LINE = re.compile(r"<(\w+:)?(Point|MultiPoint|MultiCurve|LineString|Curve)[\s>]")
_SURFACE = re.compile(r"<(\w+:)?(Polygon|Surface|MultiSurface|MultiPolygon)[\s>]")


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

    with local.offline(**source.config), warnings.catch_warnings(record=True) as caught:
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
        _limit_vertices(source.path, how | {"where": keys.where}, info["features"], origin)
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
    part = Part(table.set_axis(numbers), geometry, crs_of_file(meta["crs"]), keys, origin, count)
    unread = max(source.count - count, 0)
    return replace(part, unread=unread, has_no_nulls=source.driver == "MapInfo File")


def _vertices(wkb: np.ndarray | None) -> float:
    return sum(map(len, filter(None, () if wkb is None else wkb))) / _WKB_BYTES_PER_VERTEX


def _limit_vertices(path: Path, how: dict[str, Any], features: int, origin: str) -> None:
    """Count the vertices of a file large enough to pass their limit, a slice at a time."""
    size = sum(file.stat().st_size for file in local.files_of(path))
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
        local.offline(),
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


@dataclass(frozen=True)
class Staging:
    """Prepares a file for GDAL, by a method for each format. Any copy goes in `folder`."""

    path: Path
    name: str
    folder: Path
    encoding: str | None
    notes: Notes

    def _require(self, holds: object, format_name: str) -> None:
        if not holds:
            raise StudyError(f"{self.name} is not {format_name}, or is damaged. {_AGAIN}")

    def _starts_with(self, mark: bytes) -> bool:
        with self.path.open("rb") as file:
            return file.read(len(mark)) == mark

    def _copied(self) -> Path:
        target = self.folder / local.safe_name(self.path.stem)
        if self.path.is_dir():
            ignore = shutil.ignore_patterns("*.lock")
            return shutil.copytree(self.path, Path(f"{target}.gdb"), ignore=ignore)
        for file in local.files_of(self.path):
            shutil.copyfile(file, f"{target}{file.suffix.lower()}")
        return Path(f"{target}{self.path.suffix.lower()}")

    def _in_place(self) -> Path:
        """pyogrio would take some characters for parts of a URL, and open another file."""
        return self._copied() if re.search("[!;?<\t\n\r]", str(self.path)) else self.path

    def _text(self, declared: bytes | None = None) -> str:
        limits.TEXT_BYTES.check(self.path.stat().st_size, self.name)
        data = self.path.read_bytes()
        stated = re.search(declared, data[:10_000]) if declared else None
        encoding = self.encoding
        if stated and not encoding and not mostly_utf8(data) and b"utf" not in stated[1].lower():
            encoding = stated[1].decode()
        return decode(data, self.name, self.notes, encoding)

    def _written(self, text: str) -> Path:
        path = self.folder / local.safe_name(self.path.name)
        path.write_bytes(text.encode(errors="replace"))
        local.require_plain_data(path, self.name)
        return path

    def _xml(self, marker: str, format_name: str) -> str:
        text = self._text(rb"<\?xml[^>]*encoding=[\"']([\w-]+)")
        self._require(text.lstrip().startswith("<") and marker in text[:10_000], format_name)
        if "<!ENTITY" in text:
            raise StudyError(
                f"{self.name} declares XML entities, which may be files. {local.REMEDY}"
            )
        text = '<?xml version="1.0" encoding="UTF-8"?>' + re.sub(r"^\s*<\?xml[^>]*>", "", text)
        parser = expat.ParserCreate(namespace_separator=" " if marker != "kml" else None)
        with refusing((expat.ExpatError, UnicodeError), f"{self.name} is not valid XML", _AGAIN):
            parser.Parse(text, True)  # GDAL would read a file that is cut short as far as it goes
        return text

    def geopackage(self) -> GdalFile:
        self._require(self._starts_with(b"SQLite format 3\0"), "a GeoPackage")
        return GdalFile(self._in_place(), "GPKG")

    def flatgeobuf(self) -> GdalFile:
        self._require(self._starts_with(b"fgb"), "FlatGeobuf")
        return GdalFile(self._in_place(), "FlatGeobuf")

    def geodatabase(self) -> GdalFile:
        tables = self.path.is_dir() and any(self.path.glob("*.gdbtable"))
        self._require(tables, "a file geodatabase")
        return GdalFile(self._in_place(), "OpenFileGDB")

    def shapefile(self) -> GdalFile:
        self._require(self._starts_with(b"\0\0\x27\x0a"), "a shapefile")
        table = local.sidecar(self.path, ".dbf")
        if table is None:
            raise StudyError(f"{self.name} lacks its .dbf file. Copy that beside it.")
        encoding = self._code_page(table)
        stems = {file.stem for file in local.files_of(self.path)}
        if local.sidecar(self.path, ".shx") and len(stems) == 1:
            return GdalFile(self._in_place(), "ESRI Shapefile", encoding)
        restore = {"SHAPE_RESTORE_SHX": "YES"}
        return GdalFile(self._copied(), "ESRI Shapefile", encoding, config=restore)

    def _code_page(self, table: Path) -> str | None:
        """None leaves it to the .cpg file, or to the code in the table's header."""
        data = table.read_bytes()
        self._require(len(data) >= 32, "a shapefile with a whole .dbf")
        count, records, size = struct.unpack_from("<IHH", data, 4)
        self._require(len(data) >= records + count * size, "a shapefile with a whole .dbf")
        if self.encoding:
            return self.encoding
        names = b" ".join(data[at : at + 11] for at in range(32, records - 1, 32))
        if mostly_utf8(names + data[records:]):
            return "UTF-8"
        stated = local.sidecar(self.path, ".cpg")
        if stated and not re.search(rb"(?i)utf|65001|^\s*$", stated.read_bytes()[:100]):
            return None
        if not stated and data[29:30] not in (b"\0", b"\x57"):  # 0x57 is "this computer's"
            return None
        warn_of_code_page(self.name, self.notes)
        return WESTERN

    def mapinfo(self) -> GdalFile:
        limits.TEXT_BYTES.check(self.path.stat().st_size, self.name)
        text = self.path.read_bytes().lower()
        self._require(re.match(rb"\s*(!table|version)\s", text), "a MapInfo table")
        if re.search(rb"(?m)^\s*(create\s+view|open\s+table)|\\isseamless", text):
            raise StudyError(
                f"{self.name} is a virtual dataset, made of other tables. {local.REMEDY}"
            )
        return GdalFile(self._in_place(), "MapInfo File", self.encoding)

    def geojson(self) -> GdalFile:
        text = self._text().lstrip()
        self._require(text.startswith("{"), "GeoJSON")
        with refusing((ValueError, RecursionError), f"{self.name} is not valid JSON", _AGAIN):
            content = json.loads(text, object_hook=_outline, parse_float=len, strict=False)
        crs = content.get("crs")
        if isinstance(crs, dict) and str(crs.get("type")).lower() in ("link", "url"):
            raise StudyError(
                f"{self.name} gives its CRS as a link, and georisk reads local files only. "
                "Remove its crs member, and give the layer a crs key."
            )
        features = content.get("features")
        count = len(features) if isinstance(features, list) else 0
        drivers, options = "GeoJSON|ESRIJSON|JSONFG", {"DATE_AS_STRING": "YES"}
        return GdalFile(self._written(text), drivers, open_options=options, count=count)

    def kml(self) -> GdalFile:
        text = self._xml("kml", "KML")
        if re.search(r"<(\w+:)?NetworkLink\b", text):
            raise StudyError(f"{self.name} has a network link to other data. {local.REMEDY}")
        return GdalFile(self._written(text), "LIBKML|KML")

    def gml(self) -> GdalFile:
        text = _with_outlines_only(self._xml("opengis.net/gml", "GML"))
        # Without a schema location there is nothing to download.
        text = re.sub(r"""\s\w+:schemaLocation\s*=\s*("[^"]*"|'[^']*')""", "", text)
        # GDAL would guess each column's type, and take a typed "12.500" for 12.5.
        return GdalFile(self._written(text), "GML", config={"GML_FIELDTYPES": "ALWAYS_STRING"})

    def dxf(self) -> GdalFile:
        config = {"DXF_INLINE_BLOCKS": "TRUE", "DXF_MERGE_BLOCK_GEOMETRIES": "FALSE"}
        if self._starts_with(b"AutoCAD Binary DXF"):
            return GdalFile(self._in_place(), "DXF", config=config)
        text = self._text(rb"\$DWGCODEPAGE\s+3\s+ANSI_(\d+)")
        self._require(re.search(r"(?m)^\s*SECTION\s*$", text[:10_000]), "DXF")
        self._require(re.search(r"(?mi)^\s*EOF\b", text[-10_000:]), "a whole DXF file")
        if not re.search(r"SECTION\s+2\s+HEADER", text):  # GDAL sets the encoding as it reads one
            text = "0\nSECTION\n2\nHEADER\n0\nENDSEC\n" + text.lstrip("\r\n")
        config["DXF_ENCODING"] = "UTF-8"
        return GdalFile(self._written(text), "DXF", "UTF-8", config=config)


FORMATS: dict[str, Callable[[Staging], GdalFile]] = {
    ".gpkg": Staging.geopackage,
    ".shp": Staging.shapefile,
    ".geojson": Staging.geojson,
    ".json": Staging.geojson,
    ".fgb": Staging.flatgeobuf,
    ".kml": Staging.kml,
    ".gml": Staging.gml,
    ".gdb": Staging.geodatabase,
    ".tab": Staging.mapinfo,
    ".mif": Staging.mapinfo,
    ".dxf": Staging.dxf,
}


def _outline(member: dict[str, Any]) -> dict[str, Any]:
    """Keeps only the members that are checked, so that a large file takes little memory."""
    return {k.lower(): v for k, v in member.items() if k.lower() in ("type", "crs", "features")}


def _with_outlines_only(text: str) -> str:
    """Where a feature has an outline and a label point, GDAL would take whichever comes last."""
    if not (_POINT_OR_LINE.search(text) and _SURFACE.search(text)):
        return text
    root = ElementTree.fromstring(text)
    for member in root.iter():
        if member.tag.rpartition("}")[2].lower().endswith(("member", "members")):
            for feature in member:
                if "opengis.net/gml" not in feature.tag:
                    _drop_lesser_geometries(feature)
    gml = re.search(r"http://www\.opengis\.net/gml(/3\.2)?(?=[\"'])", text)
    if gml:
        ElementTree.register_namespace("gml", gml[0])
    return ElementTree.tostring(root, encoding="unicode", xml_declaration=False)


def _drop_lesser_geometries(feature: ElementTree.Element) -> None:
    lesser, outlined, parents = [], False, [feature]
    while parents:
        parent = parents.pop()
        for child in parent:
            name = f"<{child.tag.rpartition('}')[2]}>" if "opengis.net/gml" in child.tag else ""
            if _SURFACE.match(name):
                outlined = True
            elif _POINT_OR_LINE.match(name):
                lesser.append((parent, child))
            elif not name:
                parents.append(child)
    for parent, child in lesser if outlined else ():
        parent.remove(child)
