"""The built-in throw sources of a store: its structure, its casings and the crater."""

from collections.abc import Sequence
from dataclasses import dataclass

from georisk.catalogue import Catalogue
from georisk.catalogue.store import Stock, Store
from georisk.effects.sources.casings import casing_fragments
from georisk.effects.sources.crater import ejecta, ground_assumptions
from georisk.effects.sources.envelope import envelope_of
from georisk.effects.sources.showers import as_sources
from georisk.effects.sources.structure import dust_warnings, structure_debris
from georisk.effects.throw.source import Source


@dataclass(frozen=True, eq=False)
class Throw:
    sources: tuple[Source, ...] = ()
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()


def throw_of(store: Store, detonating: Sequence[Stock], constants: Catalogue) -> Throw:
    tnt_kg = sum(part.neq_kg * part.tnt_factor for part in detonating)
    if tnt_kg <= 0:
        return Throw()
    envelope, loading = envelope_of(store, tnt_kg, constants), tnt_kg / store.volume_m3
    showers = [
        *structure_debris(envelope, loading, constants),
        *casing_fragments(store, detonating, envelope, constants),
        ejecta(tnt_kg, constants).times(envelope.open_share),
    ]
    return Throw(
        as_sources(showers),
        envelope.warnings + dust_warnings(envelope, loading, constants),
        envelope.assumptions + ground_assumptions(constants),
    )
