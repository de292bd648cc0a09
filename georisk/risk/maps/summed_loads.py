"""A group's loads as plain arrays, which the painter can add up member by member."""

from dataclasses import dataclass

import numpy as np

from georisk.arrays import Array
from georisk.effects.loads import BlastLoad, HeatLoad
from georisk.harm.model import BEHIND_GLASS, OUTDOORS, HarmModel, Hits
from georisk.harm.structures import REFERENCE_DWELLING
from georisk.lazy import lazy
from georisk.risk.event import Exposure

_PRESSURE, _IMPULSE, _SCALED, _NEAREST, _FLUX, _DOSE, _IN_FLAME, _HAZARDOUS, _HITS = range(9)
_FARTHEST_SCALED = 1e9  # stands for infinity, which cannot be interpolated


def loads_of(exposure: Exposure) -> Array:
    """Load × place. The two distances are inverted, so that for each load more is worse."""
    blast, heat, harm = exposure.blast(), exposure.heat(), exposure.event.harm
    kinds = range(len(exposure.event.footprints[0].throw.hits))
    rows = [blast.overpressure_pa, blast.impulse_pa_s, 1 / blast.scaled_distance.clip(1e-9)]
    rows += [1 / (1 + exposure.nearest_m), heat.flux_w_m2, heat.flux_w_m2 * heat.duration_s]
    rows += [heat.in_flame, exposure.hazardous_density()]
    rows += [exposure.hits(shell)(kind) for kind in kinds for shell in _shells(harm)]
    return np.array(rows, np.float32)


def joined(first: Array, second: Array) -> Array:
    """Of two members' loads, the larger blast and the sum of the rest."""
    both = first + second
    np.maximum(first[:_FLUX], second[:_FLUX], out=both[:_FLUX])
    return both


@dataclass(frozen=True, eq=False)
class SummedExposure(Exposure):
    """It has no samples, and knows the hits only outdoors and in the reference dwelling."""

    loads: Array

    @lazy
    def nearest_m(self) -> Array:
        return 1 / self.loads[_NEAREST] - 1

    def blast(self, where: Array | None = None) -> BlastLoad:
        pressure, impulse, inverse = self._at(where)[:_NEAREST].astype(float)
        return BlastLoad(pressure, impulse, 1 / inverse.clip(1 / _FARTHEST_SCALED))

    def heat(self, where: Array | None = None) -> HeatLoad:
        flux, dose, in_flame = self._at(where)[_FLUX:_HAZARDOUS].astype(float)
        return HeatLoad(flux, dose / np.maximum(flux, 1e-30), in_flame > 0)

    def hits(self, shell: int | Array = OUTDOORS) -> Hits:
        shells = _shells(self.event.harm)
        return lambda kind: self.loads[_HITS + kind * len(shells) + shells.index(int(shell))]

    def hazardous_density(self) -> Array:
        return self.loads[_HAZARDOUS]

    def _at(self, where: Array | None) -> Array:
        return self.loads if where is None else self.loads[:, where]


def _shells(harm: HarmModel) -> list[int]:
    if not harm.constructions:
        return [OUTDOORS]
    return [OUTDOORS, BEHIND_GLASS, harm.shell_of(REFERENCE_DWELLING)]
