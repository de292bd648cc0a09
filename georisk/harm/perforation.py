"""Pieces that reach a person, in the open or through a wall or roof."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.catalogue import Catalogue
from georisk.effects.throw.tally import Arrivals
from georisk.harm.debris import Body

_METALS = ("steel", "aluminium")


class Shell(NamedTuple):
    """The energy that a piece loses in each surface. An infinite one stops everything."""

    wall_j: float
    roof_j: float

    @classmethod
    def of(cls, construction: str, constants: Catalogue) -> "Shell":
        return cls(*(constants.number(f"constructions.{construction}.{f}") for f in cls._fields))


OPEN_AIR = Shell(0.0, 0.0)
WINDOWS = Shell(0.0, np.inf)


def energy_inside_j(normal_j: Array, along_j: Array, resistance_j: float) -> Array:
    """A surface takes its resistance off the energy normal to it, or else stops the piece."""
    return np.where(normal_j > resistance_j, normal_j - resistance_j + along_j, 0)


def sheltered_areas(arrivals: Arrivals, shells: Sequence[Shell], body: Body) -> Array:
    """`Body.harmed_areas` inside each shell: view × kind of harm × shell × piece.

    The wall faces the source. The steeper a piece, the fewer people it can reach through the
    wall, and the more through the roof.
    """
    mass_kg, area_m2 = arrivals.mass_kg, arrivals.area_m2
    across, down = np.abs(arrivals.horizontal_m_s), np.abs(arrivals.vertical_m_s)
    across_j, down_j = 0.5 * mass_kg * across**2, 0.5 * mass_kg * down**2
    in_the_open = body.harmed_areas(across_j + down_j, mass_kg, area_m2)
    areas = np.empty((2, body.kinds, len(shells), len(mass_kg)), np.float32)

    @cache
    def wall_share() -> Array:
        headroom = body.constants.number("shelter.perforation.headroom_ratio") * across
        return headroom / np.maximum(np.maximum(down, headroom), 1e-9)

    @cache
    def entering(by_roof: bool, resistance_j: float) -> Array | float:
        if resistance_j == 0:
            return in_the_open * (1 - wall_share() if by_roof else wall_share())
        if arrivals.material in _METALS:
            resistance_j *= body.constants.number("shelter.perforation.metal_ratio")
        normal_j, along_j = (down_j, across_j) if by_roof else (across_j, down_j)
        through = np.flatnonzero(normal_j > resistance_j)
        if not len(through):
            return 0.0
        left_j = energy_inside_j(normal_j[through], along_j[through], resistance_j)
        harmed = body.harmed_areas(left_j, mass_kg[through], area_m2[through])
        harmed *= 1 - wall_share()[through] if by_roof else wall_share()[through]
        entered = np.zeros_like(in_the_open)
        for view, kind in np.ndindex(2, body.kinds):
            entered[view, kind][through] = harmed[view, kind]
        return entered

    for k, shell in enumerate(shells):
        if shell == OPEN_AIR:
            areas[:, :, k] = in_the_open
        else:
            np.add(entering(False, shell.wall_j), entering(True, shell.roof_j), out=areas[:, :, k])
    return areas
