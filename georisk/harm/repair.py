"""What an event costs a building or an asset, as a share of its value."""

import numpy as np

from georisk.arrays import Array
from georisk.catalogue import BUILT_IN, Catalogue
from georisk.effects.loads import BlastLoad
from georisk.harm.probability import any_of
from georisk.harm.structures import DAMAGE_STATES, Structures, damage


def repair_share(
    load: BlastLoad,
    breakage: Array,
    hazardous_per_m2: Array,
    built: Structures,
    constants: Catalogue = BUILT_IN,
) -> Array:
    """The expected cost of structure, windows and holes. No part is paid for twice."""
    wave = load.overpressure_pa, load.impulse_pa_s
    costs = built.of_construction("repair", constants)
    structure = worse = np.zeros_like(breakage)
    for state, cost in zip(DAMAGE_STATES[::-1], costs[::-1], strict=True):
        # The states' probits are separate fits, which cross far out in their tails.
        reached = np.maximum(damage(state, *wave, built, constants), worse)
        structure, worse = structure + cost * (reached - worse), reached
    glazed = built.glass_fraction / constants.number("shelter.glass.baseline_fraction")
    windows = breakage * np.minimum(glazed * constants.number("shelter.repair.windows"), 1)
    holes = -np.expm1(-hazardous_per_m2 * built.of_construction("hit_damage_m2", constants))
    return any_of(structure, windows, holes)
