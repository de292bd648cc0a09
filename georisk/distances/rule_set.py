"""A rule set: what a site's contents count as, and the distance that it must keep from others."""

import ast
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from georisk.catalogue import Catalogue
from georisk.catalogue.store import Stock
from georisk.distances.rule_table import (
    RULE_TITLES,
    Entry,
    evaluate,
    parse,
    read_rule_table,
    thresholds_in,
)
from georisk.errors import StudyError
from georisk.lazy import lazy
from georisk.study.model import Magazine, Study
from georisk.units import KG_PER_LB, M_PER_FT

# A division without its subdivision counts as the worse one.
_COUNTS_AS = {"1.2": "1.2.1", "1.2.3": "1.2.1", "1.3": "1.3.1", "1.5": "1.1", "1.6": "1.1"}
# A mere trace marks a division whose share is not known, so it may be all of the site.
_TRACE = 1e-3
TOLERANCE_M = 0.005
"""A distance is kept if it falls short by less: reprojection moves points that much."""
_ROUND_OFF = 1e-9
_LONGEST_M = 20_000.0
_OTHERWISE = {
    "vulnerable_building": "inhabited_building",
    "busy_route": "inhabited_building",
    "quiet_route": "traffic_route",
}


class Charge(NamedTuple):
    """A quantity to look up as one division. The longest distance of a site's charges governs."""

    division: str
    neq_kg: float
    mce_kg: float
    """The most that explodes at once."""


def charges_of(stock: Sequence[Stock], by_division: bool = True) -> tuple[Charge, ...]:
    """By the mixing rules of AASTP-1 (2006), 1.3.2. An empty site has no charges.

    Where a part's largest event is not given, it is taken to be the whole part.
    """
    held = [(_COUNTS_AS.get(p.division, p.division), p) for p in stock if p.neq_kg > 0]
    if by_division and any(division != "1.4" for division, _ in held):
        held = [(division, part) for division, part in held if division != "1.4"]
    divisions = dict.fromkeys(division for division, _ in held)
    all_add = "1.1" in divisions or not by_division
    whole, charges = sum(part.neq_kg for _, part in held), []
    for division in divisions:
        total = sum(part.neq_kg for other, part in held if all_add or other[:3] == division[:3])
        total = whole if total < _TRACE * whole else total
        events = (min(p.mce_kg or p.neq_kg, total) for other, p in held if other == division)
        charges.append(Charge(division, total, max(events)))
    return tuple(charges)


class ExplosionSite(NamedTuple):
    """A potential explosion site (PES): a magazine as the rules see it from one direction."""

    kind: str
    """open, light, heavy, ecm_front, ecm_side or ecm_rear."""
    kind_for_hd_1_2: str
    """The front is narrower for hazard division 1.2."""
    volume_m3: float


