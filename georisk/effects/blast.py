"""The blast of a magazine, by direction."""

from dataclasses import dataclass

import numpy as np

from georisk.arrays import Array
from georisk.catalogue import Catalogue
from georisk.catalogue.store import Store
from georisk.effects.kingery_bulmash import fit_range, fitted
from georisk.effects.loads import BlastLoad


@dataclass(frozen=True)
class Blast:
    store: Store
    constants: Catalogue

    def load(self, tnt_kg: float, range_m: Array, bearing_deg: Array) -> BlastLoad:
        """At places around the store, with bearings clockwise from its front.

        Nearer than the fits reach, their first value holds: everyone there dies. Beyond them
        the load falls as 1/range, the slowest that a wave can decay.
        """
        if tnt_kg <= 0:
            return BlastLoad.none(range_m.shape)
        weight_kg = tnt_kg * self._weight_ratio(bearing_deg)
        scaled = range_m / np.cbrt(weight_kg)
        pressure = self._continued("incident_pressure", weight_kg, scaled)
        return BlastLoad(pressure, self._continued("incident_impulse", weight_kg, scaled), scaled)

    def _continued(self, quantity: str, weight_kg: Array, scaled: Array) -> Array:
        low, high = fit_range(quantity, self.constants)
        within = fitted(quantity, weight_kg, scaled.clip(low, high), self.constants)
        return within * high / np.maximum(scaled, high)

    def _weight_ratio(self, bearing_deg: Array) -> Array:
        if self.constants.value(f"magazine_types.{self.store.type}.structure") != "earth_covered":
            return np.ones(())
        front, side, rear = self.constants.array("blast.earth_cover.weight_ratio")
        front_deg, rear_deg, blend = (
            self.constants.number(f"blast.earth_cover.sectors.{name}")
            for name in ("front", "rear", "blend")
        )
        off_axis = np.abs((bearing_deg + 180) % 360 - 180)
        to_side, to_rear = (
            0.5 - 0.5 * np.cos(np.pi * ((off_axis - start) / blend).clip(0, 1))
            for start in (front_deg, 180 - rear_deg)
        )
        return np.asarray(front + (side - front) * to_side + (rear - side) * to_rear)
