"""Which of the user's columns holds which field."""

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from georisk.errors import StudyError, suggestion
from georisk.study.fields.cells import IMPERIAL, UNITS
from georisk.study.fields.definitions import Field
from georisk.study.notes import Doubt, Notes
from georisk.study.spelling import plain

_SHAPEFILE_NAME = 10


class Column(NamedTuple):
    position: int
    unit: str | None


def keyed(table: Mapping[str, Any], known: Iterable[str], place: str) -> dict[str, Any]:
    """A study's `columns`, `values` or `defaults`, under the fields' own spellings."""
    names = {plain(name): name for name in known}
    unknown = [
        f'{place}: "{name}" is not a field of this layer. {suggestion(name, names.values())}'
        for name in table
        if plain(name) not in names
    ]
    if unknown:
        raise StudyError("\n".join(unknown))
    return {names[plain(name)]: value for name, value in table.items()}


def positions(name: str, headers: Sequence[str], rivals: Iterable[str] = ()) -> list[int]:
    """The columns of that name, or else the one that a shapefile cut it to."""
    keys, whole, cut = [plain(header) for header in headers], plain(name), _cut(name)
    if whole in keys or cut not in keys:
        return [at for at, key in enumerate(keys) if key == whole]
    # A cut name that is also another field's, whole or cut, stands for neither.
    if any(plain(rival) != whole and _cut(rival) == cut for rival in rivals):
        return []
    return [at for at, key in enumerate(keys) if key == cut]


def _cut(name: str) -> str:
    return plain(name.encode()[:_SHAPEFILE_NAME].decode(errors="ignore"))


def find_column(theirs: str, ours: str, headers: Sequence[str], origin: str) -> list[int]:
    """The column that the study names. An exact match excludes its look-alikes."""
    found = [at for at, header in enumerate(headers) if header == theirs]
    if found := found or positions(theirs, headers):
        return found
    raise StudyError(f'{origin} has no column "{theirs}" for {ours}. {suggestion(theirs, headers)}')


def header_unit(header: str, field: Field) -> str | None:
    """The unit that a heading states: any in brackets, or lb, ft, kg or m as its last word."""
    units = UNITS.get(field.unit or "", {})
    bracketed = re.search(r"[(\[]\s*([^()\[\]]+?)\.?\s*[)\]]\s*$", header.lower())
    if bracketed and bracketed[1] in units:
        return bracketed[1]
    last = plain(header).rpartition("_")[2]
    return last if last in units and last in {*IMPERIAL, "kg", "m", "tonnes", "mph"} else None


def sources_of(
    field: Field,
    headers: Sequence[str],
    named: Mapping[str, str],
    rivals: Sequence[str],
    origin: str,
    notes: Notes,
) -> list[Column]:
    """The columns that the study names for a field, or else those that carry its name."""
    if any(name in named for name in field.spellings):
        return [
            Column(at, _unit(headers[at], name, field, origin, notes))
            for name in field.spellings
            if named.get(name)  # an empty name sets a column aside
            for at in find_column(named[name], name, headers, origin)
        ]
    taken = {plain(theirs) for ours, theirs in named.items() if "id" not in (ours, field.name)}
    found = {
        at: unit
        for name, unit in field.spellings.items()
        for at in positions(name, headers, rivals)
    }
    for at, header in enumerate(headers) if field.unit else ():
        unit = header_unit(header, field)
        if unit and plain(header) in (plain(f"{stem} {unit}") for stem in (field.stem, field.name)):
            found.setdefault(at, unit)
    return [Column(at, unit) for at, unit in found.items() if plain(headers[at]) not in taken]


def _unit(header: str, name: str, field: Field, origin: str, notes: Notes) -> str | None:
    asked, stated = field.spellings[name], header_unit(header, field)
    if not stated or not field.unit:
        return asked
    units = UNITS[field.unit]
    if units[stated] == (units[asked] if asked else 1):
        return asked
    if asked:
        notes.doubt(
            Doubt.QUANTITY if field.unit == "kg" else Doubt.UNREAD,
            f'{origin}: column "{header}" is read in {asked}, as the study says {name}.',
        )
        return asked
    if stated in IMPERIAL:
        raise StudyError(
            f'{origin}: column "{header}" is in {stated} by its name, but the study reads it as '
            f'{name}. Under columns, write {list(field.spellings)[-1]} = "{header}".'
        )
    notes.assume(f'{origin}: column "{header}" is read in {stated}, as its name says.')
    return stated


def warn_of_near_misses(
    absent: Iterable[Field], ignored: Sequence[str], origin: str, notes: Notes
) -> None:
    """A misspelt heading would otherwise give its field the default with no warning."""
    headers = {plain(header): header for header in ignored}
    for field in (f for f in absent if not f.required and f.name not in ("id", "name")):
        near = difflib.get_close_matches(field.name, headers, n=1, cutoff=0.85)
        for key in near or [key for key in headers if key == field.stem]:
            notes.doubt_if(
                field.bears_on_verdict,
                Doubt.UNREAD,
                f'{origin}: column "{headers[key]}" is not read. If it holds {field.name}, add '
                f'{field.name} = "{headers[key]}" to the layer\'s columns; '
                f'if not, {field.name} = "".',
            )
