"""How the caller says what to count about the pieces that arrive."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from georisk.arrays import Array


@dataclass(frozen=True, eq=False)
class Arrivals:
    """Pieces of one source as they arrive: one entry per piece in each array."""

    material: str
    lobbed: bool
    """The source was launched around the vertical, so its pieces come late and from above."""
    mass_kg: Array
    area_m2: Array
    horizontal_m_s: Array
    vertical_m_s: Array

    @property
    def energy_j(self) -> Array:
        return 0.5 * self.mass_kg * (self.horizontal_m_s**2 + self.vertical_m_s**2)


Tally: TypeAlias = Callable[[Arrivals], tuple[Array, Array]]
"""Gives two arrays of piece × channel: what a piece adds when it lands, and what it adds when
it crosses the vertical plane. A channel of the result is those weights times the densities."""

GROUND, VERTICAL, HAZARDOUS_GROUND, HAZARDOUS_VERTICAL = range(4)


def density_tally(hazardous_energy_j: float) -> Tally:
    """Counts pieces per m2, in the four channels named above."""

    def tally(arrivals: Arrivals) -> tuple[Array, Array]:
        landing, crossing = np.zeros((2, len(arrivals.mass_kg), 4), np.float32)
        landing[:, GROUND] = crossing[:, VERTICAL] = 1
        hazardous = arrivals.energy_j >= hazardous_energy_j
        landing[:, HAZARDOUS_GROUND] = crossing[:, HAZARDOUS_VERTICAL] = hazardous
        return landing, crossing

    return tally
