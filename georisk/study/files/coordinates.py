"""Geometry from a table's columns: WKT, or a pair of coordinates."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from georisk.errors import StudyError
from georisk.study.fields.cells import Notation, read_cells
from georisk.study.fields.columns import find_column
from georisk.study.fields.definitions import Field
from georisk.study.files import limits
from georisk.study.files.gdal import straightened
from georisk.study.files.part import Part
from georisk.study.frame import parse_crs
from georisk.study.notes import listed
from georisk.study.spelling import cell_text, plain

_WKT = ("wkt", "geometry", "geom", "the_geom", "wkt_geom", "shape")
_GRID = (
    ("x", "y"),
    ("easting", "northing"),
    ("east", "north"),
    ("point_x", "point_y"),
    ("x_m", "y_m"),
    ("xcoord", "ycoord"),
    ("x_coord", "y_coord"),
)
_DEGREES = tuple((x, y) for x in ("lon", "long", "lng", "longitude") for y in ("lat", "latitude"))
USUAL_NAMES = frozenset(_WKT).union(*_GRID, *_DEGREES)
_SRID = re.compile(r"SRID=(\d{1,6});", re.IGNORECASE)
_CURVED = re.compile("CIRCULAR|CURVE|SURFACE", re.IGNORECASE)
_SHAPE = re.compile(r"(SRID=\d+;)?\s*[A-Z]{5,}[ ZM]*\(", re.IGNORECASE)


def place_columns(part: Part) -> dict[str, int]:
    """The position of `wkt`, or of `x` and `y`. Empty if the table has neither."""
    headers = part.headers
    named = {plain(ours): theirs for ours, theirs in part.keys.columns.items()}
    for wanted in (("wkt",), ("x", "y")):
        if any(name in named for name in wanted):
            return {n: find_column(named.get(n, n), n, headers, part.origin)[0] for n in wanted}
    keys = [plain(header) for header in headers]
    for at in (keys.index(name) for name in _WKT if name in keys):
        if any(_SHAPE.match(cell_text(cell)) for cell in part.table.iloc[:100, at]):
            return {"wkt": at}
    in_degrees = part.crs is not None and part.crs.is_geographic
    for x, y in _DEGREES + _GRID if in_degrees else _GRID + _DEGREES:
        if x in keys and y in keys:
            return {"x": keys.index(x), "y": keys.index(y)}
    return {}


def with_geometry(part: Part) -> Part:
    """A row whose place cannot be read is left without geometry."""
    found = place_columns(part)
    if not found:
        raise StudyError(
            f"{part.origin} has no geometry. Name the columns that hold it, like columns = "
            f'{{ x = "...", y = "..." }} or {{ wkt = "..." }}. It has: {listed(part.headers, 20)}.'
        )
    if "wkt" in found:
        return _from_wkt(part, [cell_text(cell) for cell in part.table.iloc[:, found["wkt"]]])
    x, y = (_coordinates(part, found[name]) for name in "xy")
    points = np.where(np.isfinite(x + y), shapely.points(x, y), np.array(None))
    return replace(part, geometry=points)


def _from_wkt(part: Part, texts: list[str]) -> Part:
    limits.VERTICES.check(sum(text.count(",") for text in texts), part.origin)
    codes = {match[1] for match in map(_SRID.match, texts) if match}
    if len(codes) > 1:
        raise StudyError(f"{part.origin} mixes the SRIDs {listed(sorted(codes))}. Use one.")
    crs = part.crs or (parse_crs(f"EPSG:{codes.pop()}", part.origin) if codes else None)
    # Deep nesting would overflow the stack of the parser.
    bare = [None if t.upper().count("COLLECTION") > 20 else _SRID.sub("", t) for t in texts]
    if any(_CURVED.search(text or "") for text in bare):
        return replace(part, geometry=straightened(bare), crs=crs)
    with np.errstate(invalid="ignore", over="ignore"):
        geometry = shapely.from_wkt(np.array(bare, dtype=object), on_invalid="fix")
    return replace(part, geometry=geometry, crs=crs)


def _coordinates(part: Part, position: int) -> np.ndarray:
    header = part.headers[position]
    degrees = part.crs.is_geographic if part.crs else any(plain(header) in p for p in _DEGREES)
    field = Field(header, (-360, 360), unit="deg") if degrees else Field(header, (-1e9, 1e9))
    cells = read_cells(part.table.iloc[:, position], field, Notation(decimal=part.keys.decimal))
    nothing_read = np.isnan(cells.values).all()
    for row in np.flatnonzero(pd.notna(cells.faults)):
        fault = cells.faults[row]
        if fault.kind in ("ambiguous", "impossible") or nothing_read:
            remedy = " Or correct the layer's crs." * (fault.kind == "impossible")
            number = part.table.index[row]
            raise StudyError(f"{part.origin}, row {number}: {header} {fault.cause}{remedy}")
    return cells.values
