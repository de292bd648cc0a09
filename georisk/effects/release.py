"""What a store's event releases."""

from dataclasses import dataclass

from georisk.catalogue import Catalogue
from georisk.catalogue.store import Store
from georisk.effects.blast import Blast
from georisk.effects.divisions import Behaviour, behaviour_of
from georisk.effects.heat import fire_of
from georisk.effects.loads import Fire
from georisk.effects.sources import Throw, throw_of
from georisk.effects.sources.given import given_source
from georisk.effects.throw.source import Source


@dataclass(frozen=True, eq=False)
class Release:
    tnt_kg: float
    """What detonates, as TNT."""
    blast: Blast
    sources: tuple[Source, ...]
    fire: Fire | None = None
    alternatives: bool = False
    """The explosion and the fire are two analyses of one event, and the worse one counts."""
    warnings: tuple[str, ...] = ()
    """Each reads on from "Magazine X: ". So do the assumptions."""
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
        warnings=behaviour.warnings + throw.warnings + _doubts(store, behaviour, constants),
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
