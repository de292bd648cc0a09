"""Turn the user's columns into checked fields."""

import re
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from georisk.errors import StudyError
from georisk.study.fields.cells import Cells, Notation, read_cells
from georisk.study.fields.definitions import Field, keyed, sources_of, warn_of_near_misses
from georisk.study.files.part import Part
from georisk.study.notes import Doubt, Notes, Problems, listed
from georisk.study.spelling import VOCABULARY, fits, plain, quoted

SAME = 0.01
"""Two numbers for one field agree if they differ by less than this share."""
_MOST_LINES = 8
# More unreadable cells than this are a column in another vocabulary, not typing errors.
_STRAY_COUNT, _STRAY_SHARE = 3, 0.2
# What registers write as the status of a road that exists, in plain spelling.
_BUILT = re.compile(
    r"open|closed|active|built|operational|(in|en)_(use|service|operation|betrieb|gebruik)|existant"
    r"|bestaand|bestand|disused|abandoned|public|private|(un)?(paved|adopted|classified)"
)


class Table:
    """One part of a layer, read as fields. Its faults go to `problems`.

    Defaults are checked but not yet filled in, since a zone or an inventory comes first.
    """

    def __init__(
        self, part: Part, role: str, fields: list[Field], notes: Notes, problems: Problems
    ) -> None:
        self.part, self.role, self.fields = part, role, fields
        self.notes, self.problems = notes, problems
        self.size = len(part.table)
        self.values = {f.name: np.full(self.size, np.nan if f.limits else None) for f in fields}
        self.geometry = np.full(self.size, None)
        """In true metres, once it is placed. None for a feature that is skipped."""
        self.kept = np.ones(self.size, dtype=bool)
        self.defaults: dict[str, Any] = {}
        self.columns: dict[str, str] = {}
        """The user's column for each field that has one."""
        self.faulty: set[str] = set()
        """Fields with a problem that is already told."""
        self.numbered: Collection[str] = ()
        """Ids that georisk gave, by which the user could not find a feature."""
        self.tentative: set[str] = set()
        """The tentative fields that the study does not mention."""
        self._read()

    def names(self, rows: Sequence[int] | np.ndarray, most: int = 4) -> str:
        """How a message names some features."""
        word, names = self.part.row_word, []
        for row in rows[:most]:
            given, name = self.values["id"][row], f"{word} {self.part.table.index[row]}"
            if given is not None and given not in self.numbered:
                name = f"feature {given}" if word == "feature" else f"{name} ({given})"
            names.append(name)
        return ", ".join(names) + (f" and {len(rows) - most} more" if len(rows) > most else "")

    def at(self, *rows: Any) -> str:
        return f"{self.part.origin}, {self.names(rows)}"

    def share(self, count: int) -> str:
        return f"{count} of {self.size} {self.part.row_word}s"

    def refuse(self, chosen: np.ndarray, cause: str) -> None:
        """Add a problem if any feature is chosen."""
        if chosen.any():
            self.problems.add(f"{self.at(*np.flatnonzero(chosen))}: {cause}")

    def doubt(self, kind: Doubt, text: str, matters: bool = True) -> None:
        self.notes.doubt_if(matters, kind, f"{self.part.origin}: {text}")

    def empty(self, name: str) -> np.ndarray:
        return pd.isna(self.values[name])

    def fill_defaults(self, names: Collection[str]) -> None:
        for name, default in self.defaults.items():
            if name in names and (empty := self.empty(name)).any():
                self.values[name][empty] = default
                shown = f"{default:g}" if isinstance(default, float) else default
                self.notes.assume(
                    f"{self.part.origin}: {name} is {shown} for {self.share(empty.sum())}, "
                    "from the study's defaults."
                )

    def require(self, name: str) -> None:
        remedy = (
            f'Name its column under [layers.{self.role}], like columns = {{ {name} = "..." }}. '
            f"The columns are: {listed(self.part.headers, 20) or 'none'}."
        )
        if name not in self.faulty:
            remedy = "Fill it in." if name in self.columns else remedy
            self.refuse(self.empty(name) & self.kept, f"{name} is missing. {remedy}")

    def _read(self) -> None:
        part, notes, headers = self.part, self.notes, self.part.headers
        known = [name for field in self.fields for name in field.spellings]
        place = f"[layers.{self.role}]"
        named = keyed(part.keys.columns, [*known, "x", "y", "wkt"], f"{place} columns")
        translations = keyed(part.keys.values, known, f"{place} values")
        defaults = keyed(part.keys.defaults, known[1:], f"{place} defaults")
        absent = []
        for field in self.fields:
            spellings, found = field.spellings, Problems()
            if field.tentative and spellings.keys().isdisjoint([*named, *translations]):
                self.tentative.add(field.name)
            words = {k: v for name in spellings for k, v in translations.get(name, {}).items()}
            with found.noted():
                for at, unit in sources_of(field, headers, named, known, part.origin, notes):
                    self.columns[field.name] = headers[at]
                    column = self._zeros_as_empty(part.table.iloc[:, at], field)
                    cells = read_cells(column, field, Notation(unit, part.keys.decimal, words))
                    if field.name in self.tentative:
                        self._set_aside(field, cells, column)
                    else:
                        self._report(field, cells, column, found)
                    self._merge(field, cells.values)
            with found.noted():
                if (default := read_default(field, defaults, part.keys.decimal, place)) is not None:
                    self.defaults[field.name] = default
            if found.lines:
                self.faulty.add(field.name)
                self.problems.add("\n".join(found.lines))
            if field.name not in self.columns and named.keys().isdisjoint(spellings):
                absent.append(field)
        ignored = [header for header in headers if header not in self.columns.values()]
        warn_of_near_misses(absent, ignored, part.origin, notes)

    def _zeros_as_empty(self, column: pd.Series, field: Field) -> pd.Series:
        """MapInfo stores an empty number as 0."""
        may_be_empty = field.limits and not field.required and not field.zero_is_empty
        suspect = self.part.has_no_nulls and may_be_empty and column.dtype.kind in "iuf"
        if not suspect or not (zeros := int((column == 0).sum())):
            return column
        north = field.name == "front_azimuth"
        text = f"{field.name} is 0 for {zeros} features, which in MapInfo may mean empty."
        fate = "north" if north else "not given"
        self.doubt(Doubt.UNREAD, f"{text} It is taken as {fate}.", field.bears_on_verdict)
        return column if north else column.where(column != 0)

    def _merge(self, field: Field, values: np.ndarray) -> None:
        """Two columns for one field, such as neq_kg and neq_lb, may complete but not contradict."""
        before, header = self.values[field.name], self.columns[field.name]
        same = np.isclose(before, values, rtol=SAME, atol=0) if field.limits else before == values
        self.values[field.name] = np.where(pd.notna(before), before, values)
        for row in np.flatnonzero(~same & pd.notna(before) & pd.notna(values))[:1]:
            clash = f"{self.at(row)}: {field.name} stands in two columns that differ"
            if field.name not in self.tentative:
                raise StudyError(
                    f'{clash}, one of them "{header}". Remove one, or name the right one in the '
                    "layer's columns."
                )
            fate = "The smaller counts" if field.limits else f'"{header}" is set aside'
            self.notes.doubt_if(field.bears_on_verdict, Doubt.UNREAD, f"{clash}. {fate}.")
            if field.limits:
                self.values[field.name] = np.fmin(before, values)

    def _set_aside(self, field: Field, cells: Cells, column: pd.Series) -> None:
        """Keep what can be read of a tentative column. A road that is plainly planned stays so."""
        found: dict[tuple[str, bool], list[str]] = {}
        rows, is_status = np.flatnonzero(pd.notna(cells.faults)), field.name == "status"
        for row, cell in zip(rows, column.to_numpy()[rows], strict=True):
            if is_status and fits(cell, VOCABULARY["values"]["status"]["planned"]):
                cells.values[row], fate = "planned", ("taken as planned", False)
            else:
                built = is_status and _BUILT.fullmatch(plain(cell))
                fate = "set aside", not built and cells.faults[row].kind != "placeholder"
            found.setdefault(fate, []).append(quoted(cell))
        for (outcome, matters), texts in found.items():
            shown = listed(list(dict.fromkeys(texts)), 4)
            text = f"{field.name} is {outcome} for {self.share(len(texts))}, where it is {shown}."
            self.doubt(Doubt.UNREAD, text, matters)

    def _report(self, field: Field, cells: Cells, column: pd.Series, problems: Problems) -> None:
        """Refuse cells at fault, except placeholders and a few stray words among buildings."""
        rows, lenient = np.flatnonzero(pd.notna(cells.faults)), self.role == "buildings"
        kinds = np.array([fault.kind for fault in cells.faults[rows]], dtype=str)
        passed, unreadable = (kinds == "placeholder") & (not field.required), kinds == "unreadable"
        filled = len(rows) + pd.notna(cells.values).sum()
        if lenient and unreadable.sum() <= max(_STRAY_COUNT, _STRAY_SHARE * filled):
            passed |= unreadable
        if passed.any():
            examples = list(dict.fromkeys(map(quoted, column.iloc[rows[passed]])))
            self.doubt(
                Doubt.UNREAD,
                f"{field.name} is unreadable for {self.share(passed.sum())}, which take the "
                f"default: {listed(examples, 4)} ({self.names(rows[passed], 2)}).",
                # A placeholder such as "n/a" says no more than an empty cell does.
                matters=field.bears_on_verdict and bool((passed & unreadable).any()),
            )
        by_cause: dict[str, list[int]] = {}
        for row in rows[~passed]:
            by_cause.setdefault(cells.faults[row].cause, []).append(row)
        for cause, alike in list(by_cause.items())[:_MOST_LINES]:
            problems.add(f"{self.part.origin}, {self.names(alike, 2)}: {field.name} {cause}")
        if len(by_cause) > _MOST_LINES or (lenient and by_cause):
            problems.add(
                f"{self.part.origin}: {field.name} cannot be used in "
                f'{self.share((~passed).sum())}. Translate a value to "" in the layer\'s values to '
                f'leave it empty, or set the column aside with columns = {{ {field.name} = "" }}.'
            )


def read_default(field: Field, defaults: dict[str, Any], decimal: str | None, place: str) -> Any:
    """A field's value under a layer's `defaults`, or None."""
    default = None
    for name, unit in field.spellings.items():
        if name in defaults:
            column = pd.Series([defaults[name]], dtype=object)
            [value], [fault] = read_cells(column, field, Notation(unit, decimal))
            if fault:
                raise StudyError(f"{place} defaults: {name} {fault.cause}")
            default = value if pd.notna(value) else default
    return default
