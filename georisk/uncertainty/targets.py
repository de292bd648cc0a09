"""A number in the catalogue that a sample may change: a constant, or one element of it."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from georisk.arrays import Array
from georisk.catalogue import Catalogue, Constant
from georisk.errors import suggestion

_NAME = re.compile(r"(?P<key>.*?)(\[(?P<element>[0-9]{1,3})\])?", re.DOTALL)
_RULES = ("rules_", "criteria.", "distances.", "uncertainty.")


@dataclass(frozen=True)
class Target:
    constant: Constant
    element: int | None = None

    @property
    def values(self) -> Array:
        whole = np.array(self.constant.value, float)
        return whole if self.element is None else whole[self.element]

    def overlaps(self, other: "Target") -> bool:
        apart = None not in (self.element, other.element) and self.element != other.element
        return self.constant.key == other.constant.key and not apart

    def at(self, number: float, is_factor: bool) -> Array:
        """Its values in a sample, whatever its limits."""
        return self.values * number if is_factor else np.array(number)

    def allows(self, values: Array) -> bool:
        """As for an override: within its limits, or else of its own sign."""
        if self.constant.limits:
            return bool((values == self.limited(values)).all())
        return bool(((self.values == 0) | (values * self.values > 0)).all())

    def limited(self, values: Array) -> Array:
        return values.clip(*self.constant.limits or (-math.inf, math.inf))

    def put(self, values: Array, among: Mapping[str, Any]) -> Any:
        """The constant's whole value, beside what other inputs did to its other elements."""
        if self.element is None:
            return self.limited(values).tolist()
        whole = np.array(among.get(self.constant.key, self.constant.value), float)
        whole[self.element] = self.limited(values)
        return whole.tolist()


def targets_named(name: str, constants: Catalogue) -> tuple[Target, ...]:
    """Raises ValueError for a name that gives nothing that can be varied."""
    match = _NAME.fullmatch(name)
    assert match is not None
    element = int(match["element"]) if match["element"] else None
    found = [c for c in constants if fnmatchcase(c.key, match["key"])]
    if not found:
        hint = suggestion(match["key"], (constant.key for constant in constants), most=0)
        hint = hint if hint.endswith("?") else 'A run lists its "constants" in summary.json.'
        raise ValueError(f"no constant has this key. {hint}")
    for constant in found:
        value = np.asarray(constant.value)
        if constant.key.startswith(_RULES):
            raise ValueError(f"{constant.key} is a rule, and no uncertain fact. Leave it out.")
        if value.dtype.kind not in "if":
            raise ValueError(f"{constant.key} is not a number, so it cannot be varied.")
        if element is not None and (value.ndim == 0 or element >= len(value)):
            raise ValueError(f"{constant.key} is {constant.value}, and has no element {element}.")
    return tuple(Target(constant, element) for constant in found)
