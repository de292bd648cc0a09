"""A file, folder or archive as named layers, and the one layer that a study means by its keys."""

import html
import re
import tempfile
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from georisk.errors import StudyError, suggestion
from georisk.study.fields.definitions import GEOMETRIES, Field, sources_of
from georisk.study.files import gdal, limits, sheets
from georisk.study.files.gdal import FORMATS, Staging
from georisk.study.files.local import files_of, sidecar, unpack
from georisk.study.files.part import Part
from georisk.study.files.shapes import drawn_features, model_space, unread_by_layer
from georisk.study.frame import crs_of_file, layer_crs
from georisk.study.notes import Doubt, Notes, refusing
from georisk.study.settings import Layer
from georisk.study.spelling import cell_text, decode, plain

_ARCHIVES, _TEXTS, _BOOKS = (".zip", ".kmz"), (".csv", ".tsv", ".txt"), (".xlsx", ".xlsm")
_INSTEAD = {".dwg": "DXF", ".dgn": "DXF", ".xls": "xlsx", ".ods": "xlsx"}
_ROW = re.compile(r"<t[dh][^<>]*>([^<]+)</t[dh]>\s*<td[^<>]*>([^<]*)</td>", re.IGNORECASE)
_DISPLAY = "timestamp begin end altitudeMode tessellate extrude visibility drawOrder icon snippet"
_NUMBERED = re.compile(r".+\.\d+|ID_\d+|")  # as GDAL and ArcGIS number placemarks
Reader = Callable[[], Part]
_TOTAL = re.compile(r"((grand|sub)_?)?(totals?|totaal|totale|sum|summe|gesamt):?")


@dataclass(frozen=True)
class _Dataset:
    keys: Layer
    expected: Collection[str]
    """Plain names that a table's header may have."""
    scratch: Path
    notes: Notes
    layers: dict[str, Reader]

    def add(self, path: Path, name: str) -> None:
        suffix = path.suffix.lower()
        limits.FILE_BYTES.check(sum(file.stat().st_size for file in files_of(path)), name)
        if path.is_dir() and suffix != ".gdb":
            self._add_members(path, sorted(path.iterdir()), name)
        elif suffix in _ARCHIVES:
            folder = self._folder() / ("data.gdb" if ".gdb" in path.name.lower() else "data")
            unpack(path, name, folder)
            members = [folder] if any(folder.glob("*.gdbtable")) else sorted(folder.rglob("*"))
            self._add_members(folder, members, name)
        elif suffix in _TEXTS:
            self._offer(path.stem, name, partial(self._csv, path, name))
        elif suffix in _BOOKS:
            for sheet in sheets.sheet_names(path, name):
                self._offer(sheet, name, partial(self._sheet, path, sheet, name))
        elif suffix in FORMATS:
            self._add_gdal(path, name)
        else:
            readable = ", ".join([*FORMATS, *_ARCHIVES, *_TEXTS, *_BOOKS])
            problem = f"{name} is not in a format that georisk reads features from."
            raise StudyError(f"{problem} Save it as {_INSTEAD.get(suffix, 'one of ' + readable)}.")

    def _folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.scratch))

    def _offer(self, layer: str, name: str, reader: Reader) -> None:
        label = name.rpartition(": ")[2] + "/" + layer if layer in self.layers else layer
        self.layers[label] = reader

    def _add_members(self, folder: Path, members: list[Path], name: str) -> None:
        files = [m for m in members if m.is_file() or m.suffix.lower() == ".gdb"]
        found = [m for m in files if m.suffix.lower() in (*FORMATS, *_TEXTS, *_BOOKS)]
        # Notes and metadata travel with data as .txt and .json.
        found = [m for m in found if m.suffix.lower() not in (".txt", ".json")] or found
        if not found:
            raise StudyError(f"{name} holds no file that georisk reads. Name the data file itself.")
        for member in found:
            inner = member.relative_to(folder).as_posix()
            self.add(member, name if len(found) == 1 else f"{name}: {inner}")

    def _add_gdal(self, path: Path, name: str) -> None:
        staging = Staging(path, name, self._folder(), self.keys.encoding, self.notes)
        source = FORMATS[path.suffix.lower()](staging)
        layers = gdal.layer_names(source, name, self.notes)
        if source.driver != "DXF":
            for layer in layers:
                self._offer(layer, name, partial(self._layer, source, layer, path, name))
            return
        drawing = model_space(gdal.read_layer(source, layers[0], self.keys, name, self.notes))
        drawing = _with_prj(drawing, path)
        unread = unread_by_layer(source.path)
        drawing = replace(drawing, drawing=drawing, unread=unread.total())
        if self.keys.where and not self.keys.layer:  # the filter chooses among the CAD layers
            self.layers.clear()
            self.layers[layers[0]] = partial(gdal.filtered, drawing)
            return
        names = drawing.table["Layer"].map(cell_text)
        for layer in names.unique():
            part = drawing.rows((names == layer).to_numpy())
            count, origin = len(part.table), f'{name}, layer "{layer}"'
            part = replace(part, table=part.table.set_axis(range(1, count + 1)), origin=origin)
            part = replace(part, count_in_file=count, unread=unread[layer])
            self._offer(layer, name, partial(gdal.filtered, part))

    def _layer(self, source: gdal.GdalFile, layer: str, path: Path, name: str) -> Part:
        is_the_file = layer == path.stem and path.suffix != ".gpkg"
        origin = name if is_the_file else f'{name}, layer "{layer}"'
        part = gdal.read_layer(source, layer, self.keys, origin, self.notes)
        if source.driver not in gdal.FILTERED_LATER:
            return _with_prj(part, path)
        return gdal.filtered(part if source.driver == "GML" else _placemark_columns(part))

    def _csv(self, path: Path, name: str) -> Part:
        limits.TEXT_BYTES.check(path.stat().st_size, name)
        text = decode(path.read_bytes(), name, self.notes, self.keys.encoding)
        return _with_prj(self._part(sheets.read_csv(text, name, self.expected), name), path)

    def _sheet(self, path: Path, sheet: str, name: str) -> Part:
        origin = f'{name}, sheet "{sheet}"'
        return self._part(sheets.read_sheet(path, sheet, origin, self.expected), origin)

    def _part(self, table: pd.DataFrame, origin: str) -> Part:
        part = Part(table, None, None, self.keys, origin, len(table), "row")
        return gdal.filtered(replace(part, all_rows=tuple(table.index)))


