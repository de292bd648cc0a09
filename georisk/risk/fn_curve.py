"""How often n or more people die."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from georisk.arrays import Array

_SHOWN_DOWN_TO = 1e-12  # of the frequency of any death


@dataclass(frozen=True, eq=False)
class Scenario:
    """One event in one period."""

    event: str
    period: str
    frequency: float
    toll: Array
    """The probability of 0, 1, 2 ... deaths among the public."""
    expected_deaths: float


@dataclass(frozen=True, eq=False)
class FnCurve:
    """Entry k is for n = k + 1 or more deaths, a year."""

    frequency: Array
    frequency_mean_value: Array
    """With each scenario at its expected toll."""

    @property
    def n(self) -> Array:
        return np.arange(1, len(self.frequency) + 1)

    @classmethod
    def of(cls, scenarios: Sequence[Scenario]) -> "FnCurve":
        exactly = np.zeros((2, max([2, *(len(scenario.toll) + 1 for scenario in scenarios)])))
        for scenario in scenarios:
            exactly[0, : len(scenario.toll)] += scenario.frequency * scenario.toll
            exactly[1, int(scenario.expected_deaths + 1e-6)] += scenario.frequency
        full, mean_value = np.cumsum(exactly[:, :0:-1], axis=1)[:, ::-1]
        shown = (full > _SHOWN_DOWN_TO * full[0]) | (mean_value > 0)
        length = max(int(shown.sum()), 1)
        return cls(full[:length], mean_value[:length])
