"""Debris from the magazine itself: its slabs, its door and the stones in its cover."""

from collections.abc import Iterator

import numpy as np

from georisk.arrays import Array
from georisk.catalogue import Catalogue
from georisk.effects.entries import choice, in_order
from georisk.effects.sources.casings import fragment_kind
from georisk.effects.sources.envelope import Envelope, Panel
from georisk.effects.sources.pieces import PieceGroup, PieceKind
from georisk.effects.throw.source import Drag
from georisk.errors import StudyError
from georisk.units import KG_PER_LB, M_PER_FT

_CLASSES_PER_BIN = 4


def structure_debris(
    envelope: Envelope, loading_kg_m3: float, constants: Catalogue
) -> Iterator[PieceGroup]:
    for panel in envelope.panels:
        # A door's plates and beams are compact, unlike the sheet of a wall.
        door = panel is envelope.door
        kind = fragment_kind("steel", constants) if door else kind_of(panel.fabric, constants)
        layers = [(panel.name, kind, panel.slab_kg_m2, _shares(panel, loading_kg_m3, constants))]
        if panel.earth_kg_m2 > 0:
            stones = panel.earth_kg_m2 * constants.number("debris.earth.cover_stone_share")
            layers += [("cover", kind_of("concrete", constants), stones, stone_shares(constants))]
        for name, kind, kg_m2, shares in layers:
            thrown_kg = kg_m2 * panel.area_m2 * panel.broken_share
            count, mass_kg = pieces_in_bins(kind.material, thrown_kg, shares, constants)
            speed_m_s = np.full(len(count), panel.speed_m_s)
            yield PieceGroup(name, kind, panel.launch, count, mass_kg, speed_m_s)


def dust_warnings(
    envelope: Envelope, loading_kg_m3: float, constants: Catalogue
) -> tuple[str, ...]:
    """Warn of a load so heavy that more explosive gives finer, and so less harmful, debris."""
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


def kind_of(fabric: str, constants: Catalogue) -> PieceKind:
    key = f"debris.fabric.{fabric}"
    shapes = [name for name in constants.names("flight.drag") if name != "scale"]
    drag = Drag.named(choice(f"{key}.drag", shapes, constants), constants)
    return PieceKind(fabric, constants.number(f"{key}.shape_factor"), drag)


def bin_shares(
    fabric: str, loading_kg_m3: float, destroyed_at_kg_m3: float, constants: Catalogue
) -> Array:
    """The shares of mass in bins 1 to 10 and G (Conway et al., Table 3). They sum to 1.

    Linear in the loading density, from the one that just destroys the slab, and level beyond
    the table's ends.
    """
    known = in_order("debris.loading_density", constants) * KG_PER_LB / M_PER_FT**3
    known = np.insert(known, 0, min(destroyed_at_kg_m3, known[0] / 2))
    shares = _share_table(fabric, constants)
    return np.array([np.interp(loading_kg_m3, known, column) for column in shares.T])


def stone_shares(constants: Catalogue) -> Array:
    """Stones are taken as concrete at its coarsest."""
    return _share_table("concrete", constants)[0]


def _share_table(fabric: str, constants: Catalogue) -> Array:
    key = f"debris.fabric.{fabric}.bins.percent"
    percent = constants.array(key)
    totals = percent.sum(axis=1, keepdims=True)
    if np.any(np.abs(totals - 100) > 1):
        raise StudyError(f"{key} loses or gains mass. Make each of its rows sum to 100.")
    return percent / totals


def pieces_in_bins(
    fabric: str, total_kg: float, shares: Array, constants: Catalogue
) -> tuple[Array, Array]:
    """Counts, and masses in kg, spread evenly in ln mass in each bin. Bin G is dust, and stays."""
    limits = in_order(f"debris.fabric.{fabric}.bins.limits", constants, falling=True) * KG_PER_LB
    within = (np.arange(_CLASSES_PER_BIN) + 0.5) / _CLASSES_PER_BIN
    mass_kg = limits[:-1, None] * (limits[1:] / limits[:-1])[:, None] ** within
    count = total_kg * shares[:-1, None] / _CLASSES_PER_BIN / mass_kg
    return count.ravel(), mass_kg.ravel()
