"""What is thrown: pieces, and the directions in which they leave."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from georisk.arrays import Array, Numbers
from georisk.catalogue import Catalogue


@dataclass(frozen=True)
class Drag:
    """A drag coefficient against Mach number, level beyond its ends."""

    mach: tuple[float, ...]
    coefficient: tuple[float, ...]

    @classmethod
    def constant(cls, coefficient: float) -> "Drag":
        return cls((0.0,), (coefficient,))

    @classmethod
    def named(cls, shape: str, constants: Catalogue) -> "Drag":
        key = f"flight.drag.{shape}"
        return cls(*(tuple(constants.value(f"{key}.{part}")) for part in ("mach", "coefficient")))


def cube_shape_factor(density_kg_m3: float) -> float:
    """k in mass = k * area^1.5. A cube presents a quarter of its surface on average."""
    return float(density_kg_m3 / 1.5**1.5)


def presented_area(mass_kg: Numbers, shape_factor: float) -> Array:
    """Mean presented area in m2 of a tumbling piece (Solomos et al. 2020, Eq 25)."""
    return np.asarray((mass_kg / shape_factor) ** (2 / 3))


@dataclass(frozen=True, eq=False)
class Elevation:
    """The share of a source that leaves below each launch angle."""

    cumulative: Array
    """At even steps from -90 to 90 degrees."""
    mean_deg: float

    @classmethod
    def gaussian(cls, mean_deg: float, sd_deg: float) -> "Elevation":
        """Gaussian per steradian, normalised over -90 to 90 degrees."""
        angles = np.linspace(-90, 90, 1800 * math.ceil(min(10 / sd_deg, 10)) + 1)
        middles = np.radians(angles[1:] + angles[:-1]) / 2
        shares = np.diff(ndtr((angles - mean_deg) / sd_deg)) * np.cos(middles)
        return cls(np.concatenate([[0.0], np.cumsum(shares)]) / shares.sum(), mean_deg)

    @classmethod
    def bands(cls, edges_deg: Sequence[float], shares: Sequence[float]) -> "Elevation":
        """Uniform in angle within each band."""
        edges, weights = np.asarray(edges_deg, float), np.asarray(shares) / np.sum(shares)
        cumulative = np.interp(np.linspace(-90, 90, 3601), edges, np.append(0, weights.cumsum()))
        return cls(cumulative, float(weights @ (edges[1:] + edges[:-1]) / 2))

    def angle_at(self, share: Array) -> Array:
        return np.interp(share, self.cumulative, np.linspace(-90, 90, len(self.cumulative)))

    def share_below(self, angle_deg: Array) -> Array:
        return np.interp(angle_deg, np.linspace(-90, 90, len(self.cumulative)), self.cumulative)


@dataclass(frozen=True)
class Outlet:
    """One place from which a share of a source leaves: a wall, a door, the side of a stack.

    Azimuths are clockwise from the magazine's front; None throws evenly all round. The outlet
    stands `offset_m` from the centre along its azimuth, `width_m` wide and `height_m` tall
    about the source's height. Barricades are tested against that extent.
    """

    share: float = 1.0
    azimuth_deg: float | None = None
    azimuth_sd_deg: float = 0.0
    offset_m: float = 0.0
    width_m: float = 0.0
    height_m: float = 0.0


@dataclass(frozen=True, eq=False)
class ThrowSource:
    """Classes of pieces that share a material, a drag curve and launch directions.

    With `speed_spread` (the standard deviation of ln speed) the classes sample a continuous
    population, which is moved onto shared trajectories. Without it they fly exactly as given.
    """

    name: str
    material: str
    count: Array
    mass_kg: Array
    speed_m_s: Array
    shape_factor: float
    drag: Drag
    elevation: Elevation
    height_m: float
    outlets: tuple[Outlet, ...] = (Outlet(),)
    speed_spread: float | None = None
