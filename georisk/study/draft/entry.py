"""A layer's table in a drafted study: its `columns`, `values` and `defaults`, and its text."""

import json
import re
from collections.abc import Collection
from importlib import resources
from string import Template

import pandas as pd

from georisk.study.fields.cells import Notation, read_cells
from georisk.study.fields.definitions import IMPERIAL, Field, header_unit, sources_of
from georisk.study.files.part import Part
from georisk.study.layers.magazines import id_key
from georisk.study.notes import Notes, listed
from georisk.study.spelling import VOCABULARY, cell_text, fits, plain, quoted

DOUBT = "CHECK"
BUILDING_USES = {
    tag: use for use, tags in VOCABULARY["osm"]["buildings"].items() for tag in tags.split()
}
_MOST_VALUES = 80
_BY_THEIR_VALUES = ("type", "use", "hazard_division")


class Entry:
    """One layer of a file, and its table in the draft. With no role, `doubt` says why."""

    def __init__(self, role: str | None, path: str, doubt: str = "", layer: str = "") -> None:
        self.role = role
        self.part: Part | None = None
        self.origin = f'{path}, layer "{layer}"' if layer else path
        self.left_out = "" if role else doubt
        self.lines: list[str] = []
        self.set("path", to=path, doubt=doubt)
        if layer:
            self.set("layer", to=layer)

    def set(self, *key: str, to: str | float, doubt: str = "") -> None:
        names = (name if re.fullmatch(r"[\w-]+", name, re.ASCII) else literal(name) for name in key)
        remark = f"  # {DOUBT}: {cell_text(doubt)}" if doubt else ""
        self.lines.append(f"{'.'.join(names)} = {literal(to)}{remark}")

    def ask(self, key: str, doubt: str) -> None:
        """A key that only the user can fill in."""
        self.lines.append(f"# {key} = ...  # {DOUBT}: {cell_text(doubt)}")

    def text(self, several: bool) -> str:
        if self.role is None:
            return f"# Not used: {cell_text(self.origin)}. {cell_text(self.left_out)}"
        header = f"[[layers.{self.role}]]" if several else f"[layers.{self.role}]"
        if not self.left_out:
            return "\n".join([header, *self.lines])
        lines = [f"{DOUBT}: {cell_text(self.left_out)}", header, *self.lines]
        return "\n".join(f"# {line}" for line in lines)


def literal(value: str | float) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def study_text(name: str, entries: list[Entry]) -> str:
    roles = [entry.role for entry in entries]
    template = Template((resources.files(__package__) / "head.toml").read_text("utf-8").strip())
    head = template.substitute(doubt=DOUBT, name=literal(name)[1:-1])
    tables = [entry.text(roles.count(entry.role) > 1) for entry in entries]
    return "\n\n".join([head, *tables]) + "\n"


def named_like(field: Field, headers: list[str]) -> list[str]:
    """Columns with a name that the field often has, the likeliest first."""

    def is_word(header: str, word: str) -> bool:
        name, unit = plain(header), header_unit(header, field)
        name = name.removesuffix(f"_{unit}") if unit else name
        return name.startswith(word[:-1]) if word.endswith("*") else name == word

    words = VOCABULARY["columns"].get(field.name, "").split()
    return list(dict.fromkeys(h for word in words for h in headers if is_word(h, word)))


def translation(field: str, text: str) -> str | None:
    """Our value for a user's word in a field, if one is known."""
    if field == "use" and text in BUILDING_USES:
        return BUILDING_USES[text]
    values = VOCABULARY["values"].get(field, {})
    return next((ours for ours, words in values.items() if fits(text, words)), None)


def texts_of(part: Part, header: str) -> pd.Series:
    texts = part.table.iloc[:, part.headers.index(header)].map(cell_text).astype(object)
    return texts[texts != ""]


