"""What an event does at some places. Every array has one entry per place."""

from typing import NamedTuple

import numpy as np

from georisk.arrays import Array


class BlastLoad(NamedTuple):
    """The side-on load. Where nothing detonates it is 0, and the scaled distance is infinite."""

    overpressure_pa: Array
    impulse_pa_s: Array
    scaled_distance: Array
    """In m/kg^(1/3), of the bare TNT charge that gives this pressure."""

    @classmethod
    def none(cls, shape: tuple[int, ...]) -> "BlastLoad":
        return cls(np.zeros(shape), np.zeros(shape), np.full(shape, np.inf))

    def larger(self, other: "BlastLoad") -> "BlastLoad":
        pressure, impulse = map(np.maximum, self[:2], other[:2])
        return BlastLoad(pressure, impulse, np.minimum(self.scaled_distance, other.scaled_distance))


class HeatLoad(NamedTuple):
    flux_w_m2: Array
    duration_s: Array
    in_flame: Array

    @classmethod
    def none(cls, shape: tuple[int, ...]) -> "HeatLoad":
        return cls(np.zeros(shape), np.zeros(shape), np.zeros(shape, bool))