@dataclass(frozen=True, eq=False)
class RuleSet:
    name: str
    entries: dict[str, Entry]
    constants: Catalogue
    _known: dict[tuple[Any, ...], float] = field(default_factory=dict, init=False)

    @property
    def title(self) -> str:
        return str(self.entries["about.title"].value)

    @property
    def edition(self) -> str:
        return str(self.entries["about.edition"].value)

    @property
    def note(self) -> str:
        """How well the rules are confirmed, and what they leave out."""
        return str(self.entries["about.note"].value)

    def setting(self, name: str) -> Any:
        return self.entries[f"settings.{name}"].value

    def in_dense_area(self) -> "RuleSet":
        return replace(self, entries=self.entries | {"settings.dense_area": Entry(True)})

    def is_set_by_study(self, key: str) -> bool:
        return self.entries[key].catalogue_key is None

    def has_own(self, rule: str) -> bool:
        return any(f".{rule}." in key for key in self.entries)

    def charges(self, magazines: Sequence[Magazine]) -> tuple[Charge, ...]:
        stock = [part for magazine in magazines for part in magazine.store.stock]
        return charges_of(stock, self.setting("mixing") == "by_division")

    def range_kg(self, division: str) -> tuple[float, float]:
        """The quantities for which the rules of a division are written."""
        for key in (f"range.{name}" for name in _division_keys(division)):
            if key in self.entries:
                least, most = self.entries[key].value
                return least * self._kg_per_unit, most * self._kg_per_unit
        return 0.0, math.inf

    def covers(self, charge: Charge) -> bool:
        least, most = self.range_kg(charge.division)
        least = 0 if self.setting("accept_small_quantities") else least
        return least * (1 - _ROUND_OFF) <= charge.neq_kg <= most * (1 + _ROUND_OFF)

    def jumps_kg(self) -> set[float]:
        """Quantities at which a distance may jump, up or down."""
        found = {quantity for tree in self._formulas.values() for quantity in thresholds_in(tree)}
        for key, (value, _) in self.entries.items():
            if key.startswith("terms.") and isinstance(value, list):
                found |= {row[0] for row in value}
        return {quantity * self._kg_per_unit for quantity in found}

    def route_rule(self, vehicles: float, passengers: float) -> str:
        traffic = {"vehicles": vehicles, "passengers": passengers}
        for kind in ("busy", "quiet"):
            if f"terms.{kind}" in self.entries and self._formula(f"terms.{kind}", traffic.get):
                return f"{kind}_route"
        return "traffic_route"

    def distance_m(
        self, rule: str, source: ExplosionSite, charges: Sequence[Charge], barricaded: bool = False
    ) -> float:
        """`rule` is a key of RULE_TITLES, or a receiving magazine such as to_7_bar_side."""
        key = rule, source, tuple(charges), barricaded
        if key not in self._known:
            each = (self._unrounded(rule, source, charge, barricaded) for charge in charges)
            length, step = max(each, default=0.0), self.setting("round_up_to")
            length = math.ceil(length / step - _ROUND_OFF) * step if step else length
            self._known[key] = length * self._m_per_unit
        return self._known[key]

    def both_distances_m(
        self, rule: str, source: ExplosionSite, charges: Sequence[Charge]
    ) -> tuple[float, float]:
        """Without a barricade, and with one."""
        return self.distance_m(rule, source, charges), self.distance_m(rule, source, charges, True)

    @property
    def _kg_per_unit(self) -> float:
        return KG_PER_LB if self.setting("units") == "imperial" else 1.0

    @property
    def _m_per_unit(self) -> float:
        return M_PER_FT if self.setting("units") == "imperial" else 1.0

    @lazy
    def _formulas(self) -> dict[str, ast.expr]:
        return {
            key: parse(str(value))
            for key, (value, _) in self.entries.items()
            if key.startswith(("terms.", "hd_", "all.")) and not isinstance(value, list)
        }

    def _formula(self, key: str, look_up: Any) -> Any:
        try:
            return evaluate(self._formulas.get(key) or parse(str(self.entries[key].value)), look_up)
        except StudyError:
            raise
        except RecursionError:
            raise StudyError(f"standard, {key}: it refers to itself. Break the circle.") from None
        except (ArithmeticError, ValueError, TypeError, IndexError) as error:
            raise StudyError(f"standard, {key}: it has no value ({error}). Correct it.") from None

    def _unrounded(
        self, rule: str, source: ExplosionSite, charge: Charge, barricaded: bool
    ) -> float:
        kind = source.kind_for_hd_1_2 if charge.division.startswith("1.2") else source.kind
        # Below its range a table is entered at its first row, which errs long.
        least_kg = self.range_kg(charge.division)[0]
        quantity = round(max(charge.neq_kg, least_kg) / self._kg_per_unit, 6)
        variables = {
            "Q": quantity,
            "L": math.log(max(quantity, _ROUND_OFF)),
            "MCE": round(charge.mce_kg / self._kg_per_unit, 6),
            "volume_m3": source.volume_m3,
            "barricaded": barricaded,
        }

        def look_up(name: str) -> Any:
            if name in variables:
                return variables[name]
            if name == "dense_area":
                return self.setting(name)
            if name in RULE_TITLES:
                return self._formula(self._cell(name, charge.division, kind), look_up)
            term = self.entries[f"terms.{name}"].value
            if isinstance(term, list):
                return lambda column: _step(term, quantity, column, name)
            return self._formula(f"terms.{name}", look_up)

        cell = self._cell(rule, charge.division, kind)
        length = self._formula(cell, look_up)
        if callable(length) or not 0 <= length * self._m_per_unit <= _LONGEST_M:
            raise StudyError(
                f"standard, {cell}: for {charge.neq_kg:,.0f} kg it gives no distance from 0 to "
                f"{_LONGEST_M:,.0f} m. Correct it."
            )
        return float(length)

    def _cell(self, rule: str, division: str, kind: str) -> str:
        """The most specific key that the table has."""
        for row in _row_keys(rule):
            for section in _division_keys(division):
                for column in (kind, kind.split("_")[0], "any"):
                    if f"{section}.{row}.{column}" in self.entries:
                        return f"{section}.{row}.{column}"
        raise StudyError(
            f"standard has no {RULE_TITLES[row]} for hazard division {division} from {kind}. "
            f'Add {_division_keys(division)[0]}.{row}.any, or based_on = "nato".'
        )


def _step(rows: list[list[float]], quantity: float, column: float, name: str) -> float:
    if column not in range(1, len(rows[0])):
        raise ValueError(f"{name} has no column {column:g}")
    return next((row for row in rows if quantity <= row[0]), rows[-1])[int(column)]


def _division_keys(division: str) -> tuple[str, ...]:
    return "hd_" + division.replace(".", "_"), "hd_" + division[:3].replace(".", "_"), "all"


def _row_keys(rule: str) -> Iterator[str]:
    yield rule
    if rule.startswith("to_"):
        if rule != "to_above_ground":
            yield from (f"to_ecm_{rule.rsplit('_', 1)[1]}", "to_ecm")
        yield "inter_magazine"
    elif rule in _OTHERWISE:
        yield _OTHERWISE[rule]


def rule_set_of(study: Study) -> RuleSet:
    """Raises StudyError if the study's `standard` cannot be used."""
    return RuleSet(*read_rule_table(study), study.constants)