@contextmanager
def open_dataset(
    path: Path, keys: Layer, expected: Collection[str], notes: Notes
) -> Iterator[dict[str, Reader]]:
    """A reader for each layer, good while the block lasts. `path` comes from `local_path`."""
    scratch = tempfile.TemporaryDirectory(prefix="georisk-", ignore_cleanup_errors=True)
    with scratch, refusing(OSError, f"{keys.path} cannot be read"):
        dataset = _Dataset(keys, expected, Path(scratch.name), notes, {})
        dataset.add(path, keys.path)
        yield dataset.layers


def _with_prj(part: Part, path: Path) -> Part:
    if part.crs is None and (file := sidecar(path, ".prj")):
        return replace(part, crs=crs_of_file(decode(file.read_bytes(), file.name, Notes())))
    return part


def _placemark_columns(part: Part) -> Part:
    """KML's data as columns. The id is the data's own, else the name: no user sees the XML id."""
    table = part.table.drop(columns=_DISPLAY.split(), errors="ignore")
    if "description" in table:  # ArcGIS writes attributes as a table in the balloon
        rows = [dict(_ROW.findall(cell_text(text))) for text in table["description"]]
        listed = pd.DataFrame(rows, index=table.index, dtype=object)
        for name in listed:
            if plain(name) not in map(plain, table.columns) or plain(name) == "id":
                column = "id2" if plain(name) == "id" else html.unescape(str(name))
                table[column] = listed[name].map(html.unescape, na_action="ignore")
    own = next((c for c in table.columns[1:] if plain(c) in ("id", "id2")), None)
    names = table[own] if own else table.get("Name")
    numbered = "id" in table and all(_NUMBERED.fullmatch(cell_text(c)) for c in table["id"])
    if names is not None and (own or names.map(cell_text).any() or numbered):
        table = table.drop(columns=[own] if own else []).assign(id=names)
    return replace(part, table=table)


def read_part(path: Path, keys: Layer, role: str, fields: list[Field], notes: Notes) -> Part:
    names = [name for field in fields for name in field.spellings]
    expected = {*sheets.USUAL_NAMES, *map(plain, [*names, *keys.columns.values()])} - {""}
    with open_dataset(path, keys, expected, notes) as layers:
        name = _by_name(list(layers), keys, role) or _by_columns(layers, keys, role, fields, notes)
        part = layers[name]()
    if left_out := part.count_in_file - len(part.table):
        share = f"{left_out} of {part.count_in_file} {part.row_word}s"
        notes.assume(text := f"{part.origin}: where leaves out {share}.")
        if not len(part.table):  # more likely a fault in the filter than its purpose
            notes.doubt_if(role not in ("barricades", "survey"), Doubt.SKIPPED, text)
    part = replace(part, crs=layer_crs(part.crs, keys.crs, part.origin, role, notes))
    if role != "inventory" and part.geometry is None:
        part = sheets.with_geometry(part)
    if part.drawing and role != "inventory":
        part = drawn_features(part, GEOMETRIES[role], notes)
    return _checked(part, role, notes)


