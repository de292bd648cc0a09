"""Turn the user's columns into checked fields."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from georisk.errors import StudyError
from georisk.study.fields.cells import Cells, Notation, read_cells
from georisk.study.fields.columns import keyed, sources_of, warn_of_near_misses
from georisk.study.fields.definitions import PLACE_COLUMNS, Field
from georisk.study.files.part import Part
from georisk.study.notes import Doubt, Notes, Problems, listed
from georisk.study.spelling import cell_text, plain, quoted

_MOST_LINES = 8
# More unreadable cells than this are a column in another vocabulary, not slips of the pen.
_STRAY_COUNT, _STRAY_SHARE = 3, 0.2
_SAME = 0.01
# What road registers and OpenStreetMap write under "status", in plain spelling.
_PLANNED = re.compile(
    r"proposed|projected|future|((under|in|en)_)?(construction|planning|projet|bau|planung|aanleg)"
    r"|geplant|gepland|projete"
)
_BUILT = re.compile(
    r"open|closed|active|built|operational|(in|en)_(use|service|operation|betrieb|gebruik)|existant"
    r"|bestaand|bestand|disused|abandoned|public|private|(un)?(paved|adopted|classified)"
)


@dataclass(eq=False)
class Table:
    """A part's fields: floats with NaN, or text with None, for what is not given."""

    part: Part
    values: pd.DataFrame
    defaults: dict[str, Any]
    columns: dict[str, str]
    """Their column for each field that has one."""
    faulty: set[str]
    """Fields with a problem that is already told."""
    numbered: Collection[str] = ()
    """Ids that georisk gave, by which the user could not find a feature."""
    tentative: Collection[str] = ()
    """The tentative fields that the study does not mention."""

    def place(self, row: int | np.integer) -> str:
        return f"{self.part.origin}, {self.name(row)}"

    def name(self, row: int | np.integer) -> str:
        given = self.values["id"].iloc[row] if "id" in self.values else None
        number = f"{self.part.row_word} {self.part.table.index[row]}"
        if given is None or given in self.numbered:
            return number
        return f"feature {given}" if self.part.row_word == "feature" else f"{number} ({given})"

    def put(self, name: str, values: np.ndarray) -> None:
        self.values[name] = pd.Series(values, dtype=values.dtype)

    def fill_defaults(self, notes: Notes, but: Sequence[str] = ()) -> None:
        for name, default in self.defaults.items():
            empty = self.values[name].isna().to_numpy()
            if name not in but and empty.any():
                self.put(name, np.where(empty, default, self.values[name].to_numpy()))
                shown = f"{default:g}" if isinstance(default, float) else default
                notes.assume(
                    f"{self.part.origin}: {name} is {shown} for {empty.sum()} of {len(empty)} "
                    f"{self.part.row_word}s, from the study's defaults."
                )

    def require(self, name: str, role: str, problems: Problems, rows: Any = True) -> None:
        empty = np.flatnonzero(self.values[name].isna().to_numpy() & rows)
        if name in self.faulty or not len(empty):
            return
        remedy = "Fill it in."
        if name not in self.columns:
            remedy = (
                f'Name its column under [layers.{role}], like columns = {{ {name} = "..." }}. '
                f"The columns are: {listed(self.part.headers, 20) or 'none'}."
            )
        problems.add(f"{self.part.origin}, {self.names(empty)}: {name} is missing. {remedy}")

    def names(self, rows: np.ndarray, most: int = 4) -> str:
        more = f" and {len(rows) - most} more" if len(rows) > most else ""
        return ", ".join(self.name(row) for row in rows[:most]) + more


def read_table(
    part: Part, fields: list[Field], role: str, notes: Notes, problems: Problems
) -> Table:
    """Defaults are checked but not yet filled in, since a zone or an inventory comes first."""
    known = [name for field in fields for name in field.spellings]
    place, headers = f"[layers.{role}]", part.headers
    named = keyed(part.keys.columns, [*known, *PLACE_COLUMNS], f"{place} columns")
    translations = keyed(part.keys.values, known, f"{place} values")
    defaults = keyed(part.keys.defaults, known[1:], f"{place} defaults")
    table = Table(part, pd.DataFrame(index=pd.RangeIndex(len(part.table))), {}, {}, set())
    mentioned = {*named, *translations}
    table.tentative = [f.name for f in fields if f.tentative and mentioned.isdisjoint(f.spellings)]
    for field in fields:
        found = Problems()
        table.put(field.name, np.full(len(part.table), np.nan if field.limits else None))
        words = {k: v for name in field.spellings for k, v in translations.get(name, {}).items()}
        with found.noted():
            for source in sources_of(field, headers, named, known, part.origin, notes):
                header = table.columns[field.name] = headers[source.position]
                column = part.table.iloc[:, source.position]
                if part.has_no_nulls:
                    column = _zeros_as_empty(column, field, part.origin, notes)
                cells = read_cells(column, field, Notation(source.unit, part.keys.decimal, words))
                if field.name in table.tentative:
                    cells = _set_aside(table, field, cells, column, notes)
                else:
                    _report(table, field, cells, column, role == "buildings", notes, found)
                _merge(table, field, cells.values, header, notes)
        with found.noted():
            _read_default(table, field, defaults, f"{place} defaults")
        if found.lines:
            table.faulty.add(field.name)
            problems.add("\n".join(found.lines))
    absent = [
        field
        for field in fields
        if not (field.required or field.name in ("id", "name"))
        and field.name not in table.columns
        and named.keys().isdisjoint(field.spellings)
    ]
    ignored = [header for header in headers if header not in table.columns.values()]
    warn_of_near_misses(absent, ignored, part.origin, notes)
    return table


