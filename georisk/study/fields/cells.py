"""Read cells as values of a field: words, divisions, and numbers with separators and units."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from georisk.catalogue.store import DIVISIONS
from georisk.errors import suggestion
from georisk.study.fields.definitions import IMPERIAL, UNITS, Field
from georisk.study.spelling import cell_text, plain, quoted

_PLACEHOLDER = re.compile(r"[-–—?.]+|#?n[/.]?a\.?|<?null>?|nan|none|unknown|tbd", re.IGNORECASE)
_POINTS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
_COMPASS = {name: 22.5 * step for step, name in enumerate(_POINTS.split())}
MIXED = " + "
_DIVISION = re.compile(
    r"(?:(?:un|hd|hc/?d|hcc|dr|class|hazard|division|div\.?)[ _:-]*){0,3}"
    r"1[.,]([1-6])(?:[.,]([1-3])|0+)? ?[a-hj-lns]?(?![a-z0-9])"
)
_JOINT = re.compile(r"\s*(?:[+&/;,]|and\b)?\s*")


_NUMBER = re.compile(
    r"(?P<sign>[+-]?) ?(?P<digits>[.,]?\d(?:[\d.,]|[ '](?=\d))*)"
    r"(?:(?:e| ?[x×*] ?10\^?(?=-)| ?[x×*] ?10\^)(?P<exponent>[+-]?\d{1,3}))? ?(?P<unit>\D*)",
    re.ASCII,
)
_GROUPED = re.compile(r"\d*|[1-9]\d{0,2}([ ',.])\d{3}(\1\d{3})*|[1-9]\d?(,\d\d)+,\d{3}")
_TWO_WAYS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_OTHER = {".": ",", ",": "."}
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "’": "'", "′": "'"})
_LONGEST = 80


class Typed(NamedTuple):
    """A number's value under each decimal mark. The two differ for "12,500"."""

    with_point: float
    with_comma: float
    mark: str | None
    """The decimal mark that this cell proves its writer to use."""
    unit: str


def parse_number(text: str) -> Typed | None:
    """None for text that is no number. The unit is whatever follows, in lower case."""
    if len(text) > _LONGEST or re.search(r"\d[⁰¹²³⁴-⁹¼-¾]", text):  # NFKC would read 10³ as 103
        return None
    text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY).lower()
    text = re.sub(r"^([€$£]) ?(.*)", r"\2\1", " ".join(text.split()))
    match = _NUMBER.fullmatch(text)
    if not match:
        return None
    digits, exponent = match["digits"], match["exponent"]
    unit = re.sub(r" ne[qmw]$| |\.$", "", match["unit"])
    values = {mark: _value(digits, mark, exponent) for mark in _OTHER}
    if exponent and _TWO_WAYS.fullmatch(digits):  # nobody groups the digits of a mantissa
        values[_OTHER[digits[-4]]] = None
    readings = {mark: value for mark, value in values.items() if value is not None}
    if not readings:
        return None
    sign = -1 if match["sign"] == "-" else 1
    proven, only = next(iter(readings.items()))
    with_point, with_comma = (sign * readings.get(mark, only) for mark in ".,")
    return Typed(with_point, with_comma, proven if len(readings) == 1 else None, unit)


def _value(digits: str, mark: str, exponent: str | None) -> float | None:
    whole, _, fraction = digits.partition(mark)
    if not _GROUPED.fullmatch(whole) or not (fraction.isdigit() or not fraction):
        return None
    value = float(f"0{re.sub(r'[^0-9]', '', whole)}.{fraction}e{exponent or 0}")
    return value if math.isfinite(value) else None


@dataclass(frozen=True)
class Fault:
    kind: Literal["placeholder", "unreadable", "impossible", "ambiguous"]
    cause: str
    """Completes a sentence that begins with the field's name."""


class Notation(NamedTuple):
    """How a column is written."""

    unit: str | None = None
    """Of the cells that name none. None is the field's own."""
    decimal: str | None = None
    translations: Mapping[str, Any] = {}


class Cells(NamedTuple):
    values: np.ndarray
    """Floats with NaN, or text with None, where a cell is empty or at fault."""
    faults: np.ndarray
    """A Fault or None for each cell."""


def read_cells(column: pd.Series, field: Field, notation: Notation) -> Cells:
    """Each distinct value is read once, so that long columns cost little."""
    if field.limits and column.dtype.kind in "iuf" and not notation.translations:
        numbers = column.to_numpy(dtype=float, na_value=np.nan)
        if column.dtype == np.float32:  # 0.3 is stored as 0.30000001
            numbers = column.to_numpy().astype(str).astype(float)
        return _within_limits(numbers, np.full(len(column), None), field, notation)
    try:
        codes, distinct = pd.factorize(column.to_numpy())
    except TypeError:  # lists, which GeoJSON allows
        codes, distinct = pd.factorize(column.map(cell_text).to_numpy())
    cells = [*distinct, None]  # code -1 is an empty cell
    cells = _translated(cells, notation.translations) if notation.translations else cells
    if field.limits:
        read = _numbers(cells, field, notation)
    else:
        read = [_word(cell_text(cell), field) for cell in cells]
    faults = np.array([r if isinstance(r, Fault) else None for r in read], dtype=object)[codes]
    values = np.array([None if isinstance(r, Fault) else r for r in read], dtype=object)[codes]
    if field.limits:
        return _within_limits(values.astype(float), faults, field, notation)
    return Cells(values, faults)


