"""Read the catalogue's TOML files and look constants up by dotted key.

A constant is a table with a `value` and a `unit`. Its `source` and `status` stand in it or in
a table around it. Its key is the file's stem followed by its path in the file.
"""

import hashlib
import tomllib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from importlib import resources
from typing import Any

import numpy as np

from georisk.arrays import Array
from georisk.errors import StudyError, suggestion
from georisk.lazy import lazy

STATUSES = ("confirmed", "derived", "fitted", "unconfirmed", "assumed")
FROM_THE_STUDY = "the study file"
_INHERITED = ("source", "status")


@dataclass(frozen=True)
class Constant:
    key: str
    value: Any
    unit: str
    source: str
    status: str
    note: str = ""
    limits: tuple[float, float] | None = None
    """What an override must lie within. Without limits it must keep the built-in value's sign."""


class Catalogue:
    """Constants by key. It never changes, and two with the same values are equal."""

    def __init__(self, constants: Mapping[str, Constant]) -> None:
        self._constants = constants

    def __contains__(self, key: str) -> bool:
        return key in self._constants

    def __iter__(self) -> Iterator[Constant]:
        return iter(self._constants.values())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Catalogue) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    @lazy
    def _digest(self) -> bytes:
        return hashlib.sha256(repr([(c.key, c.value) for c in self]).encode()).digest()

    def describe(self, key: str) -> Constant:
        return self._constants[key]

    def value(self, key: str) -> Any:
        return self._constants[key].value

    def number(self, key: str) -> float:
        return float(self.value(key))

    def array(self, key: str) -> Array:
        return np.array(self.value(key), dtype=float)

    def names(self, prefix: str) -> list[str]:
        """The entries directly under a key, in the catalogue's order."""
        return list(self._names.get(prefix, ()))

    @lazy
    def _names(self) -> dict[str, dict[str, None]]:
        names: dict[str, dict[str, None]] = {}
        for key in self._constants:
            words = key.split(".")
            for depth in range(1, len(words)):
                names.setdefault(".".join(words[:depth]), {})[words[depth]] = None
        return names

    def only(self, wanted: Callable[[str], object]) -> "Catalogue":
        """A catalogue of the keys that are wanted."""
        return Catalogue({key: found for key, found in self._constants.items() if wanted(key)})

    def overridden(self, values: Mapping[str, Any], source: str = FROM_THE_STUDY) -> "Catalogue":
        """A catalogue with other values for some keys. Raises StudyError for an unfit one."""
        constants = dict(self._constants)
        for key, value in values.items():
            if key not in constants:
                raise StudyError(f'"{key}" is not a known constant. {suggestion(key, constants)}')
            _check_override(constants[key], value)
            constants[key] = replace(constants[key], value=value, source=source, status="assumed")
        changed = Catalogue(constants)
        vars(changed)["_names"] = self._names  # the keys are the same, and listing them is slow
        return changed

    def with_copy(self, entry: str, of: str) -> "Catalogue":
        """A catalogue with a new entry that starts as a copy of another."""
        copies = {
            entry + key[len(of) :]: replace(constant, key=entry + key[len(of) :])
            for key, constant in self._constants.items()
            if key.startswith(of + ".")
        }
        return Catalogue({**self._constants, **copies})


def _check_override(constant: Constant, value: Any) -> None:
    built_in = np.asarray(constant.value)
    problem = (
        f"{constant.key} cannot be {value!r}. Give a value like the built-in {constant.value!r}"
    )
    try:
        given = np.asarray(value)
    except ValueError:
        raise StudyError(problem + ".") from None
    numeric = built_in.dtype.kind in "if"
    if given.dtype.kind not in ("if" if numeric else built_in.dtype.kind):
        raise StudyError(problem + ".")
    if given.ndim != built_in.ndim or (numeric and given.shape != built_in.shape):
        raise StudyError(problem + ".")
    if not numeric:
        return
    if constant.limits:
        low, high = constant.limits
        if not np.all((given >= low) & (given <= high)):
            raise StudyError(f"{problem}, from {low:g} to {high:g}.")
    elif not np.all(np.isfinite(given) & ((built_in == 0) | (given * built_in > 0))):
        raise StudyError(f"{problem}, finite and of the same sign.")


def _flatten(key: str, table: dict[str, Any], around: dict[str, str]) -> Iterator[Constant]:
    credit = around | {name: table[name] for name in _INHERITED if isinstance(table.get(name), str)}
    if "value" in table and not isinstance(table["value"], dict):
        limits = tuple(table["limits"]) if "limits" in table else None
        note = table.get("note", "")
        yield Constant(key, table["value"], table["unit"], note=note, limits=limits, **credit)
        return
    for name, inner in table.items():
        if isinstance(inner, dict):
            yield from _flatten(f"{key}.{name}", inner, credit)
        elif name not in _INHERITED:
            raise TypeError(f"{key}.{name} must be a table with a value and a unit")


def _built_in() -> Catalogue:
    files = sorted((resources.files(__package__) / "data").iterdir(), key=lambda file: file.name)
    constants = (
        constant
        for file in files
        if file.name.endswith(".toml")
        for constant in _flatten(
            file.name.removesuffix(".toml"), tomllib.loads(file.read_text("utf-8")), {}
        )
    )
    return Catalogue({constant.key: constant for constant in constants})


BUILT_IN = _built_in()