def _zeros_as_empty(column: pd.Series, field: Field, origin: str, notes: Notes) -> pd.Series:
    if not field.limits or field.required or field.zero_is_empty or column.dtype.kind not in "iuf":
        return column
    if not (zeros := int((column == 0).sum())):
        return column
    north = field.name == "front_azimuth"
    notes.doubt_if(
        field.bears_on_verdict,
        Doubt.UNREAD,
        f"{origin}: {field.name} is 0 for {zeros} features, which in MapInfo may mean empty. "
        f"It is taken as {'north' if north else 'not given'}.",
    )
    return column if north else column.where(column != 0)


def _read_default(table: Table, field: Field, defaults: dict[str, Any], place: str) -> None:
    for name, unit in field.spellings.items():
        if name in defaults:
            notation = Notation(unit, table.part.keys.decimal)
            cells = read_cells(pd.Series([defaults[name]], dtype=object), field, notation)
            if cells.faults[0]:
                raise StudyError(f"{place}: {name} {cells.faults[0].cause}")
            if pd.notna(cells.values[0]):
                table.defaults[field.name] = cells.values[0]


def _merge(table: Table, field: Field, values: np.ndarray, header: str, notes: Notes) -> None:
    """Two columns for one field, such as neq_kg and neq_lb, may complete but not contradict."""
    before = table.values[field.name].to_numpy()
    both = np.flatnonzero(pd.notna(before) & pd.notna(values))
    ours, theirs = before[both], values[both]
    same = np.isclose(ours, theirs, rtol=_SAME, atol=0) if field.limits else ours == theirs
    if not same.all():
        clash = f"{table.place(both[~same][0])}: {field.name} stands in two columns that differ"
        if field.name not in table.tentative:
            raise StudyError(
                f'{clash}, one of them "{header}". Remove one, or name the right one in the '
                "layer's columns."
            )
        notes.doubt_if(field.bears_on_verdict, Doubt.UNREAD, f'{clash}. "{header}" is set aside.')
    table.put(field.name, np.where(pd.notna(before), before, values))


def _set_aside(table: Table, field: Field, cells: Cells, column: pd.Series, notes: Notes) -> Cells:
    """Keep what can be read of a tentative column. A road that is plainly planned stays so."""
    rows, values = np.flatnonzero(pd.notna(cells.faults)), cells.values.copy()
    texts = column.iloc[rows].astype(object).map(cell_text).astype(object)
    words = texts.map({text: plain(text) for text in texts.unique()})
    planned, built = (
        np.array([field.name == "status" and bool(kind.fullmatch(word)) for word in words], bool)
        for kind in (_PLANNED, _BUILT)
    )
    if planned.any():
        values[rows[planned]] = "planned"
    unknown = ~planned & ~built
    for chosen, fate in (
        (planned, "taken as planned"),
        (built, "set aside"),
        (unknown, "set aside"),
    ):
        if chosen.any():
            notes.doubt_if(
                chosen is unknown,
                Doubt.UNREAD,
                f"{table.part.origin}: {field.name} is {fate} for {chosen.sum()} of {len(column)} "
                f"{table.part.row_word}s, where it is "
                f"{listed([quoted(text) for text in texts[chosen].unique()], 4)}.",
            )
    return replace(cells, values=values)


def _report(
    table: Table,
    field: Field,
    cells: Cells,
    column: pd.Series,
    lenient: bool,
    notes: Notes,
    problems: Problems,
) -> None:
    rows = np.flatnonzero(pd.notna(cells.faults))
    if not len(rows):
        return
    kinds = np.array([fault.kind for fault in cells.faults[rows]])
    passed = (kinds == "placeholder") & (not field.required)
    unreadable = kinds == "unreadable"
    filled = len(rows) + pd.notna(cells.values).sum()
    if lenient and unreadable.sum() <= max(_STRAY_COUNT, _STRAY_SHARE * filled):
        passed |= unreadable
    if passed.any():
        examples = list(dict.fromkeys(map(quoted, column.iloc[rows[passed]])))
        # A placeholder such as "n/a" says no more than an empty cell does.
        notes.doubt_if(
            field.bears_on_verdict and bool((passed & unreadable).any()),
            Doubt.UNREAD,
            f"{table.part.origin}: {field.name} is unreadable for {passed.sum()} of {len(column)} "
            f"{table.part.row_word}s, which take the default: {listed(examples, 4)} "
            f"({table.names(rows[passed], 2)}).",
        )
    by_cause: dict[str, list[int]] = {}
    for row in rows[~passed]:
        by_cause.setdefault(cells.faults[row].cause, []).append(row)
    for cause, alike in list(by_cause.items())[:_MOST_LINES]:
        where = table.names(np.array(alike), 2)
        problems.add(f"{table.part.origin}, {where}: {field.name} {cause}")
    if len(by_cause) > _MOST_LINES or (lenient and by_cause):
        problems.add(
            f"{table.part.origin}: {field.name} cannot be used in {(~passed).sum()} of "
            f'{len(column)} {table.part.row_word}s. Translate a value to "" in the layer\'s values '
            f'to leave it empty, or set the column aside with columns = {{ {field.name} = "" }}.'
        )