def _translated(cells: list[Any], translations: Mapping[str, Any]) -> list[Any]:
    def loosely(text: str) -> str:
        return "-" * text.startswith("-") + plain(text)

    table = {loosely(theirs): ours for theirs, ours in translations.items()}
    return [
        translations.get(text, table.get(loosely(text), cell)) if text else cell
        for cell, text in zip(cells, map(cell_text, cells), strict=True)
    ]


def _word(text: str, field: Field) -> str | Fault | None:
    if field.name == "name" and _PLACEHOLDER.fullmatch(text):
        return None
    if not text or field.choices is None:
        return text or None
    if field.name == "hazard_division":
        if divisions := parse_divisions(text):
            return divisions
        remedy = 'Write it like "1.1", "1.2.1", "HD 1.3C" or "1.1 + 1.3".'
    else:
        squeezed = plain(text).replace("_", "")
        matches = [c for c in field.choices if plain(c).replace("_", "") == squeezed]
        if matches:
            return text if text in matches else matches[0]
        nearest = suggestion(plain(text), field.choices)
        remedy = f"{nearest} The layer's values key can translate it."
    return _not_read(text, f"which is not known. {remedy}")


def _not_read(text: str, cause: str) -> Fault:
    kind: Any = "placeholder" if _PLACEHOLDER.fullmatch(text) else "unreadable"
    return Fault(kind, f"is {quoted(text)}, {cause}")


def _factor(field: Field, unit: str | None) -> float:
    return UNITS[field.unit][unit] if field.unit and unit else 1.0


def _numbers(cells: list[Any], field: Field, notation: Notation) -> list[Any]:
    """In the column's unit. What one cell proves of the decimal mark settles the others."""
    typed = [parse_number(cell_text(cell)) if isinstance(cell, str) else None for cell in cells]
    proven = {number.mark for number in typed if number and number.mark}
    read: list[Any] = []
    for cell, number in zip(cells, typed, strict=True):
        text = cell_text(cell)
        if not text:
            read.append(None)
        elif isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
            read.append(float(text))
        elif number:
            read.append(_in_column_unit(text, number, proven, field, notation))
        elif field.name == "front_azimuth" and (point := _initials(text)) in _COMPASS:
            read.append(_COMPASS[point] / _factor(field, notation.unit))
        else:
            read.append(_not_read(text, "which is not a number. Write it in plain digits."))
    return read


def _initials(text: str) -> str:
    return re.sub(r"(n)orth|(e)ast|(s)outh|(w)est|_", r"\1\2\3\4", plain(text))


def _in_column_unit(
    text: str, number: Typed, proven: set[str], field: Field, notation: Notation
) -> float | Fault:
    units = UNITS.get(field.unit or "", {})
    if number.unit and number.unit not in units:
        offer = ", ".join({factor: name for name, factor in reversed(units.items())}.values())
        remedy = f"Use one of {offer}, or no unit." if offer else "Write the number alone."
        return _not_read(text, f"whose unit is not known for it. {remedy}")
    unit = number.unit or notation.unit
    scale = _factor(field, unit) / _factor(field, notation.unit)
    if number.with_point == number.with_comma:
        return number.with_point * scale
    marks = proven | {"."} if unit in IMPERIAL else proven
    marks = {notation.decimal} if notation.decimal else marks
    if len(marks) == 1:
        return (number.with_point if "." in marks else number.with_comma) * scale
    small, large = sorted((number.with_point, number.with_comma), key=abs)
    # Programs write 4.125 with a point, and no wall is 4125 m high. Degrees are never thousands.
    impossible = field.limits and abs(large) * _factor(field, unit) > field.limits[1]
    if impossible and (small == number.with_point or field.unit == "deg"):
        return small * scale
    return Fault(
        "ambiguous",
        f"is {quoted(text)}, which could be {small:g} or {large:g}. Write it without the "
        'separator, or give the layer the key decimal = "," or decimal = ".".',
    )


def _within_limits(
    numbers: np.ndarray, faults: np.ndarray, field: Field, notation: Notation
) -> Cells:
    assert field.limits
    factor = _factor(field, notation.unit)
    low, high = (limit / factor for limit in field.limits)
    if field.zero_is_empty:
        numbers = np.where(numbers == 0, np.nan, numbers)
    outside = (numbers < low) | (numbers > high)
    remedy = f"Give a value from {low:g} to {high:g}{' ' + notation.unit if notation.unit else ''}."
    for row in np.flatnonzero(outside):
        faults[row] = Fault("impossible", f"is {numbers[row]:g}, which is impossible. {remedy}")
    return Cells(np.where(outside, np.nan, numbers) * factor, faults)


def parse_divisions(text: str) -> str | None:
    """Gives "1.1" for "HD 1,1 D"; "1.1 + 1.3" for a mixture; None for anything else."""
    text, found, at = " ".join(text.lower().split()), set(), 0
    while at < len(text):
        match = _DIVISION.match(text, at)
        if not match:
            return None
        found.add(".".join(["1", *filter(None, match.groups())]))
        joint = _JOINT.match(text, match.end())
        at = joint.end() if joint else match.end()
    return MIXED.join(sorted(found)) if found and found <= set(DIVISIONS) else None
