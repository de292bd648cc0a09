"""A simulated pick-up of the 5-tonne trial, whose true launch conditions are known."""

import numpy as np

from georisk.arrays import Array
from georisk.catalogue import BUILT_IN
from georisk.catalogue.store import GivenSource
from georisk.validation.simulation.flight import simulate
from georisk.validation.simulation.launch import launch_given
from georisk.validation.simulation.scene import Scene
from georisk.validation.simulation.sectors import Sectors

FIVE_TONNE = GivenSource("steel", 34_290, 0.23, 1300, 1.0, (90, 6.8))
"""The source that van der Voort et al. fitted to the trial."""
FIVE_TONNE_RINGS_M = np.arange(60.0, 701.0, 20.0)
_PICK_UP_NOISE = 0.1


def simulated_counts(source: GivenSource, edges_m: Array, seed: int) -> Array:
    """Every piece is flown by the Monte Carlo, and each ring is then miscounted."""
    random, rings = np.random.default_rng(seed), Sectors(edges_m)
    launched = launch_given(source, 0.0, int(source.count), random, BUILT_IN)
    counts = rings.counted(simulate(launched, Scene(), BUILT_IN, ricochet=True).landed).draws[0]
    return np.round(counts * random.normal(1, _PICK_UP_NOISE, len(counts))).astype(int)


def as_csv(source: GivenSource, edges_m: Array, counts: Array) -> str:
    rows = zip(edges_m[:-1], edges_m[1:], counts, strict=True)
    lines = (f"{inner:g},{outer:g},{count},{source.mass_kg:g}\n" for inner, outer, count in rows)
    return "inner_m,outer_m,count,mass_kg\n" + "".join(lines)
