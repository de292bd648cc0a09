"""A file, folder or archive as a set of named layers."""

import html
import re
import tempfile
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from georisk.errors import StudyError
from georisk.study.files import cad, gdal, limits, sheets
from georisk.study.files.archive import unpack
from georisk.study.files.encoding import decode
from georisk.study.files.local import files_of
from georisk.study.files.part import Part
from georisk.study.files.staging import FORMATS, Staging
from georisk.study.frame import crs_of_file
from georisk.study.notes import Notes
from georisk.study.settings import Layer
from georisk.study.spelling import cell_text, plain

_ARCHIVES, _TEXTS, _BOOKS = (".zip", ".kmz"), (".csv", ".tsv", ".txt"), (".xlsx", ".xlsm")
_INSTEAD = {".dwg": "DXF", ".dgn": "DXF", ".xls": "xlsx", ".ods": "xlsx"}
Reader = Callable[[], Part]


class Dataset:
    """`expected` holds plain names that a table's header may have."""

    def __init__(self, keys: Layer, expected: Collection[str], scratch: Path, notes: Notes):
        self._keys, self._expected, self._scratch, self._notes = keys, expected, scratch, notes
        self.layers: dict[str, Reader] = {}

    def add(self, path: Path, name: str) -> None:
        suffix = path.suffix.lower()
        limits.FILE_BYTES.check(sum(file.stat().st_size for file in files_of(path)), name)
        if path.is_dir() and suffix != ".gdb":
            self._add_members(path, sorted(path.iterdir()), name)
        elif suffix in _ARCHIVES:
            folder = self._folder() / (
                "unpacked.gdb" if ".gdb" in path.name.lower() else "unpacked"
            )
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
        return Path(tempfile.mkdtemp(dir=self._scratch))

    def _offer(self, layer: str, name: str, reader: Reader) -> None:
        label = name.rpartition(": ")[2] + "/" + layer if layer in self.layers else layer
        self.layers[label] = reader

    def _add_members(self, folder: Path, members: list[Path], name: str) -> None:
        # Notes and metadata travel with data as .txt and .json.
        kinds = {*FORMATS, *_TEXTS, *_BOOKS} - {".txt", ".json"}
        found = [
            m
            for m in members
            if m.suffix.lower() in kinds and (m.is_file() or m.suffix.lower() == ".gdb")
        ]
        found = found or [
            m for m in members if m.suffix.lower() in (".txt", ".json") and m.is_file()
        ]
        if not found:
            raise StudyError(f"{name} holds no file that georisk reads. Name the data file itself.")
        for member in found:
            inner = member.relative_to(folder).as_posix()
            self.add(member, name if len(found) == 1 else f"{name}: {inner}")

    def _add_gdal(self, path: Path, name: str) -> None:
        source = Staging(path, name, self._folder(), self._keys.encoding, self._notes).source()
        layers = gdal.layer_names(source, name, self._notes)
        if source.driver != "DXF":
            for layer in layers:
                self._offer(layer, name, partial(self._layer, source, layer, path, name))
            return
        unfiltered = self._keys.model_copy(update={"where": None})
        drawing = cad.model_space(gdal.read_layer(source, layers[0], unfiltered, name, self._notes))
        drawing = self._with_prj(replace(drawing, keys=self._keys), path)
        unread = cad.unread_by_layer(source.path)
        drawing = replace(drawing, drawing=drawing, unread=unread.total())
        names = drawing.table["Layer"].map(cell_text)
        for layer in names.unique():
            part = drawing.rows((names == layer).to_numpy())
            count, origin = len(part.table), f'{name}, layer "{layer}"'
            table = part.table.set_axis(range(1, count + 1))
            part = replace(
                part, table=table, origin=origin, count_in_file=count, unread=unread[layer]
            )
            self._offer(layer, name, partial(gdal.filtered, part))
        if self._keys.where and not self._keys.layer:  # the filter chooses among the CAD layers
            self.layers = {layers[0]: partial(gdal.filtered, drawing)}

    def _layer(self, source: gdal.GdalFile, layer: str, path: Path, name: str) -> Part:
        origin = (
            name
            if layer == path.stem != "" and path.suffix != ".gpkg"
            else f'{name}, layer "{layer}"'
        )
        if "KML" not in source.driver and source.driver != "GML":
            part = gdal.read_layer(source, layer, self._keys, origin, self._notes)
            return self._with_prj(part, path)
        unfiltered = self._keys.model_copy(update={"where": None})
        part = gdal.read_layer(source, layer, unfiltered, origin, self._notes)
        part = replace(part, keys=self._keys)
        return gdal.filtered(part if source.driver == "GML" else placemark_columns(part))

    def _csv(self, path: Path, name: str) -> Part:
        limits.TEXT_BYTES.check(path.stat().st_size, name)
        text = decode(path.read_bytes(), name, self._notes, self._keys.encoding)
        return self._with_prj(self._part(sheets.read_csv(text, name, self._expected), name), path)

    def _sheet(self, path: Path, sheet: str, name: str) -> Part:
        origin = f'{name}, sheet "{sheet}"'
        return self._part(sheets.read_sheet(path, sheet, origin, self._expected), origin)

    def _part(self, table: pd.DataFrame, origin: str) -> Part:
        part = Part(table, None, None, self._keys, origin, len(table), "row")
        return gdal.filtered(replace(part, all_rows=tuple(table.index)))

    def _with_prj(self, part: Part, path: Path) -> Part:
        for file in files_of(path)[1:] if part.crs is None else ():
            if file.suffix.lower() == ".prj":
                return replace(part, crs=crs_of_file(decode(file.read_bytes(), file.name, Notes())))
        return part


@contextmanager
def open_dataset(
    path: Path, keys: Layer, expected: Collection[str], notes: Notes
) -> Iterator[dict[str, Reader]]:
    """A reader for each layer, good while the block lasts. `path` comes from `local_path`."""
    with tempfile.TemporaryDirectory(prefix="georisk-", ignore_cleanup_errors=True) as scratch:
        try:
            dataset = Dataset(keys, expected, Path(scratch), notes)
            dataset.add(path, keys.path)
            yield dataset.layers
        except OSError as error:
            raise StudyError(f"{keys.path} cannot be read: {error.strerror}.") from None


_ROW = re.compile(r"<t[dh][^<>]*>([^<]+)</t[dh]>\s*<td[^<>]*>([^<]*)</td>", re.IGNORECASE)
_DISPLAY = "timestamp begin end altitudeMode tessellate extrude visibility drawOrder icon snippet"


def placemark_columns(part: Part) -> Part:
    """The id is the data's own, else the name. The XML id is a number that no user sees."""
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
    if names is not None and (own or names.map(cell_text).any() or _numbered(table)):
        table = table.drop(columns=[own] if own else []).assign(id=names)
    return replace(part, table=table)


def _numbered(table: pd.DataFrame) -> bool:
    """GDAL and ArcGIS number placemarks like depot.1 and ID_00001."""
    return "id" in table and all(
        re.fullmatch(r".+\.\d+|ID_\d+|", cell_text(c)) for c in table["id"]
    )
