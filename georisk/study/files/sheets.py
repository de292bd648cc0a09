"""Read CSV files and Excel sheets into tables, from under their titles."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any

import pandas as pd

from georisk.errors import StudyError
from georisk.study.fields.cells import parse_number
from georisk.study.files import limits
from georisk.study.files.archive import open_zip
from georisk.study.notes import refusing
from georisk.study.spelling import cell_text, plain

Rows = dict[int, list[Any]]
"""The rows that hold something, by their number in the file."""
_DELIMITERS = "\t;,|"
_HEADER_WITHIN = 30
_LONGEST_CELL = 50_000_000  # an outline in WKT


def read_csv(text: str, name: str, expected: Collection[str]) -> pd.DataFrame:
    """`expected` holds plain names that the header may have, which tell it from a title."""
    text = text.rstrip("\x1a")
    csv.field_size_limit(_LONGEST_CELL)
    stated = re.match(r'"?sep=(.)"?[\r\n]', text, re.IGNORECASE)

    def merit(delimiter: str) -> tuple[int, int]:
        start = _csv_rows(text[:200_000], delimiter, strict=False)
        heads = [row for _, row in islice(start, _HEADER_WITHIN)]
        return max((_merit(row, expected) for row in heads), default=(0, 0))

    remedy = "Check its quotation marks."
    with refusing((csv.Error, ValueError), f"{name} is not valid CSV", remedy):
        delimiter = stated[1] if stated else max(_DELIMITERS, key=merit)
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


def _merit(row: list[Any], expected: Collection[str]) -> tuple[int, int]:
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
    merits = {number: _merit(rows[number], expected) for number in islice(rows, _HEADER_WITHIN)}
    best = max(merits, key=merits.__getitem__)
    # The fuller header of a second table must not turn the first table into a title.
    top = next((n for n in merits if merits[n][0] > max(1, merits[best][0] / 2)), best)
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
