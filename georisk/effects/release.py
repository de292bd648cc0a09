"""What a store's event releases."""

from dataclasses import dataclass

from georisk.catalogue import Catalogue
from georisk.catalogue.store import Store
from georisk.effects.blast import Blast
from georisk.effects.loads import Fire
from georisk.effects.sources import sources_of
from georisk.effects.throw.source import Source
from georisk.errors import StudyError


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


def release_of(store: Store, constants: Catalogue) -> Release:
    for part in store.stock:
        if part.division != "1.1":
            raise StudyError(f"hazard_division {part.division} is not supported yet.")
    tnt_kg = sum(part.neq_kg * part.tnt_factor for part in store.stock)
    warnings = []
    most_kg = constants.number("blast.earth_cover.credit.most_neq")
    least_m3 = constants.number("blast.earth_cover.credit.least_volume")
    covered = constants.value(f"magazine_types.{store.type}.structure") == "earth_covered"
    if covered and (store.neq_kg > most_kg or store.volume_m3 <= least_m3):
        warnings.append(
            f"the blast credit for earth cover is established only up to {most_kg:,.0f} kg and "
            f"above {least_m3:.0f} m³, and is used here outside those limits."
        )
    sources = sources_of(store, tnt_kg, constants)
    return Release(tnt_kg, Blast(store, constants), sources, warnings=tuple(warnings))
