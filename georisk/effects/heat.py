"""Fires: a fireball, a jet from the door, and the moderate fire of division 1.4.

Flames are spheres that rest on the ground and radiate evenly. The air absorbs nothing, and the
person faces the flame. The flux in W/m² is then the emissive power times the view factor.
"""

import math
from dataclasses import dataclass

import numpy as np

from georisk.arrays import Array
from georisk.catalogue import Catalogue
from georisk.catalogue.store import Store
from georisk.effects.entries import numbers
from georisk.effects.loads import HeatLoad

_JET_SPHERES = 5


def fireball(burning_kg: float, constants: Catalogue) -> tuple[float, float]:
    """Diameter in m and duration in s of burning propellant, each c × kg^0.32.

    From IATG 01.80 (2021), Table 34. The formula is used at every quantity.
    """
    scale = burning_kg ** constants.number("heat.fireball.exponent")
    diameter, duration = numbers("heat.fireball", constants, "diameter", "duration")
    return diameter * scale, duration * scale


def view_factor(radius_m: float, range_m: Array) -> Array:
    """F = r² / (r² + R²), exact for a sphere on the ground and a surface that faces its centre."""
    return radius_m**2 / (radius_m**2 + range_m**2)


@dataclass(frozen=True)
class Fireball:
    """A flame on the magazine's centre. Walls `screen_m` high hide that much of its height."""

    radius_m: float
    duration_s: float
    emissive_power_w_m2: float
    screen_m: float = 0.0

    @property
    def top_m(self) -> float:
        return 2 * self.radius_m

    def load(self, range_m: Array, bearing_deg: Array) -> HeatLoad:
        seen = max(1 - self.screen_m / self.top_m, 0.0)
        flux = self.emissive_power_w_m2 * seen * view_factor(self.radius_m, range_m)
        return HeatLoad(flux, np.full(flux.shape, self.duration_s), range_m <= self.radius_m)


@dataclass(frozen=True)
class Jet:
    """A cone of flame from the front wall, with a round end. The magazine is in flames too."""

    length_m: float
    half_angle_deg: float
    duration_s: float
    emissive_power_w_m2: float
    store: Store
    screen_m: float = 0.0

    @property
    def top_m(self) -> float:
        return 2 * self._spheres()[0][1]

    def load(self, range_m: Array, bearing_deg: Array) -> HeatLoad:
        store, spheres = self.store, self._spheres()
        bearing = np.radians(bearing_deg) if store.oriented else 0.0
        ahead = range_m * np.cos(bearing) - store.length_m / 2
        aside = np.abs(range_m * np.sin(bearing))
        view = sum(
            view_factor(radius, np.hypot(ahead - centre, aside))
            * self._seen(centre, radius, ahead, aside)
            for centre, radius in spheres
        )
        flux = self.emissive_power_w_m2 * np.minimum(view, 1.0)
        end, radius = spheres[0]
        half_angle = math.radians(self.half_angle_deg)
        cone_m = end * math.cos(half_angle) ** 2
        in_cone = (aside <= ahead * math.tan(half_angle)) & (ahead <= cone_m)
        indoors = (ahead <= 0) & (ahead >= -store.length_m) & (aside <= store.width_m / 2)
        in_flame = in_cone | (np.hypot(ahead - end, aside) <= radius) | indoors
        return HeatLoad(flux, np.full(flux.shape, self.duration_s), in_flame)

    def _spheres(self) -> list[tuple[float, float]]:
        """Distance from the door and radius of the touching spheres that fill the cone."""
        sine = math.sin(math.radians(self.half_angle_deg))
        shrink = (1 - sine) / (1 + sine)
        centres = (self.length_m / (1 + sine) * shrink**k for k in range(_JET_SPHERES))
        return [(centre, centre * sine) for centre in centres]

    def _seen(self, centre_m: float, radius_m: float, ahead_m: Array, aside_m: Array) -> Array:
        """The share of a sphere that shows above and beside the front wall, from behind it."""
        behind = np.maximum(-ahead_m, 1e-9)
        to_wall = behind / (behind + centre_m)
        high = np.minimum(self.screen_m / to_wall / (2 * radius_m), 1.0)
        # The wall's edges, carried along the line of sight to the sphere.
        edges = (aside_m + (side * self.store.width_m / 2 - aside_m) / to_wall for side in (-1, 1))
        left, right = (edge_m.clip(-radius_m, radius_m) for edge_m in edges)
        return np.where(ahead_m < 0, 1 - high * (right - left) / (2 * radius_m), 1.0)


@dataclass(frozen=True)
class Fire:
    """The flames that one store may give. Bearings are clockwise from its front."""

    flames: tuple[Fireball | Jet, ...]

    @property
    def top_m(self) -> float:
        """The height of the flames above the floor, for the line of sight."""
        return max(flame.top_m for flame in self.flames)

    def load(self, range_m: Array, bearing_deg: Array) -> HeatLoad:
        """At each place, that of the flame with the highest thermal dose t q^(4/3)."""
        worst, *others = (flame.load(range_m, bearing_deg) for flame in self.flames)
        for other in others:
            first, second = (load.duration_s * load.flux_w_m2 ** (4 / 3) for load in (worst, other))
            flux = np.where(first >= second, worst.flux_w_m2, other.flux_w_m2)
            duration_s = np.where(first >= second, worst.duration_s, other.duration_s)
            worst = HeatLoad(flux, duration_s, worst.in_flame | other.in_flame)
        return worst


def fire_of(
    store: Store, mass_fire_kg: float, moderate_fire_kg: float, constants: Catalogue
) -> Fire | None:
    entry = f"magazine_types.{store.type}.fire"
    flames: list[Fireball | Jet] = []
    if mass_fire_kg > 0:
        diameter_m, duration_s = fireball(mass_fire_kg, constants)
        power = constants.number("heat.fireball.emissive_power")
        screen_m = store.height_m if constants.value(f"{entry}.shields") else 0.0
        if constants.value(f"{entry}.jet"):
            length, half_angle = numbers("heat.jet", constants, "length", "half_angle")
            flames.append(Jet(length * diameter_m, half_angle, duration_s, power, store, screen_m))
        # A type that has no jet always has a fireball.
        if constants.value(f"{entry}.fireball") or not flames:
            flames.append(Fireball(diameter_m / 2, duration_s, power, screen_m))
    if moderate_fire_kg > 0:
        # These flames reach just past the magazine's corners, but never farther than a fireball.
        reach_m, duration_s = numbers("heat.moderate_fire", constants, "reach", "duration")
        corner_m = math.hypot(store.length_m, store.width_m) / 2
        radius_m = min(corner_m + reach_m, fireball(moderate_fire_kg, constants)[0] / 2)
        power = constants.number("heat.moderate_fire.emissive_power")
        flames.append(Fireball(radius_m, duration_s, power))
    return Fire(tuple(flames)) if flames else None
