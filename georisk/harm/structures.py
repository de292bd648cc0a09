"""The buildings at some places, how blast damages them, and what the repair costs."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from georisk.arrays import Array, Numbers
from georisk.catalogue import BUILT_IN, Catalogue
from georisk.effects.loads import BlastLoad
from georisk.harm.probability import TINY, any_of

REFERENCE_DWELLING = "masonry"
VEHICLE = "vehicle"
DAMAGE_STATES = ("minor", "major", "collapse")


@dataclass(frozen=True, eq=False)
class Structures:
    """Every array has one entry per place, or is a single value for all of them."""

    constructions: tuple[str, ...]
    glazings: tuple[str, ...]
    construction: Array
    """Indexes `constructions`, as `glazing` does `glazings`."""
    glazing: Array
    glass_fraction: Array
    band_share: Array
    """The share of the floor that is near enough to an outer wall for glass to reach it."""
    wall_per_volume: Array
    """In m²/m³: perimeter over plan area."""

    @classmethod
    def typical(
        cls, construction: str = REFERENCE_DWELLING, constants: Catalogue = BUILT_IN
    ) -> "Structures":
        """A square building with all its construction's defaults."""
        key = f"constructions.{construction}"
        area_m2 = np.array(constants.number(f"{key}.plan_area_m2"))
        perimeter_m = 4 * np.sqrt(area_m2)
        return cls(
            *((construction,), (constants.value(f"{key}.glazing"),), np.array(0), np.array(0)),
            glass_fraction=np.array(constants.number(f"{key}.glass_fraction")),
            band_share=band_share(area_m2, perimeter_m, constants),
            wall_per_volume=perimeter_m / area_m2,
        )

    def take(self, places: Array) -> "Structures":
        return Structures(
            *(part[places] if getattr(part, "ndim", 0) else part for part in vars(self).values())
        )

    def of_construction(self, name: str, constants: Catalogue) -> Array:
        """A constant of each place's construction. The places are its last axis."""
        values = [constants.value(f"constructions.{c}.{name}") for c in self.constructions]
        return np.array(values, float).T.take(self.construction, axis=-1)

    def of_glazing(self, name: str, constants: Catalogue) -> Array:
        values = [constants.value(f"glazing.{glazing}.{name}") for glazing in self.glazings]
        return np.array(values, float).T.take(self.glazing, axis=-1)


def band_share(area_m2: Array, perimeter_m: Array, constants: Catalogue = BUILT_IN) -> Array:
    """The share of a floor within TP-14's band, for the rectangle of this area and perimeter."""
    band_m = constants.number("shelter.glass.band")
    half_m = np.maximum(perimeter_m / 4, np.sqrt(area_m2))
    excess_m = np.sqrt(np.maximum(half_m**2 - area_m2, 0))
    core_m2 = (half_m + excess_m - 2 * band_m) * np.maximum(half_m - excess_m - 2 * band_m, 0)
    return 1 - core_m2 / area_m2


def house_damage(
    state: str, pressure_pa: Numbers, impulse_pa_s: Numbers, constants: Catalogue = BUILT_IN
) -> Array:
    """The probability that a side-on load leaves a brick house in one of the DAMAGE_STATES.

    The Green Book's probit 5 - a ln((P0 / P)^b + (I0 / I)^c), with P in Pa and I in Pa s.
    """
    slope, pressure, pressure_power, impulse, impulse_power = constants.value(
        f"shelter.damage.{state}"
    )
    by_pressure = pressure_power * np.log(pressure / (pressure_pa + TINY))
    by_impulse = impulse_power * np.log(impulse / (impulse_pa_s + TINY))
    larger = np.maximum(by_pressure, by_impulse)
    return ndtr(-slope * (larger + np.log1p(np.exp(-np.abs(by_pressure - by_impulse)))))


def damage(
    state: str, pressure_pa: Array, impulse_pa_s: Array, built: Structures, constants: Catalogue
) -> Array:
    """The same for any construction, with the load divided by its strength over brick's."""
    scale = constants.number("shelter.scale.strength")
    return house_damage(
        state,
        pressure_pa / (scale * built.of_construction("pressure_strength", constants)),
        impulse_pa_s / (scale * built.of_construction("impulse_strength", constants)),
        constants,
    )


def leaked_pressure_pa(
    pressure_pa: Array, impulse_pa_s: Array, built: Structures, constants: Catalogue
) -> Array:
    """The peak pressure inside, in Pa, with the windows gone at once as in TP-14.

    The room fills as dP/dt = (outside - P) × opening area × speed of sound / volume, under a
    triangular pulse. That lowers the peak and keeps the impulse.
    """
    opening = np.minimum(built.glass_fraction + built.of_construction("openings", constants), 1)
    rate = opening * built.wall_per_volume * constants.number("flight.air.speed_of_sound")
    fills = np.maximum(rate * 2 * impulse_pa_s / (pressure_pa + TINY), 1e-9)
    return pressure_pa * (1 - np.log1p(fills) / fills)


def repair_share(
    load: BlastLoad,
    breakage: Array,
    hazardous_per_m2: Array,
    built: Structures,
    constants: Catalogue = BUILT_IN,
) -> Array:
    """The expected share of a building's value that is lost in structure, windows and holes."""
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
