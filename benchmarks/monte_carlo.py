"""A magazine's ground density against range: the kernel against a compiled Monte Carlo.

The simulation is given every advantage that the kernel has. It flies in a plane, takes the
same adaptive Runge-Kutta steps, and its compilation is not timed. Both run on one core, over
level ground, without ricochet.
"""

import math
import statistics
import time
from typing import NamedTuple

import numba
import numpy as np

from georisk.catalogue import BUILT_IN
from georisk.catalogue.store import Stock, Store
from georisk.effects.release import release_of
from georisk.effects.surroundings import Surroundings
from georisk.effects.throw.fan_store import FanStore
from georisk.effects.throw.field import Thrower
from georisk.effects.throw.mesh import STANDARD
from georisk.effects.throw.source import ThrowSource, presented_area

STORE = Store("concrete", (Stock(2500.0),), 12.0, 8.0, 3.5, 0.2, 0.15)
OTHER_STORES = {
    "200 kg in concrete": STORE.holding(200.0),
    "20,000 kg in concrete": STORE.holding(20_000.0),
    "2,500 kg in the open": Store("open_stack", (Stock(2500.0),), 4.0, 3.0, 1.5, 0.0, 0.0),
}
ACCURACY = 0.05
_BATCH, _TRUTH_BATCHES, _NODES = 200_000, 150, 260
_NEAREST_M = 10.0  # inside it lies the magazine itself


@numba.njit(fastmath=True)
def _slowing(speed, ballistic, speeds, drags):
    drag = drags[0]
    for k in range(1, len(speeds)):
        if speed > speeds[k - 1]:
            part = min((speed - speeds[k - 1]) / (speeds[k] - speeds[k - 1]), 1.0)
            drag += part * (drags[k] - drags[k - 1])
    return drag / (2 * ballistic)


@numba.njit(fastmath=True)
def _acceleration(vx, vz, ballistic, speeds, drags):
    speed = math.sqrt(vx * vx + vz * vz)
    rate = speed * _slowing(speed, ballistic, speeds, drags)
    return -rate * vx, -rate * vz - 9.81


@numba.njit(fastmath=True)
def _ranges(ballistics, launch_speeds, angles, height, speeds, drags):
    ranges = np.empty(len(angles))
    for k in range(len(angles)):
        ballistic, x, z = ballistics[k], 0.0, height
        vx, vz = launch_speeds[k] * math.cos(angles[k]), launch_speeds[k] * math.sin(angles[k])
        slowest = 0.4 * min(launch_speeds[k], math.sqrt(9.81 * 2 * ballistic / drags[0]))
        while True:
            speed = max(math.sqrt(vx * vx + vz * vz), slowest)
            dt = 0.25 / max(speed * _slowing(speed, ballistic, speeds, drags), 9.81 / speed)
            ax1, az1 = _acceleration(vx, vz, ballistic, speeds, drags)
            ax2, az2 = _acceleration(vx + dt / 2 * ax1, vz + dt / 2 * az1, ballistic, speeds, drags)
            ax3, az3 = _acceleration(vx + dt / 2 * ax2, vz + dt / 2 * az2, ballistic, speeds, drags)
            ax4, az4 = _acceleration(vx + dt * ax3, vz + dt * az3, ballistic, speeds, drags)
            dx, dz = dt * (vx + dt / 6 * (ax1 + ax2 + ax3)), dt * (vz + dt / 6 * (az1 + az2 + az3))
            if z + dz < 0:
                # Where the parabola through this step meets the ground.
                slope = vz / vx
                bend = min((dz - slope * dx) / dx**2, -1e-12)
                ranges[k] = x - (slope + math.sqrt(slope * slope - 4 * bend * z)) / (2 * bend)
                break
            x, z = x + dx, z + dz
            vx += dt / 6 * (ax1 + 2 * (ax2 + ax3) + ax4)
            vz += dt / 6 * (az1 + 2 * (az2 + az3) + az4)
    return ranges


def _batch(sources: tuple[ThrowSource, ...], random: np.random.Generator) -> np.ndarray:
    """Pieces per cell of the kernel's mesh, each source drawn as often as it has pieces."""
    total, cells = sum(source.count.sum() for source in sources), np.zeros(_NODES)
    for source in sources:
        draws = max(round(_BATCH * source.count.sum() / total), 1)
        kind = np.repeat(
            np.arange(len(source.count)),
            random.multinomial(draws, source.count / source.count.sum()),
        )
        ballistic = source.mass_kg / (presented_area(source.mass_kg, source.shape_factor) * 1.225)
        speed = source.speed_m_s[kind] * random.lognormal(0, source.speed_spread, draws)
        angle = np.radians(source.elevation.angle_at(random.random(draws)))
        drag = np.array(source.drag.mach) * 340.3, np.array(source.drag.coefficient, float)
        ranges = _ranges(ballistic[kind], speed, angle, float(source.height_m), *drag)
        shares = np.array([outlet.share for outlet in source.outlets])
        walls = random.multinomial(draws, shares / shares.sum())
        offsets = np.repeat([outlet.offset_m for outlet in source.outlets], walls)
        ranges += random.permutation(offsets) if offsets.any() else 0
        cell = STANDARD.position(ranges.clip(0)).astype(int).clip(0, _NODES - 1)
        cells += np.bincount(cell, minlength=_NODES) * source.count.sum() / draws
    return cells


def _density(cells: np.ndarray) -> np.ndarray:
    rings = (cells + np.append(0, cells[:-1])) / 2
    return rings / (2 * np.pi * STANDARD.ring_areas(_NODES))


class Race(NamedTuple):
    kernel_cold_s: float
    kernel_warm_s: float
    kernel_error: float
    simulation_s: float
    draws: int


def _kernel(sources: tuple[ThrowSource, ...], fans: FanStore) -> tuple[float, np.ndarray]:
    start = time.process_time()
    tables = Thrower(sources, Surroundings(), BUILT_IN, fans).tables(ricochet=False)
    seconds, density = time.process_time() - start, tables.ground_density.mean(axis=0)
    return seconds, np.pad(density, (0, _NODES - len(density)))


def _truth(sources: tuple[ThrowSource, ...], random: np.random.Generator) -> np.ndarray:
    return _density(np.mean([_batch(sources, random) for _ in range(_TRUTH_BATCHES)], axis=0))


def _error(density: np.ndarray, truth: np.ndarray) -> float:
    outside = STANDARD.ranges(_NODES) >= _NEAREST_M
    judged = outside & (truth > 1e-3 * truth[outside].max())
    return float(np.abs(density[judged] / truth[judged] - 1).max())


def kernel_error(store: Store) -> float:
    sources = release_of(store, BUILT_IN).sources
    return _error(_kernel(sources, FanStore())[1], _truth(sources, np.random.default_rng(0)))


def race() -> Race:
    sources, random = release_of(STORE, BUILT_IN).sources, np.random.default_rng(0)
    _kernel(sources, FanStore())
    fans = FanStore()
    cold_s, ours = _kernel(sources, fans)
    warm_s = statistics.median(_kernel(sources, fans)[0] for _ in range(5))
    truth, runs = _truth(sources, random), []
    for _ in range(5):
        start, cells, batches = time.process_time(), _batch(sources, random), 1
        while _error(_density(cells / batches), truth) > ACCURACY:
            cells, batches = cells + _batch(sources, random), batches + 1
        runs.append((time.process_time() - start, batches * _BATCH))
    return Race(cold_s, warm_s, _error(ours, truth), *sorted(runs)[len(runs) // 2])
