"""Read CSV files and Excel sheets into tables, with geometry from their WKT or coordinates."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice, product, zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from georisk.errors import StudyError
from georisk.study.fields.cells import Notation, parse_number, read_cells
from georisk.study.fields.definitions import Field, find_column
from georisk.study.files import limits
from georisk.study.files.gdal import straightened
from georisk.study.files.local import open_zip
from georisk.study.files.part import Part
from georisk.study.frame import parse_crs
from georisk.study.notes import listed, refusing
from georisk.study.spelling import VOCABULARY, cell_text, plain

Rows = dict[int, list[Any]]
"""The rows that hold something, by their number in the file."""
_DELIMITERS = "\t;,|"
_HEADER_WITHIN = 30
_LONGEST_CELL = 50_000_000  # an outline in WKT
_NAMES = VOCABULARY["geometry"]
_WKT, _GRID = _NAMES["wkt"].split(), _NAMES["grid"]
_DEGREES = list(product(_NAMES["longitude"].split(), _NAMES["latitude"].split()))
USUAL_NAMES = frozenset(_WKT).union(*_GRID, *_DEGREES)
_SRID = re.compile(r"SRID=(\d{1,6});", re.IGNORECASE)
_CURVED = re.compile("CIRCULAR|CURVE|SURFACE", re.IGNORECASE)
_SHAPE = re.compile(r"(SRID=\d+;)?\s*[A-Z]{5,}[ ZM]*\(", re.IGNORECASE)


def read_csv(text: str, name: str, expected: Collection[str]) -> pd.DataFrame:
    """`expected` holds plain names that the header may have, which tell it from a title."""
    text = text.rstrip("\x1a")
    csv.field_size_limit(_LONGEST_CELL)
    stated = re.match(r'"?sep=(.)"?[\r\n]', text, re.IGNORECASE)

    def score(delimiter: str) -> tuple[int, int]:
        start = _csv_rows(text[:200_000], delimiter, strict=False)
        heads = [row for _, row in islice(start, _HEADER_WITHIN)]
        return max((_header_score(row, expected) for row in heads), default=(0, 0))

    remedy = "Check its quotation marks."
    with refusing((csv.Error, ValueError), f"{name} is not valid CSV", remedy):
        delimiter = stated[1] if stated else max(_DELIMITERS, key=score)
        limits.TABLE_CELLS.check(text.count(delimiter), name)
        rows = dict(islice(_csv_rows(text, delimiter), limits.FEATURES.most + _HEADER_WITHIN + 1))
    return _table(rows, name, expected, delimiter)


def _csv_rows(text: str, delimiter: str, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
    # A quotation mark that never closes would swallow the rows below it.
    tidy = re.sub(rf'" +(?={re.escape(delimiter)}|\r|$)', '"', text, flags=re.MULTILINE)
    lines = io.StringIO(tidy, newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    return ((number, row) for number, row in enumerate(reader, 1) if "".join(row).strip())


@contextmanager
def _workbook(path: Path, name: str, values: bool = True) -> Iterator[Any]:
    import openpyxl

    with (
        open_zip(path, name, limits.TEXT_BYTES),
        # openpyxl lets through whatever its parsers raise.
        refusing(Exception, f"{name} cannot be read as a workbook", "Save it again."),
        warnings.catch_warnings(action="ignore"),
        path.open("rb") as file,
    ):
        yield openpyxl.load_workbook(file, read_only=True, data_only=values, keep_links=False)


def sheet_names(path: Path, name: str) -> list[str]:
    """Of the sheets that hold something."""
    with _workbook(path, name) as book:
        return [sheet.title for sheet in book.worksheets if next(_sheet_rows(sheet, name), None)]


def read_sheet(path: Path, sheet: str, name: str, expected: Collection[str]) -> pd.DataFrame:
    with _workbook(path, name) as book:
        rows = dict(_sheet_rows(book[sheet], name))
    # A formula that was never calculated has no value. It must not pass for an empty cell.
    with _workbook(path, name, values=False) as book:
        for number, row in _sheet_rows(book[sheet], name):
            pairs = zip_longest(rows.get(number, ()), row)
            rows[number] = [formula if value is None else value for value, formula in pairs]
    return _table(dict(sorted(rows.items())), name, expected)


def _sheet_rows(sheet: Any, name: str) -> Iterator[tuple[int, list[Any]]]:
    sheet.reset_dimensions()  # some programs state them wrongly
    cells = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells += len(row) + 1
        limits.TABLE_CELLS.check(cells, name)
        # A formula whose result is empty text has the type of a string, and no value.
        values = ["" if c.value is None and c.data_type == "str" else c.value for c in row]
        if any(map(cell_text, values)) or "" in values:
            yield number, values


def _header_score(row: list[Any], expected: Collection[str]) -> tuple[int, int]:
    """How like a header a row is: names that are expected, then cells of text."""
    texts = [text for text in map(cell_text, row[:500]) if text]
    words = [text for text in texts if not parse_number(text)]
    return len({plain(word) for word in words} & {*expected}), 2 * len(words) - len(texts)


def _table(
    rows: Rows, name: str, expected: Collection[str], delimiter: str | None = None
) -> pd.DataFrame:
    rows = {number: row for number, row in rows.items() if not _says_nothing(row)}
    if not rows:
        raise StudyError(f"{name} is empty. Give it a header and a row for each feature.")
    scores = {
        number: _header_score(rows[number], expected) for number in islice(rows, _HEADER_WITHIN)
    }
    best = max(scores, key=scores.__getitem__)
    # The fuller header of a second table must not turn the first table into a title.
    top = next((n for n in scores if scores[n][0] > max(1, scores[best][0] / 2)), best)
    header = rows[top]
    body = {number: row for number, row in rows.items() if number > top and row != header}
    limits.FEATURES.check(len(body), name)
    width = len(header)
    limits.TABLE_CELLS.check(len(body) * width, name)
    if delimiter:
        _refuse_shifted_rows(body, header, name, delimiter)
    cells = [(row + [None] * width)[:width] for row in body.values()]
    names = [cell_text(cell) or f"column {at}" for at, cell in enumerate(header, 1)]
    return pd.DataFrame(cells, index=list(body), columns=names, dtype=object)


def _says_nothing(row: list[Any]) -> bool:
    filled = list(islice(filter(None, map(cell_text, row)), 2))
    return not filled or (len(filled) == 1 and filled[0].startswith("# "))


def _refuse_shifted_rows(body: Rows, header: list[str], name: str, delimiter: str) -> None:
    """An unquoted 12,500 puts 12 in its column and moves every later cell along."""
    named = max(at for at, cell in enumerate(header, 1) if cell_text(cell))
    widths = Counter(map(len, body.values()))
    # Some programs end every row but the header with a delimiter.
    trailing = len(body) > 1 and len(widths) == 1
    for number, row in body.items():
        if len(row) > len(header) and (not trailing or "".join(row[named:]).strip()):
            raise StudyError(
                f"{name}, row {number} has {len(row)} cells, but the header has {len(header)}. "
                f"Put quotation marks around any value with {delimiter!r} in it."
            )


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
