"""What a store's accident releases: which contents detonate or burn, and what they throw."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from georisk.catalogue import Catalogue
from georisk.catalogue.store import Stock, Store
from georisk.effects.blast import Blast
from georisk.effects.heat import Fire, fire_of
from georisk.effects.sources.casings import casing_fragments
from georisk.effects.sources.pieces import as_sources, given_source
from georisk.effects.sources.secondary import (
    dust_warnings,
    ejecta,
    envelope_of,
    ground_assumptions,
    structure_debris,
)
from georisk.effects.throw.source import ThrowSource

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
    """What detonates and what burns, by AASTP-1's mixing rules and TP-14's rule for 1.2.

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
        detonating = tuple(
            part if part.mce_kg is None else replace(part, neq_kg=min(part.mce_kg, part.neq_kg))
            for part in projecting
        )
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


@dataclass(frozen=True, eq=False)
class Throw:
    sources: tuple[ThrowSource, ...] = ()
    doubts: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()


def throw_of(store: Store, detonating: Sequence[Stock], constants: Catalogue) -> Throw:
    tnt_kg = sum(part.neq_kg * part.tnt_factor for part in detonating)
    if tnt_kg <= 0:
        return Throw()
    envelope, loading = envelope_of(store, tnt_kg, constants), tnt_kg / store.volume_m3
    groups = [
        *structure_debris(envelope, loading, constants),
        *casing_fragments(store, detonating, envelope, constants),
        ejecta(tnt_kg, constants).times(envelope.open_share),
    ]
    return Throw(
        as_sources(groups),
        envelope.doubts + dust_warnings(envelope, loading, constants),
        ground_assumptions(constants),
    )


@dataclass(frozen=True, eq=False)
class Release:
    tnt_kg: float
    """What detonates, as TNT."""
    blast: Blast
    sources: tuple[ThrowSource, ...]
    fire: Fire | None = None
    alternatives: bool = False
    """The explosion and the fire are two analyses of one event, and the worse one counts."""
    warnings: tuple[str, ...] = ()
    """Each reads on from "Magazine X: ". So do the next two."""
    doubts: tuple[str, ...] = ()
    """Where a model is used outside its range."""
    assumptions: tuple[str, ...] = ()


def release_of(store: Store, constants: Catalogue, set_off: bool = False) -> Release:
    """`set_off` says that a mass explosion next door spreads to this store."""
    behaviour = behaviour_of(store, set_off)
    tnt_kg = sum(part.neq_kg * part.tnt_factor for part in behaviour.detonating)
    throw = _throw(store, behaviour, tnt_kg, constants)
    fire = fire_of(store, behaviour.mass_fire_kg, behaviour.moderate_fire_kg, constants)
    return Release(
        tnt_kg,
        Blast.of(store.type, behaviour.detonating, constants),
        throw.sources,
        fire,
        alternatives=fire is not None and tnt_kg > 0,
        warnings=behaviour.warnings,
        doubts=throw.doubts + _doubts(store, behaviour, constants),
        assumptions=behaviour.assumptions + throw.assumptions + _jet(store, behaviour, constants),
    )


def _throw(store: Store, behaviour: Behaviour, tnt_kg: float, constants: Catalogue) -> Throw:
    if store.sources is None:
        return throw_of(store, behaviour.detonating, constants)
    if store.neq_kg <= 0:
        return Throw()
    sources = tuple(given_source(source, constants) for source in store.sources)
    if tnt_kg > 0 or not sources:
        return Throw(sources)
    note = "nothing in it detonates, but the sources that its type lists are still thrown."
    return Throw(sources, assumptions=(note,))


def _doubts(store: Store, behaviour: Behaviour, constants: Catalogue) -> tuple[str, ...]:
    entry, doubts = f"magazine_types.{store.type}", []
    if behaviour.deflagrates and constants.value(f"{entry}.fire.confines"):
        doubts.append(
            "division 1.3 that is confined, as here, can burst its magazine and throw debris, "
            "which a fire model leaves out. Unless it vents freely, run it as hazard_division "
            "1.1 too, with a tnt_factor."
        )
    if behaviour.detonating and constants.value(f"{entry}.structure") == "earth_covered":
        most_kg = constants.number("blast.earth_cover.credit.most_neq")
        least_m3 = constants.number("blast.earth_cover.credit.least_volume")
        neq_kg = sum(part.neq_kg for part in behaviour.detonating)
        if neq_kg > most_kg or store.volume_m3 <= least_m3:
            doubts.append(
                f"the blast credit for earth cover is established only up to {most_kg:,.0f} kg "
                f"and above {least_m3:.0f} m³, and is used here outside those limits."
            )
    return tuple(doubts)


def _jet(store: Store, behaviour: Behaviour, constants: Catalogue) -> tuple[str, ...]:
    entry = f"magazine_types.{store.type}"
    if behaviour.mass_fire_kg <= 0 or not constants.value(f"{entry}.fire.jet"):
        return ()
    if store.oriented:
        return ("a jet of flame is taken to leave by its front. Check that the door is there.",)
    return ("nothing tells where its door is, so a jet of flame is taken on every bearing.",)
