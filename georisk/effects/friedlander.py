"""The positive phase of a blast wave in time (Solomos et al. 2020, Eq 1)."""

from typing import NamedTuple

import numpy as np

from georisk.arrays import Array, Numbers

_DECAY_BETWEEN = 1e-4, 1e5
_BISECTIONS = 50


class Friedlander(NamedTuple):
    """p(t) = peak (1 - t/duration) exp(-decay t/duration), with t from the wave's arrival."""

    peak_pa: Array
    duration_s: Array
    decay: Array

    @classmethod
    def filling(cls, peak_pa: Array, duration_s: Array, fullness: Array) -> "Friedlander":
        """The wave whose impulse is `fullness` × peak × duration. A triangle's 1/2 is the most."""
        low, high = (np.full(np.shape(fullness), np.log(end)) for end in _DECAY_BETWEEN)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            decay = np.exp(middle)
            too_full = (decay + np.expm1(-decay)) / decay**2 > fullness
            low, high = np.where(too_full, middle, low), np.where(too_full, high, middle)
        return cls(peak_pa, duration_s, np.exp(low))

    def overpressure_pa(self, time_s: Numbers) -> Array:
        """0 before the arrival and after the positive phase: suction is not modelled."""
        during = (time_s >= 0) & (time_s < self.duration_s)
        elapsed = np.where(during, time_s, 0.0) / np.where(during, self.duration_s, 1.0)
        return during * self.peak_pa * (1 - elapsed) * np.exp(-self.decay * elapsed)
