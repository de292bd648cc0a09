"""What is thrown: pieces, and the directions in which they leave."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from georisk.arrays import Array, Numbers
from georisk.catalogue import Catalogue

_ELEVATIONS_DEG = np.linspace(-90.0, 90.0, 18_001)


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
    mean_deg: float

    @classmethod
    def gaussian(cls, mean_deg: float, sd_deg: float) -> "Elevation":
        """Gaussian per steradian, normalised over -90 to 90 degrees."""
        middles = np.radians(_ELEVATIONS_DEG[1:] + _ELEVATIONS_DEG[:-1]) / 2
        shares = np.diff(ndtr((_ELEVATIONS_DEG - mean_deg) / sd_deg)) * np.cos(middles)
        return cls(np.concatenate([[0.0], np.cumsum(shares)]) / shares.sum(), mean_deg)

    @classmethod
    def bands(cls, edges_deg: Sequence[float], shares: Sequence[float]) -> "Elevation":
        """Uniform in angle within each band."""
        edges, weights = np.asarray(edges_deg, float), np.asarray(shares) / np.sum(shares)
        cumulative = np.interp(_ELEVATIONS_DEG, edges, np.concatenate([[0.0], np.cumsum(weights)]))
        return cls(cumulative, float(weights @ (edges[1:] + edges[:-1]) / 2))

    def angle_at(self, share: Array) -> Array:
        return np.interp(share, self.cumulative, _ELEVATIONS_DEG)

    def share_below(self, angle_deg: Array) -> Array:
        position = (angle_deg + 90.0) * ((len(_ELEVATIONS_DEG) - 1) / 180.0)
        index = np.minimum(position.astype(np.intp), len(_ELEVATIONS_DEG) - 2)
        below = self.cumulative.take(index)
        return below + (position - index) * (self.cumulative.take(index + 1) - below)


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
