"""Move a continuous population of pieces onto a fixed lattice of masses and speeds.

Every magazine then uses the same trajectories, and its quantity changes only their counts.
"""

from dataclasses import dataclass

import numpy as np

from georisk.arrays import Array
from georisk.catalogue import Catalogue
from georisk.effects.throw.source import ThrowSource, presented_area

_BALLISTIC_STEP = 0.144  # in ln; two masses to each of TP-14's bins
_SPEED_STEP = 0.28  # in ln
# Each mass has its speeds shifted by the golden ratio, so that maximum ranges interleave.
_SHEAR = (np.sqrt(5) - 1) / 2
_NARROWEST_SPREAD = 0.4 * _SPEED_STEP
_SPREADS_KEPT = 2.6
_FEWEST_PIECES = 1e-3


@dataclass(frozen=True, eq=False)
class Pieces:
    """The classes that are flown, in order of mass."""

    count: Array
    mass_kg: Array
    area_m2: Array
    ballistic_m: Array
    speed_m_s: Array


def pieces_of(source: ThrowSource, constants: Catalogue) -> Pieces:
    air_density = constants.number("flight.air.density")
    if len(source.drag.mach) > 1:
        air_density *= constants.number("flight.drag.scale")
    ballistic = source.mass_kg / (presented_area(source.mass_kg, source.shape_factor) * air_density)
    count, mass, speed = source.count, source.mass_kg, source.speed_m_s
    if source.speed_spread is not None:
        count, ballistic, speed = _on_lattice(count, ballistic, speed, source.speed_spread)
        mass = (ballistic * air_density) ** 3 / source.shape_factor**2
    return Pieces(
        count.astype(float), mass, presented_area(mass, source.shape_factor), ballistic, speed
    )


def _on_lattice(
    count: Array, ballistic_m: Array, speed_m_s: Array, spread: float
) -> tuple[Array, Array, Array]:
    position = np.log(ballistic_m) / _BALLISTIC_STEP
    below = np.floor(position)
    # Linear in mass, the cube of the ballistic length: count and mass are both conserved.
    above = np.expm1(3 * _BALLISTIC_STEP * (position - below)) / np.expm1(3 * _BALLISTIC_STEP)
    mass_index = np.concatenate([below, below + 1])[:, None]
    counts = np.concatenate([count * (1 - above), count * above])[:, None]

    sd = max(spread, _NARROWEST_SPREAD) / _SPEED_STEP
    centre = np.tile(np.log(speed_m_s) / _SPEED_STEP, 2)[:, None] - mass_index * _SHEAR
    reach = int(np.ceil(_SPREADS_KEPT * sd))
    speed_index = np.round(centre) + np.arange(-reach, reach + 1)
    # Lowered to meet zero at the cut, so that results change smoothly with the quantity.
    shape = np.exp(-0.5 * ((speed_index - centre) / sd) ** 2) - np.exp(-0.5 * _SPREADS_KEPT**2)
    shape = shape.clip(0)
    counts = counts * shape / shape.sum(axis=1, keepdims=True)

    lowest = mass_index.min(), speed_index.min()
    speeds = int(np.ptp(speed_index)) + 1
    node = ((mass_index - lowest[0]) * speeds + (speed_index - lowest[1])).astype(np.intp)
    total = np.bincount(node.ravel(), counts.ravel())
    kept = np.flatnonzero(total > min(_FEWEST_PIECES, 1e-6 * total.sum()))
    mass, speed = kept // speeds + lowest[0], kept % speeds + lowest[1]
    return (
        total[kept],
        np.exp(mass * _BALLISTIC_STEP),
        np.exp((speed + mass * _SHEAR) * _SPEED_STEP),
    )
