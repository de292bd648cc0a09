"""A magazine's contents, from its own fields or from its lots in the inventory."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from georisk.catalogue.store import Stock
from georisk.study.divisions import MIXED

_WORST_FIRST = "1.1 1.5 1.6 1.2 1.2.1 1.2.3 1.2.2 1.3 1.3.1 1.3.2 1.4"
_TRACE_KG = 1e-3


def stock_of(lots: list[dict[str, Any]], note: Callable[[str], None]) -> tuple[Stock, ...]:
    """Lots of one kind are added up. `note` takes each assumption."""
    kinds: dict[Stock, float] = {}
    for lot in lots:
        for part in _parts(lot, note):
            kind = replace(part, neq_kg=0.0)
            kinds[kind] = kinds.get(kind, 0.0) + part.neq_kg
    return tuple(replace(kind, neq_kg=neq_kg) for kind, neq_kg in kinds.items())


def _parts(lot: dict[str, Any], note: Callable[[str], None]) -> list[Stock]:
    def given_or(field: str, default: Any) -> Any:
        if field not in lot:
            note(f"{field} is not given, and taken as {default}")
        return lot.get(field, default)

    written = given_or("hazard_division", "1.1")
    worst, *others = sorted(written.split(MIXED), key=_WORST_FIRST.split().index)
    if worst == "1.2.2" and any(division.startswith("1.3") for division in others):
        worst = "1.2"  # a large fire can need more room than small rounds do
    munition = given_or("munition", "propellant" if worst.startswith("1.3") else "steel")
    whole = Stock(lot["neq_kg"], worst, munition, given_or("tnt_factor", 1.0), lot.get("mce_kg"))
    if not others:
        return [whole]
    note(
        f"hazard_division is {written} in unknown shares, so all of it is taken as {worst}, with "
        "a trace of the rest for the mixing rules. An inventory can give the shares"
    )
    trace_kg = min(_TRACE_KG, _TRACE_KG * whole.neq_kg)
    # Any division could be nearly all of it, and so could its largest event.
    trace = replace(whole, neq_kg=trace_kg, mce_kg=whole.mce_kg or whole.neq_kg)
    traces = [replace(trace, division=division) for division in others]
    return [replace(whole, neq_kg=whole.neq_kg - trace_kg * len(traces)), *traces]
