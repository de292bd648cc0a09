"""Make a user's file fit to be shown to GDAL, in a scratch copy where it must change.

GDAL picks a driver by content, so each file must first prove to be what its name says. A text
format is read from a UTF-8 copy without its sidecars, which could point anywhere.
"""

import json
import re
import shutil
import struct
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from georisk.errors import StudyError
from georisk.study.files import limits
from georisk.study.files.gdal import GdalFile
from georisk.study.files.local import REMEDY, files_of, require_plain_data, safe_name, sidecar
from georisk.study.notes import Notes, refusing
from georisk.study.spelling import WESTERN, decode, mostly_utf8, warn_of_code_page

_AGAIN = "Save it again."
_POINT_OR_LINE = re.compile(r"<(\w+:)?(Point|MultiPoint|MultiCurve|LineString|Curve)[\s>]")
_SURFACE = re.compile(r"<(\w+:)?(Polygon|Surface|MultiSurface|MultiPolygon)[\s>]")


@dataclass(frozen=True)
class Staging:
    """A method for each format. `folder` takes the copy, and `name` is for messages."""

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
        target = self.folder / safe_name(self.path.stem)
        if self.path.is_dir():
            ignore = shutil.ignore_patterns("*.lock")
            return shutil.copytree(self.path, Path(f"{target}.gdb"), ignore=ignore)
        for file in files_of(self.path):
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
        path = self.folder / safe_name(self.path.name)
        path.write_bytes(text.encode(errors="replace"))
        require_plain_data(path, self.name)
        return path

    def _xml(self, marker: str, format_name: str) -> str:
        text = self._text(rb"<\?xml[^>]*encoding=[\"']([\w-]+)")
        self._require(text.lstrip().startswith("<") and marker in text[:10_000], format_name)
        if "<!ENTITY" in text:
            raise StudyError(f"{self.name} declares XML entities, which may be files. {REMEDY}")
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
        table = sidecar(self.path, ".dbf")
        if table is None:
            raise StudyError(f"{self.name} lacks its .dbf file. Copy that beside it.")
        encoding = self._code_page(table)
        stems = {file.stem for file in files_of(self.path)}
        if sidecar(self.path, ".shx") and len(stems) == 1:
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
        stated = sidecar(self.path, ".cpg")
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
            raise StudyError(f"{self.name} is a virtual dataset, made of other tables. {REMEDY}")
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
            raise StudyError(f"{self.name} has a network link to other data. {REMEDY}")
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
