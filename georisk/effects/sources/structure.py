"""Debris from the magazine itself: its slabs, its door and the stones in its cover."""

from collections.abc import Iterator

import numpy as np

from georisk.arrays import Array
from georisk.catalogue import Catalogue
from georisk.effects.sources.bins import bin_shares, kind_of, pieces_in_bins, stone_shares
from georisk.effects.sources.casings import fragment_kind
from georisk.effects.sources.envelope import Envelope, Panel
from georisk.effects.sources.showers import Kind, Shower


def structure_debris(
    envelope: Envelope, loading_kg_m3: float, constants: Catalogue
) -> Iterator[Shower]:
    for panel in envelope.panels:
        # A door's plates and beams are compact, unlike the sheet of a wall.
        door = panel is envelope.door
        kind = fragment_kind("steel", constants) if door else kind_of(panel.fabric, constants)
        shares = _shares(panel, loading_kg_m3, constants)
        yield _shower(panel.name, kind, panel, panel.slab_kg_m2, shares, constants)
        if panel.earth_kg_m2 > 0:
            stones = panel.earth_kg_m2 * constants.number("debris.earth.cover_stone_share")
            kind = kind_of("concrete", constants)
            yield _shower("cover", kind, panel, stones, stone_shares(constants), constants)


def dust_warnings(
    envelope: Envelope, loading_kg_m3: float, constants: Catalogue
) -> tuple[str, ...]:
    """Past a point, more explosive grinds the slabs finer faster than it speeds them up."""
    dust = (_shares(panel, loading_kg_m3, constants)[-1] for panel in envelope.panels)
    if max(dust, default=0.0) <= constants.number("debris.launch.dusty_share"):
        return ()
    return (
        "so heavy a load turns most of its concrete to dust, and a part load can throw more "
        "harmful debris than the full one. Run it with a half and a quarter of the quantity too.",
    )


def _shares(panel: Panel, loading_kg_m3: float, constants: Catalogue) -> Array:
    """A slab thicker than the table covers breaks as if it were less heavily loaded."""
    covered_m = constants.number(f"debris.fabric.{panel.fabric}.bins.up_to_thickness")
    relief = min(covered_m / panel.thickness_m, 1.0)
    return bin_shares(
        panel.fabric, loading_kg_m3 * relief, panel.destroyed_at_kg_m3 * relief, constants
    )


def _shower(
    name: str, kind: Kind, panel: Panel, kg_m2: float, shares: Array, constants: Catalogue
) -> Shower:
    thrown_kg = kg_m2 * panel.area_m2 * panel.broken_share
    count, mass_kg = pieces_in_bins(kind.material, thrown_kg, shares, constants)
    return Shower(name, kind, panel.launch, count, mass_kg, np.full(len(count), panel.speed_m_s))
