"""The blast of a magazine: Kingery-Bulmash at an equivalent weight for pressure and for impulse."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from georisk.arrays import Array, Numbers
from georisk.catalogue import Catalogue
from georisk.catalogue.store import Stock
from georisk.effects.entries import in_order, numbers
from georisk.effects.kingery_bulmash import fit_range, fitted
from georisk.effects.loads import BlastLoad

_DECAY_BETWEEN = 1e-4, 1e5
_BISECTIONS = 50


@dataclass(frozen=True, eq=False)
class Weights:
    """The kg of bare TNT in the open that give the same blast as 1 kg in the magazine."""

    ratios: Array
    """(Front, side, rear) × scaled distance."""
    scaled_distances: Array
    sectors_deg: list[float]
    """The half-angles of the front and the rear, and the width of the blend between sectors."""

    def at(self, scaled_distance: Array, bearing_deg: Array) -> Numbers:
        if np.ptp(self.ratios) == 0:
            return float(self.ratios[0, 0])
        front, side, rear = (
            np.interp(scaled_distance, self.scaled_distances, row) if np.ptp(row) else row[0]
            for row in self.ratios
        )
        front_deg, rear_deg, blend = self.sectors_deg
        off_axis = np.abs((bearing_deg + 180) % 360 - 180)
        # Each blend lies in the sector that has the smaller weight, so that it adds no credit.
        to_side, to_rear = (
            _smooth_step((off_axis - edge) / blend + (after > before))
            for edge, before, after in ((front_deg, front, side), (180 - rear_deg, side, rear))
        )
        return np.asarray(front + (side - front) * to_side + (rear - side) * to_rear)


def _smooth_step(part: Array) -> Array:
    """Half a cosine from 0 to 1, and level outside."""
    step = part.clip(0, 1)
    rising = (step > 0) & (step < 1)
    step[rising] = 0.5 - 0.5 * np.cos(np.pi * step[rising])
    return step


@dataclass(frozen=True, eq=False)
class Blast:
    pressure: Weights
    impulse: Weights
    constants: Catalogue

    @classmethod
    def of(cls, magazine_type: str, detonating: Sequence[Stock], constants: Catalogue) -> "Blast":
        """The weights of the casings, averaged by TNT mass, times those of the structure."""
        distances = in_order("blast.weights.scaled_distance", constants)
        sectors_deg = numbers("blast.sectors", constants, "front", "rear", "blend")
        munitions = [part.munition for part in detonating]
        tnt_kg = [part.neq_kg * part.tnt_factor for part in detonating]

        def weights(kind: str) -> Weights:
            ratios = constants.array(f"magazine_types.{magazine_type}.{kind}_weight")
            if sum(tnt_kg) > 0:
                casings = [constants.array(f"munitions.{name}.{kind}_weight") for name in munitions]
                ratios = ratios * np.average(casings, axis=0, weights=tnt_kg)
            return Weights(ratios, distances, sectors_deg)

        return cls(weights("pressure"), weights("impulse"), constants)

    def load(self, tnt_kg: float, range_m: Array, bearing_deg: Array) -> BlastLoad:
        """The side-on load at ranges in m, with bearings clockwise from the store's front.

        Kingery-Bulmash at Z = R / (weight × TNT)^(1/3). Nearer than the fits reach, their first
        value holds, which kills everyone. Beyond them the load falls as 1/R, the slowest decay.
        """
        if tnt_kg <= 0:
            return BlastLoad.none(range_m.shape)
        nominal = range_m / np.cbrt(tnt_kg)
        pressure_kg, impulse_kg = (
            tnt_kg * weights.at(nominal, bearing_deg) for weights in (self.pressure, self.impulse)
        )
        return BlastLoad(
            self._continued("incident_pressure", pressure_kg, range_m),
            self._continued("incident_impulse", impulse_kg, range_m),
            range_m / np.cbrt(pressure_kg),
        )

    def _continued(self, quantity: str, weight_kg: Numbers, range_m: Array) -> Array:
        low, high = fit_range(quantity, self.constants)
        scaled = np.asarray(range_m / np.cbrt(weight_kg), float)
        within = fitted(quantity, weight_kg, scaled.clip(low, high), self.constants)
        return within * high / np.maximum(scaled, high)


class Friedlander(NamedTuple):
    """The positive phase of a blast wave (Solomos et al. 2020, Eq 1).

    p(t) = peak (1 - t/duration) exp(-decay t/duration), with t in s from the wave's arrival.
    """

    peak_pa: Array
    duration_s: Array
    decay: Array

    def overpressure_pa(self, time_s: Numbers) -> Array:
        """It is 0 before the arrival and after the positive phase, as suction is not modelled."""
        during = (time_s >= 0) & (time_s < self.duration_s)
        elapsed = np.where(during, time_s, 0.0) / np.where(during, self.duration_s, 1.0)
        return during * self.peak_pa * (1 - elapsed) * np.exp(-self.decay * elapsed)


def history(load: BlastLoad, constants: Catalogue) -> Friedlander:
    """The positive phase that has a load's peak and impulse.

    It has the shape of bare TNT's wave at that pressure, or at the nearer end of the duration's
    fit. With equal weights for pressure and impulse, its duration is Kingery and Bulmash's.
    """
    scaled = load.scaled_distance.clip(*fit_range("positive_duration", constants))
    peak, impulse, duration = (
        fitted(quantity, 1.0, scaled, constants)
        for quantity in ("incident_pressure", "incident_impulse", "positive_duration")
    )
    fullness = impulse / (peak * duration)
    lasts_s = load.impulse_pa_s / np.maximum(load.overpressure_pa * fullness, np.finfo(float).tiny)
    # Find the decay b at which the wave fills that share of peak × duration: (b + e^-b - 1) / b².
    low, high = (np.full(np.shape(fullness), np.log(end)) for end in _DECAY_BETWEEN)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        decay = np.exp(middle)
        too_full = (decay + np.expm1(-decay)) / decay**2 > fullness
        low, high = np.where(too_full, middle, low), np.where(too_full, high, middle)
    return Friedlander(load.overpressure_pa, lasts_s, np.exp(low))
