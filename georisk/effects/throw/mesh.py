"""The bearings, ranges and launch angles on which throw is resolved."""

from dataclasses import dataclass

import numpy as np

from georisk.arrays import Array, Numbers
from georisk.lazy import lazy

SHARES_PER_ANGLE = 64  # how finely a source's shares are tabulated between two launch angles


@dataclass(frozen=True)
class Mesh:
    """Range nodes start `first_step_m` apart, and each step is `growth` longer than the last."""

    first_step_m: float
    growth: float
    bearing_count: int
    ground_profiles: int = 120
    angle_step_deg: float = 1.0

    def position(self, range_m: Numbers) -> Array:
        """The fractional node index of a range."""
        return np.log1p(range_m * (self.growth / self.first_step_m)) * float(1 / self._log_step)

    def range_at(self, position: Numbers) -> Array:
        return np.expm1(position * self._log_step) * (self.first_step_m / self.growth)

    def ranges(self, count: int) -> Array:
        return self.range_at(np.arange(count))

    def nodes_to(self, range_m: float) -> int:
        """How many nodes it takes to pass a range."""
        return int(self.position(range_m)) + 2

    def ring_areas(self, count: int) -> Array:
        """Per radian, the area that each node stands for: half of the cell on either side."""
        cells = np.diff(self.ranges(count + 1) ** 2, prepend=0.0) / 2
        return (cells[:-1] + cells[1:]) / 2

    @lazy
    def bearings_deg(self) -> Array:
        """Clockwise from the magazine's front, so that a turned site gives a turned result."""
        return np.arange(self.bearing_count) * (360 / self.bearing_count)

    @property
    def profile_bearings_deg(self) -> Array:
        return np.arange(self.ground_profiles) * (360 / self.ground_profiles)

    @lazy
    def launch_angles_deg(self) -> Array:
        """Densest near the horizontal and the vertical, where range changes fastest."""
        step = self.angle_step_deg
        bands = [(-89.9, -20, 10), (-20, -4, 2), (-4, 24, 1), (24, 80, 2)]
        angles = [np.linspace(a, b, round((b - a) / (k * step)), False) for a, b, k in bands]
        return np.concatenate([*angles, 90 - np.geomspace(10, 0.02, round(14 / step))])

    @lazy
    def launch_cosines(self) -> Array:
        return np.cos(np.radians(self.launch_angles_deg))

    @lazy
    def share_angles_deg(self) -> Array:
        """The first and the last launch angle stand for the verticals."""
        angles = np.array([-90.0, *self.launch_angles_deg[1:-1], 90.0])
        positions = np.arange((len(angles) - 1) * SHARES_PER_ANGLE + 2) / SHARES_PER_ANGLE
        return np.interp(positions, np.arange(len(angles)), angles)

    @lazy
    def _log_step(self) -> float:
        return float(np.log1p(self.growth))


STANDARD = Mesh(1.0, 0.02, bearing_count=360)
# A few classes of identical pieces have sharp edges, and cost little to resolve.
FINE = Mesh(0.5, 0.004, bearing_count=720, ground_profiles=360, angle_step_deg=0.2)
