"""TP-14's mass bins, and how a broken slab's mass is shared among them."""

import numpy as np

from georisk.arrays import Array
from georisk.catalogue import Catalogue
from georisk.effects.entries import choice, in_order
from georisk.effects.sources.showers import Kind
from georisk.effects.throw.source import Drag
from georisk.errors import StudyError
from georisk.units import KG_PER_LB, M_PER_FT

_CLASSES_PER_BIN = 4


def kind_of(fabric: str, constants: Catalogue) -> Kind:
    key = f"debris.fabric.{fabric}"
    shapes = [name for name in constants.names("flight.drag") if name != "scale"]
    drag = Drag.named(choice(f"{key}.drag", shapes, constants), constants)
    return Kind(fabric, constants.number(f"{key}.shape_factor"), drag)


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
    """Counts and masses. A bin's mass is spread evenly in ln mass; bin G is dust, and stays."""
    limits = in_order(f"debris.fabric.{fabric}.bins.limits", constants, falling=True) * KG_PER_LB
    within = (np.arange(_CLASSES_PER_BIN) + 0.5) / _CLASSES_PER_BIN
    mass_kg = limits[:-1, None] * (limits[1:] / limits[:-1])[:, None] ** within
    count = total_kg * shares[:-1, None] / _CLASSES_PER_BIN / mass_kg
    return count.ravel(), mass_kg.ravel()
