"""Turn the user's columns into checked fields."""

import math
from typing import Any

import pandas as pd

from georisk.errors import StudyError, suggestion
from georisk.study.fields import Field
from georisk.study.notes import Notes
from georisk.study.vectors import Part
from georisk.units import KG_PER_LB, M_PER_FT

_IMPERIAL = {"_kg": ("_lb", KG_PER_LB), "_m": ("_ft", M_PER_FT)}


def _spellings(field: Field) -> dict[str, float]:
    """The names that a field goes by, and their factors to SI."""
    spellings = {field.name: 1.0}
    for metric, (imperial, factor) in _IMPERIAL.items():
        if field.name.endswith(metric):
            spellings[field.name.removesuffix(metric) + imperial] = factor
    return spellings


def read_fields(part: Part, fields: list[Field], role: str, notes: Notes) -> pd.DataFrame:
    """A column per field: floats with NaN, or text with None, for what is not given.

    A building's `use` is left empty and its default put in `default_use`, as zones come first.
    """
    known = [name for field in fields for name in _spellings(field)]
    for key in ("columns", "values", "defaults"):
        for name in getattr(part.keys, key):
            if name not in known:
                problem = f'[layers.{role}] {key}: "{name}" is not a field of {role}.'
                raise StudyError(f"{problem} {suggestion(name, known)}")
    table = pd.DataFrame(index=pd.RangeIndex(len(part.features)))
    for field in fields:
        cells = _given(part, field, table.get("id"))
        default = _default(part, field)
        if role == "buildings" and field.name == "use":
            table["default_use"] = pd.Series([default] * len(cells), dtype=object)
        elif default is not None and None in cells:
            notes.assume(
                f"{part.origin}: {field.name} is {default} for {cells.count(None)} of "
                f"{len(cells)} features, from the study's defaults."
            )
            cells = [default if cell is None else cell for cell in cells]
        if field.required and None in cells:
            raise StudyError(
                f"{_feature(part, table.get('id'), cells.index(None))}: {field.name} is missing. "
                f"Fill it in, or name its column under [layers.{role}] columns."
            )
        table[field.name] = pd.Series(cells, dtype=float if field.limits else object)
    return table


def _feature(part: Part, ids: Any, row: int) -> str:
    return f"{part.origin}, feature {row + 1 if ids is None or ids[row] is None else ids[row]}"


def _default(part: Part, field: Field) -> Any:
    for name, factor in _spellings(field).items():
        if name in part.keys.defaults:
            try:
                return _parse(part.keys.defaults[name], field, factor)
            except ValueError as error:
                raise StudyError(f"{part.origin}, defaults: {name} {error}") from None
    return None


def _given(part: Part, field: Field, ids: Any) -> list[Any]:
    columns = {str(column).lower(): column for column in part.features.columns}
    spellings = sorted(_spellings(field).items(), key=lambda s: s[0] not in part.keys.columns)
    for name, factor in spellings:
        theirs = part.keys.columns.get(name, name)
        if theirs.lower() not in columns:
            if name in part.keys.columns:
                problem = f'{part.origin} has no column "{theirs}" for {name}.'
                raise StudyError(f"{problem} {suggestion(theirs, map(str, columns.values()))}")
            continue
        translations, cells = part.keys.values.get(name, {}), []
        for row, cell in enumerate(part.features[columns[theirs.lower()]].tolist()):
            try:
                cells.append(_parse(translations.get(_text(cell), cell), field, factor))
            except ValueError as error:
                raise StudyError(f"{_feature(part, ids, row)}: {name} {error}") from None
        return cells
    return [None] * len(part.features)


def _text(cell: Any) -> str:
    if pd.isna(cell):
        return ""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell).strip()


def _parse(cell: Any, field: Field, factor: float) -> Any:
    text = _text(cell)
    if not text:
        return None
    if field.choices is not None:
        for choice in field.choices:
            if choice.lower() == text.lower():
                return choice
        raise ValueError(f'is "{text}", which is not supported. {suggestion(text, field.choices)}')
    if field.limits is None:
        return text
    try:
        number = float(text) * factor
    except ValueError:
        raise ValueError(f'is "{text}", which is not a number. Write plain digits.') from None
    low, high = field.limits
    if not (math.isfinite(number) and low <= number <= high):
        raise ValueError(f"is {text}. Give a value from {low / factor:g} to {high / factor:g}.")
    return None if field.zero_is_empty and number == 0 else number
