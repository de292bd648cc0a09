"""Hazard divisions: which of a store's contents detonate, and which burn."""

from dataclasses import dataclass, replace

from georisk.catalogue.store import Stock, Store

_MASS_EXPLOSIVE = ("1.1", "1.5", "1.6")


@dataclass(frozen=True)
class Behaviour:
    """Where contents both detonate and burn, these are two analyses of one event."""

    detonating: tuple[Stock, ...]
    mass_fire_kg: float
    moderate_fire_kg: float
    deflagrates: bool
    """Division 1.3 is present, and is not taken to detonate."""
    warnings: tuple[str, ...]
    assumptions: tuple[str, ...]


def explodes_en_masse(store: Store) -> bool:
    return any(part.main_division in _MASS_EXPLOSIVE and part.neq_kg > 0 for part in store.stock)


def behaviour_of(store: Store, set_off: bool = False) -> Behaviour:
    """By the mixing rules of NATO AASTP-1, and TP-14's rule for 1.2.

    `set_off` says that a mass explosion next door spreads to this store.
    """
    stock = [part for part in store.stock if part.neq_kg > 0]
    present = {part.main_division for part in stock}
    active = tuple(part for part in stock if part.main_division != "1.4")
    burning = sorted(present & {"1.2", "1.3"})
    en_masse = set_off or explodes_en_masse(store)
    warnings, assumptions = [], []

    if insensitive := sorted(present & {"1.5", "1.6"}):
        assumptions.append(f"division {' and '.join(insensitive)} is taken to explode as 1.1 does.")
    if "1.4" in present:
        assumptions.append(
            "division 1.4 is taken as a fire that stays at the magazine, with no blast or throw."
        )
    if en_masse:
        detonating = active
        if burning:
            assumptions.append(
                f"its division {' and '.join(burning)} is taken to detonate with the "
                "mass-explosive stock, or else all to burn; the worse of the two counts."
            )
    else:
        projecting = [part for part in active if part.main_division == "1.2"]
        detonating = tuple(_credible_event(part) for part in projecting)
        if projecting:
            assumptions.append(
                "division 1.2 is taken as the worse of its maximum credible event as 1.1 and its "
                "total as 1.3. Items that burst one by one during the fire are not counted."
            )
        if any(part.mce_kg is None for part in projecting):
            warnings.append(
                "mce_kg is not given, so all of its division 1.2 is taken to explode at once, "
                "which overstates the risk. Give the maximum credible event as mce_kg."
            )
    return Behaviour(
        detonating,
        mass_fire_kg=sum(part.neq_kg for part in active) if burning else 0.0,
        moderate_fire_kg=sum(part.neq_kg for part in stock if part.main_division == "1.4"),
        deflagrates="1.3" in present and not en_masse,
        warnings=tuple(warnings),
        assumptions=tuple(assumptions),
    )


def _credible_event(part: Stock) -> Stock:
    return part if part.mce_kg is None else replace(part, neq_kg=min(part.mce_kg, part.neq_kg))
