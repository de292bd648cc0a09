"""What a site's contents count as, by the mixing rules of AASTP-1 (2006), 1.3.2."""

from collections.abc import Sequence
from typing import NamedTuple

from georisk.catalogue.store import Stock

# A division without its subdivision counts as the worse one.
_COUNTS_AS = {"1.2": "1.2.1", "1.2.3": "1.2.1", "1.3": "1.3.1", "1.5": "1.1", "1.6": "1.1"}
# A mere trace marks a division whose share is not known, so it may be all of the site.
_TRACE = 1e-3


class Charge(NamedTuple):
    """A quantity to look up as one division. The longest distance of a site's charges governs."""

    division: str
    neq_kg: float
    mce_kg: float
    """The most that explodes at once."""


def charges_of(stock: Sequence[Stock], by_division: bool = True) -> tuple[Charge, ...]:
    """Nothing for an empty site. An event that is not given is taken to be the whole part."""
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
