"""The fields of each layer, their units, and which of the user's columns holds each."""

import difflib
import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib import resources
from typing import Any, NamedTuple

import numpy as np

from georisk.catalogue import Catalogue
from georisk.catalogue.store import DIVISIONS
from georisk.errors import StudyError, suggestion
from georisk.study.notes import Doubt, Notes
from georisk.study.settings import Settings
from georisk.study.spelling import plain
from georisk.units import KG_PER_LB, M_PER_FT

_LAYERS = tomllib.loads((resources.files(__package__) / "layers.toml").read_text("utf-8"))
_CHOICES = _LAYERS["choices"] | {"division": DIVISIONS}
GEOMETRIES = {layer: tuple(kinds) for layer, kinds in _LAYERS["geometries"].items()}
Columns = dict[str, np.ndarray]
"""A layer by field: floats with NaN, or objects with None, for what is not given."""
_IMPERIAL = {"kg": "lb", "m": "ft"}
_SHAPEFILE_NAME = 10


def _units(*groups: tuple[str, float]) -> dict[str, float]:
    return {name: factor for names, factor in groups for name in names.split()}


_POUNDS, _FEET = "lb lbs pound pounds", "ft feet foot '"
IMPERIAL = frozenset(f"{_POUNDS} {_FEET}".split())
# "ton" is left out on purpose: it is 907, 1000 or 1016 kg.
UNITS = {
    "kg": _units(
        ("kg kgs kilo kilos kilogram kilograms", 1),
        ("g", 1e-3),
        ("t tonne tonnes", 1e3),
        (_POUNDS, KG_PER_LB),
    ),
    "m": _units(
        ("m metre metres meter meters", 1),
        ("cm", 1e-2),
        ("mm", 1e-3),
        (_FEET, M_PER_FT),
        ('in inch inches "', M_PER_FT / 12),
    ),
    "deg": _units(("° o deg degree degrees °t", 1), ("gon", 0.9)),  # NFKC turns º into o
    "km/h": _units(("km/h kmh kph", 1), ("mph", 5.280 * M_PER_FT)),
    "fraction": _units(("%", 0.01)),
    "/year": _units(("/year /yr /y /a peryear", 1)),
    "money": _units(("€ $ £ eur usd gbp chf", 1)),
}


@dataclass(frozen=True)
class Field:
    """A number if it has limits, one of its choices if it has those, and else free text."""

    name: str
    limits: tuple[float, float] | None = None
    choices: tuple[str, ...] | None = None
    required: bool = False
    zero_is_empty: bool = False
    """Surveys write 0 for a size that they do not know."""
    unit: str | None = None
    """A key of UNITS."""
    tentative: bool = False
    """Older data may use its name for something else. Unless the study names the column, values
    that cannot be read are set aside and not refused."""

    @property
    def bears_on_verdict(self) -> bool:
        return self.name not in ("id", "name", "value")

    @property
    def stem(self) -> str:
        """The name without its unit."""
        return self.name.removesuffix("_" + (self.unit or "").replace("/", "_"))

    @property
    def spellings(self) -> dict[str, str | None]:
        """The names that it goes by, each with its unit if that is not the field's own."""
        imperial = _IMPERIAL.get(self.unit or "")
        return {self.name: None} | ({f"{self.stem}_{imperial}": imperial} if imperial else {})


def fields_of(layer: str, settings: Settings, constants: Catalogue) -> list[Field]:
    # A name in a stock list is that of an article, not of its magazine.
    fields = [Field("id")] if layer == "inventory" else [Field("id"), Field("name", tentative=True)]
    table = _LAYERS["magazines" if layer == "inventory" else layer]
    for name, keys in (table | (_LAYERS["population"] if layer == "buildings" else {})).items():
        if choices := keys.get("choices"):
            keys = keys | {"choices": tuple(_CHOICES.get(choices) or constants.names(choices))}
        else:
            keys = keys | {"limits": tuple(keys["limits"])}
        names = (name.format(period=period) for period in ("day", "night", *settings.periods))
        fields += [Field(each, **keys) for each in dict.fromkeys(names)]
    return fields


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
        text = f'{origin}: column "{header}" is read in {asked}, as the study says {name}.'
        notes.doubt(Doubt.QUANTITY if field.unit == "kg" else Doubt.UNREAD, text)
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
