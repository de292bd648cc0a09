"""Fit launch speed and angular spread by χ² (van der Voort et al., Eq 10)."""

from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from georisk.arrays import Array
from georisk.catalogue import BUILT_IN
from georisk.catalogue.store import GivenSource
from georisk.effects.sources.pieces import given_source
from georisk.effects.throw.flight import Air, fly, landing_ranges
from georisk.effects.throw.lattice import pieces_of
from georisk.effects.throw.ricochet import Ricochet, rebound
from georisk.effects.throw.source import Elevation
from georisk.errors import StudyError
from georisk.validation.calibration.pickup import Pickup

SPEEDS_M_S = np.geomspace(10, 3000, 84)
SDS_DEG = np.geomspace(0.5, 45, 400)
_ANGLES_DEG = np.linspace(-89.999, 89.999, 901)
_FINER_SPEEDS = 13
_SIGNIFICANT_SDS = 2.0


@dataclass(frozen=True, eq=False)
class Fit:
    source: GivenSource
    chi: float
    density_per_m2: Array
    """What the source gives for each row of the pick-up."""
    speeds_m_s: Array
    chi_table: Array
    """Speed × SDS_DEG."""
    equally_good: Array
    """Where in that table the fit is within two standard errors of the best."""

    @property
    def valley_speeds_m_s(self) -> tuple[float, float]:
        speeds = self.speeds_m_s[self.equally_good.any(axis=1)]
        return float(speeds.min()), float(speeds.max())

    @property
    def valley_sds_deg(self) -> tuple[float, float]:
        sds = SDS_DEG[self.equally_good.any(axis=0)]
        return float(sds.min()), float(sds.max())


@dataclass(frozen=True, eq=False)
class Trial:
    pickup: Pickup
    source: GivenSource
    """What is known of it. A count or a speed of 0 is fitted, as the spread always is."""
    ricochet: bool

    @threadpool_limits.wrap(limits=1)  # the products are small, and threads only spin
    def fit(self) -> Fit:
        mean_deg, known_m_s = self.source.elevation_deg[0], self.source.velocity_m_s
        below = [Elevation.gaussian(mean_deg, float(sd)).share_below(_ANGLES_DEG) for sd in SDS_DEG]
        shares = np.diff(below).T
        coarse = np.array([self._tried(speed, shares)[0] for speed in SPEEDS_M_S])
        nearest = int(coarse.min(axis=1).argmin())
        slower, faster = SPEEDS_M_S[np.clip([nearest - 1, nearest + 1], 0, len(SPEEDS_M_S) - 1)]
        finer = np.geomspace(slower, faster, _FINER_SPEEDS)[1:-1]
        # Rounded as they will be printed, so that the pasted source is the fitted one.
        finer = np.append([float(f"{speed:.3g}") for speed in finer], [known_m_s] * (known_m_s > 0))
        speeds, first = np.unique(np.append(SPEEDS_M_S, finer), return_index=True)
        fine = [self._tried(speed, shares)[0] for speed in finer]
        squares = np.concatenate([coarse, fine])[first]

        speed = known_m_s or float(speeds[squares.min(axis=1).argmin()])
        chi_squared, count, density = self._tried(speed, shares)
        best = int(chi_squared.argmin())
        if not density[:, best].any():
            raise StudyError(
                "No such source throws its pieces as far as the finds lie. Check the mass, the "
                "speed and the unit of the ranges."
            )
        source = replace(
            self.source,
            count=float(count[best]),
            velocity_m_s=speed,
            elevation_deg=(mean_deg, float(SDS_DEG[best])),
        )
        # Where the best fit misses by more than the stated errors, those are taken to be larger.
        least = squares.min()
        margin = _SIGNIFICANT_SDS**2 * max(least, 1) / len(self.pickup.range_m)
        chi = float(np.sqrt(chi_squared[best]))
        return Fit(
            source, chi, density[:, best], speeds, np.sqrt(squares), squares <= least + margin
        )

    def _tried(self, speed_m_s: float, shares: Array) -> tuple[Array, Array, Array]:
        """For each spread: χ², the count, and the densities as row × spread."""
        pickup = self.pickup
        ranges = _resting_ranges_m(replace(self.source, velocity_m_s=speed_m_s), self.ricochet)
        # Each interval of launch angles spreads its share evenly over its interval of ranges.
        near, width = np.minimum(ranges[:-1], ranges[1:]), np.abs(np.diff(ranges)) + 1e-9
        within, before = (
            ((edge[:, None] - near) / width).clip(0, 1) for edge in (pickup.outer_m, pickup.inner_m)
        )
        area_m2 = np.pi * (pickup.outer_m**2 - pickup.inner_m**2)
        per_piece = (within - before) @ shares / area_m2[:, None]
        ours = per_piece / pickup.error_per_m2[:, None]
        found = pickup.density_per_m2 / pickup.error_per_m2
        count = np.full(shares.shape[1], self.source.count)
        if not self.source.count:
            count = np.minimum(found @ ours / ((ours**2).sum(axis=0) + 1e-100), 1e10)
        return ((ours * count - found[:, None]) ** 2).mean(axis=0), count, per_piece * count


def _resting_ranges_m(given: GivenSource, ricochet: bool) -> Array:
    """For each launch angle, on level ground."""
    source = given_source(given, BUILT_IN)
    air, ballistic_m = Air.of(source.drag, BUILT_IN), pieces_of(source, BUILT_IN).ballistic_m[0]
    ranges = landing_ranges(air, ballistic_m, given.velocity_m_s, _ANGLES_DEG, given.height_m)
    if not ricochet:
        return ranges
    rule = Ricochet.of(BUILT_IN)
    # A piece comes down at least as steeply as it left.
    flat = np.flatnonzero(np.radians(np.abs(_ANGLES_DEG)) < rule.critical_angle_rad)
    x, _, vx, vz = fly(air, ballistic_m, given.velocity_m_s, _ANGLES_DEG[flat], given.height_m)
    end = np.maximum((x >= ranges[flat]).argmax(axis=0), 1), np.arange(len(flat))
    start = end[0] - 1, end[1]
    part = (ranges[flat] - x[start]) / (x[end] - x[start])
    vx, vz = (v[start] + part * (v[end] - v[start]) for v in (vx, vz))
    speed, angle = rebound(rule, vx, -vz, 0.0)
    if (on := speed > 0).any():
        ranges[flat[on]] += landing_ranges(air, ballistic_m, speed[on], np.degrees(angle[on]), 0.0)
    return ranges