class ColumnMatcher:
    """Matches a part's columns to fields, and writes the keys for that in its entry."""

    def __init__(self, entry: Entry, part: Part, fields: list[Field]) -> None:
        self._entry, self._part, self._fields = entry, part, fields
        self._known = [name for field in fields for name in field.spellings]
        # A column called "name" may serve as the id too.
        self._taken = {h for f in fields if f.name != "name" and (h := self._own_column(f))}

    def _own_column(self, field: Field) -> str | None:
        sources = sources_of(field, self._part.headers, {}, self._known, "", Notes())
        return self._part.headers[sources[0].position] if sources else None

    def draft(self, magazine_ids: Collection[str] = ()) -> dict[str, str]:
        """Gives the column that was found for each field."""
        found = {}
        for field in self._fields:
            own = self._own_column(field)
            header = own or self._guess(field, magazine_ids)
            if header is None:
                continue
            if own and self._is_something_else(field, own):
                doubt = f'column "{own}" does not seem to hold {field.name}, so it is set aside'
                self._entry.set("columns", field.name, to="", doubt=doubt)
                continue
            self._taken.add(header)
            found[field.name] = header
            if not own:
                self._name_column(field, header)
            self._translate(field, header)
        return found

    def _guess(self, field: Field, magazine_ids: Collection[str]) -> str | None:
        free = [header for header in self._part.headers if header not in self._taken]
        likely = named_like(field, free)
        if field.name == "id" and magazine_ids:
            ids = set(map(id_key, magazine_ids))
            hits = {h: len(ids & set(texts_of(self._part, h).map(id_key))) for h in likely + free}
            if any(hits.values()):
                return max(hits, key=hits.__getitem__)
            return next(iter(likely), None)
        if field.name == "id":
            count = len(self._part.table)
            unique = (h for h in likely if texts_of(self._part, h).nunique() == count)
            return next(iter(likely if self._entry.role == "inventory" else unique), None)
        if field.name in _BY_THEIR_VALUES and self._entry.role != "inventory":
            # Measurements can look like divisions, and the names of places like uses.
            texts = [h for h in free if self._part.table[[h]].dtypes.iloc[0].kind == "O"]
            shares = {h: self._share_known(field, h) + 0.5 * (h in likely) for h in likely + texts}
            best = max(shares, key=shares.__getitem__, default=None)
            return best if best and shares[best] >= 0.5 else None
        least = 0 if field.required else 0.5
        return next((h for h in likely if self._share_known(field, h) > least), None)

    def _share_known(self, field: Field, header: str) -> float:
        counts = texts_of(self._part, header).value_counts()
        if not len(counts) or (field.choices and len(counts) > 10 * _MOST_VALUES):
            return 0.0
        cells = read_cells(pd.Series(counts.index, dtype=object), field, Notation(decimal="."))
        known = [
            fault is None or bool(translation(field.name, text))
            for text, fault in zip(counts.index, cells.faults, strict=True)
        ]
        return float(counts[known].sum() / counts.sum())

    def _is_something_else(self, field: Field, header: str) -> bool:
        optional = self._entry.role not in ("magazines", "inventory") and not field.required
        if not (optional or field.name == "status") or field.name in ("id", "use"):
            return False
        return bool(len(texts_of(self._part, header))) and self._share_known(field, header) == 0

    def _name_column(self, field: Field, header: str) -> None:
        unit, (name, *imperial) = header_unit(header, field), field.spellings
        doubt = ""
        if imperial and unit in IMPERIAL:
            name = imperial[0]
        elif imperial and not unit:
            doubt = f"taken as {field.unit}; if it is in {imperial[0][-2:]}, write {imperial[0]}"
        elif field.name == "front_azimuth":
            doubt = "taken as where the door faces, in degrees from true north"
        elif field.name == "people":
            total = read_cells(texts_of(self._part, header), field, Notation(decimal=".")).values
            doubt = f"taken as people, {pd.Series(total).sum():,.0f} in all"
        self._entry.set("columns", name, to=header, doubt=doubt)

    def _translate(self, field: Field, header: str) -> None:
        column = self._part.table.iloc[:, self._part.headers.index(header)]
        cells = read_cells(column, field, Notation(header_unit(header, field)))
        rows = pd.notna(cells.faults)
        faults = dict(zip(column[rows].map(cell_text), cells.faults[rows], strict=True))
        vital = field.required or self._entry.role in ("magazines", "inventory", "population")
        unknown, counts = [], column[rows].map(cell_text).value_counts()
        if two_ways := [text for text, fault in faults.items() if fault.kind == "ambiguous"]:
            self._entry.ask("decimal", f'"," or ".": {quoted(two_ways[0])} can be read two ways')
        for text in [text for text in counts.index if text not in two_ways][:_MOST_VALUES]:
            if ours := translation(field.name, text):
                sure = not vital and (ours != "unoccupied" or text in BUILDING_USES)
                doubt = "" if sure else "by name"
                self._entry.set("values", field.name, text, to=ours, doubt=doubt)
            elif vital:
                unknown.append(quoted(text))
            else:
                doubt = f"not understood, so left empty ({counts[text]} of {len(column)})"
                self._entry.set("values", field.name, text, to="", doubt=doubt)
        if unknown:
            remedy = f"one of {', '.join(field.choices)}" if field.choices else "a number"
            key = f"values.{field.name}.{unknown[0]}"
            self._entry.ask(key, f"give {listed(unknown)} as {remedy}")
