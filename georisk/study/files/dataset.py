"""A file, folder or archive as a set of named layers."""

import html
import re
import tempfile
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import pandas as pd

from georisk.errors import StudyError
from georisk.study.files import cad, gdal, limits, sheets
from georisk.study.files.archive import unpack
from georisk.study.files.encoding import decode
from georisk.study.files.local import files_of, sidecar
from georisk.study.files.part import Part
from georisk.study.files.staging import FORMATS, Staging
from georisk.study.frame import crs_of_file
from georisk.study.notes import Notes, refusing
from georisk.study.settings import Layer
from georisk.study.spelling import cell_text, plain

_ARCHIVES, _TEXTS, _BOOKS = (".zip", ".kmz"), (".csv", ".tsv", ".txt"), (".xlsx", ".xlsm")
_INSTEAD = {".dwg": "DXF", ".dgn": "DXF", ".xls": "xlsx", ".ods": "xlsx"}
_ROW = re.compile(r"<t[dh][^<>]*>([^<]+)</t[dh]>\s*<td[^<>]*>([^<]*)</td>", re.IGNORECASE)
_DISPLAY = "timestamp begin end altitudeMode tessellate extrude visibility drawOrder icon snippet"
_NUMBERED = re.compile(r".+\.\d+|ID_\d+|")  # as GDAL and ArcGIS number placemarks
Reader = Callable[[], Part]


@dataclass(frozen=True)
class _Dataset:
    keys: Layer
    expected: Collection[str]
    """Plain names that a table's header may have."""
    scratch: Path
    notes: Notes
    layers: dict[str, Reader] = field(default_factory=dict)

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
            remedy = f"Save it as {_INSTEAD.get(suffix) or 'one of ' + readable}."
            raise StudyError(
                f"{name} is not in a format that georisk reads features from. {remedy}"
            )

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
        drawing = cad.model_space(gdal.read_layer(source, layers[0], self.keys, name, self.notes))
        drawing = _with_prj(drawing, path)
        unread = cad.unread_by_layer(source.path)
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
        dataset = _Dataset(keys, expected, Path(scratch.name), notes)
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
