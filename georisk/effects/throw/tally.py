"""What is counted of the pieces that arrive: their number, and the harm that they would do."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from georisk.arrays import Array
from georisk.effects.throw.compiled import inlined

LANDING, CROSSING = 0, 1
"""A piece lands on the ground, or crosses a plane that faces the source and is a person high."""
ALL, HAZARDOUS, FIRST_HIT = range(3)
"""What a piece counts towards. From FIRST_HIT on, it is each kind of hit in each shell."""

_STEPS_PER_ROOT = 640
ENERGIES_J = (np.arange(10 * _STEPS_PER_ROOT + 1) / _STEPS_PER_ROOT) ** 8
"""Where harm is tabulated. Three square roots find the place sooner than a logarithm would."""


class HitTables(NamedTuple):
    """What the pieces of one source do to a person."""

    areas_m2: Array
    """Size (or one for all) × energy × kind of hit × (LANDING, CROSSING), in float32: the area
    of the body that a piece may meet, weighted by the harm that it would do."""
    shells_j: Array
    """Shell × (wall, roof): the energy that a piece loses there. Both are 0 in the open air."""
    headroom_ratio: float = 0.0
    """A room's height over its depth. A steeper piece reaches only some people through the wall."""


class Receptor(Protocol):
    def hit_tables(self, material: str, lobbed: bool, mass_kg: Array, area_m2: Array) -> HitTables:
        """For pieces of these sizes. `lobbed` ones were launched around the vertical."""


NO_HITS = HitTables(np.zeros((1, len(ENERGIES_J), 0, 2), np.float32), np.zeros((0, 2)))


class Tally(NamedTuple):
    hits: HitTables
    harmless_j: float
    """Up to this energy the areas are 0."""
    hazardous_j: float
    feet_m: float
    head_m: float
    """The heights over the ground between which pieces count as crossing."""

    @classmethod
    def of(cls, hits: HitTables, hazardous_j: float, feet_m: float, head_m: float) -> "Tally":
        harmful = hits.areas_m2.max(axis=0).ravel() > 0
        first = harmful.argmax() // hits.areas_m2[0, 0].size if harmful.any() else len(ENERGIES_J)
        harmless_j = ENERGIES_J[max(first - 1, 0)]
        return cls(hits, float(harmless_j), hazardous_j, float(feet_m), float(head_m))


@inlined
def weigh(
    tally: Tally, size: int, mass_kg: float, across: float, down: float, weights: Array
) -> int:
    """Fill `weights`, count × (LANDING, CROSSING), for one piece with this velocity in m/s.

    Gives the number of counts that were filled: to the others it adds nothing. A surface takes
    its resistance off the energy normal to it, or else stops the piece. The wall faces the source.
    """
    across_j, down_j = 0.5 * mass_kg * across * across, 0.5 * mass_kg * down * down
    energy_j, hits = across_j + down_j, tally.hits
    weights[HAZARDOUS, LANDING] = weights[HAZARDOUS, CROSSING] = energy_j >= tally.hazardous_j
    if energy_j <= tally.harmless_j:
        return FIRST_HIT
    areas, kinds, used = hits.areas_m2[min(size, len(hits.areas_m2) - 1)], hits.areas_m2.shape[2], 0
    headroom = hits.headroom_ratio * abs(across)
    by_wall = headroom / max(abs(down), headroom, 1e-9)
    for shell in range(len(hits.shells_j)):
        own = weights[FIRST_HIT + shell * kinds :]
        for kind in range(kinds):
            own[kind, LANDING] = own[kind, CROSSING] = 0
        wall_j, roof_j = hits.shells_j[shell, 0], hits.shells_j[shell, 1]
        if wall_j == 0 and roof_j == 0:
            _add_areas(areas, energy_j, 1.0, own)
            used = shell + 1
            continue
        if across_j > wall_j:
            _add_areas(areas, energy_j - wall_j, by_wall, own)
            used = shell + 1
        if down_j > roof_j and by_wall < 1:
            _add_areas(areas, energy_j - roof_j, 1 - by_wall, own)
            used = shell + 1
    return FIRST_HIT + used * kinds


@inlined
def _add_areas(areas: Array, energy_j: float, share: float, weights: Array) -> None:
    root = math.sqrt(math.sqrt(math.sqrt(np.float32(energy_j))))
    position = min(root * _STEPS_PER_ROOT, len(areas) - 1.001)
    step = int(position)
    above = np.float32(share * (position - step))
    below = np.float32(share) - above
    for kind in range(areas.shape[1]):
        for way in (LANDING, CROSSING):
            weights[kind, way] += (
                below * areas[step, kind, way] + above * areas[step + 1, kind, way]
            )


class Counts(NamedTuple):
    """Weighted pieces per radian, in the sections that share one ground profile."""

    common: Array
    """Cell × place × count × (sharp, scattered): what is the same in every section."""
    own: Array
    """The rest, with a last axis for the section."""


IN_CELL, AT_FAR_NODE, THROUGH_CELL = range(3)
"""The places of a count: pieces land in the cell, or cross at its far node or all along it."""


@inlined
def add(
    counts: Counts,
    cell: int,
    place: int,
    weights: Array,
    scale: float,
    scattered: float,
    pieces: Array,
) -> None:
    """`pieces` has the number for each section, or one number for all."""
    way = LANDING if place == IN_CELL else CROSSING
    if len(pieces) == 1:
        common, loose = counts.common[cell, place], np.float32(scale * pieces[0] * scattered)
        sharp = np.float32(scale * pieces[0] * (1 - scattered))
        for count in range(len(weights)):
            common[count, 0] += sharp * weights[count, way]
            common[count, 1] += loose * weights[count, way]
        return
    for count in range(len(weights)):
        for part in range(2):
            weight = np.float32(
                scale * weights[count, way] * (scattered if part else 1 - scattered)
            )
            if weight > 0:
                own = counts.own[cell, place, count, part]
                for section in range(len(own)):
                    own[section] += weight * pieces[section]