def frame_part(frame: pd.DataFrame, role: str, notes: Notes) -> Part:
    origin, geometry, crs = f"The {role} frame", None, None
    if isinstance(frame, GeoDataFrame) and frame.active_geometry_name in frame.columns:
        geometry, crs = frame.geometry.to_numpy(), crs_of_file(frame.crs)
        limits.VERTICES.check(shapely.get_num_coordinates(geometry).sum(), origin)
        frame = pd.DataFrame(frame).drop(columns=frame.active_geometry_name)
    elif role != "inventory":
        raise StudyError(f"{origin} has no geometry. Give a GeoDataFrame with a CRS.")
    limits.FEATURES.check(len(frame), origin)
    if plain(frame.index.name) == "id" and "id" not in map(plain, frame.columns):
        frame = frame.reset_index()
    table = frame.set_axis(range(1, len(frame) + 1))
    return _checked(Part(table, geometry, crs, Layer(path=""), origin, len(table)), role, notes)


def _by_name(names: Collection[str], keys: Layer, role: str) -> str | None:
    if not names:
        raise StudyError(f"{keys.path} holds no layer. Check that it is the right file.")
    if keys.layer in names:
        return str(keys.layer)
    wanted = plain(keys.layer or role)
    spellings = {wanted} if keys.layer else {wanted, wanted.removesuffix("s")}
    fitting = [name for name in names if plain(name) in spellings]
    if keys.layer is None and len(names) == 1:
        fitting = list(names)
    if len(fitting) == 1:
        return fitting[0]
    if keys.layer:
        raise StudyError(
            f'{keys.path} has no layer "{keys.layer}". Correct layer under [layers.{role}]. '
            + suggestion(keys.layer, names)
        )
    return None


def _by_columns(
    layers: dict[str, Reader], keys: Layer, role: str, fields: list[Field], notes: Notes
) -> str:
    """Finds the layer with a column of quantities. No other column belongs to one role alone."""
    fitting = []
    named = {plain(ours): theirs for ours, theirs in keys.columns.items()}
    for field, name in product([f for f in fields if f.name == "neq_kg"], layers):
        with suppress(StudyError):
            part = layers[name]()
            placed = role == "inventory" or part.geometry is not None or sheets.place_columns(part)
            if placed and sources_of(field, part.headers, named, [*field.spellings], name, Notes()):
                fitting.append(name)
    if len(fitting) == 1:
        [name] = fitting
        notes.assume(f'{keys.path}: "{name}" is read as the {role}, as it alone has quantities.')
        return name
    raise StudyError(
        f"{keys.path} has {len(layers)} layers, and nothing tells which holds the {role}. "
        f"Set layer under [layers.{role}]. {suggestion('', layers, most=40)}"
    )


def _checked(part: Part, role: str, notes: Notes) -> Part:
    part = _without_filler_rows(part, role, notes)
    if part.unread:
        lost = f"{part.origin}: {part.unread} features are malformed or of an unknown kind"
        if role in ("magazines", "inventory"):
            raise StudyError(f"{lost}. Draw each magazine as a plain outline or point.")
        notes.doubt(Doubt.SKIPPED, f"{lost}, and were skipped.")
    if role == "magazines":
        limits.MAGAZINES.check(len(part.table), part.origin)
    elif not part.count_in_file:
        notes.warn(f"{part.origin} has no features.")
    return part


def _sums_coordinates(part: Part) -> np.ndarray:
    """A sheet's total may add up every column, the eastings too."""
    if part.geometry is None or part.row_word != "row" or len(part.table) < 3:
        return np.zeros(len(part.table), dtype=bool)
    x = np.nan_to_num(shapely.get_x(part.geometry))
    return np.isclose(2 * x, x.sum(), rtol=1e-5, atol=0) & (x != 0)


def _without_filler_rows(part: Part, role: str, notes: Notes) -> Part:
    """Rows with no place that are blank, or that sum up the others."""
    keep = np.ones(len(part.table), dtype=bool)
    placeless = keep.copy() if part.geometry is None else shapely.is_missing(part.geometry)
    if not len(rows := np.flatnonzero(placeless | _sums_coordinates(part))):
        return part
    for row, cells in zip(rows, part.table.iloc[rows].to_numpy(dtype=object), strict=True):
        first = next(filter(None, map(cell_text, cells)), None)
        keep[row] = not _TOTAL.fullmatch(plain(first)) if first else not placeless[row]
    if not keep.all():
        text = f"{part.origin}: {(~keep).sum()} rows that are totals or empty were skipped."
        # In a GIS layer, a feature with no attributes may be a house that has lost its outline.
        notes.doubt_if(part.row_word == "feature" and role != "inventory", Doubt.SKIPPED, text)
    return part.rows(keep)
