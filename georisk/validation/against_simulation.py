"""One magazine's densities from the main job beside the Monte Carlo's, in sectors of rings."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np
import shapely

from georisk.arrays import Array
from georisk.evaluation.evaluator import SHARED
from georisk.risk.axes import Axes
from georisk.study.model import Study
from georisk.validation.simulation import (
    Ground,
    Marks,
    Scene,
    Wall,
    launch_built_in,
    launch_given,
    level,
    simulate,
)

_SAMPLED_EVERY_M, _SAMPLED_EVERY_DEG = 0.5, 0.5
_FEWEST_DRAWS = 25  # in a cell, for its error to be known


class Counted(NamedTuple):
    """Sector × ring."""

    density_per_m2: Array
    variance: Array
    draws: Array
    """How many drawn pieces the density rests on."""

    def plus(self, other: "Counted") -> "Counted":
        return Counted(*(a + b for a, b in zip(self, other, strict=True)))


@dataclass(frozen=True, eq=False)
class Sectors:
    """Equal sectors, clockwise from true north, of the rings between `edges_m`."""

    edges_m: Array
    count: int = 1

    @property
    def areas_m2(self) -> Array:
        return np.pi * np.diff(self.edges_m**2) / self.count

    def counted(self, marks: Marks, least_energy_j: float = 0.0) -> Counted:
        rings = len(self.edges_m) - 1
        ring = np.searchsorted(self.edges_m, np.hypot(marks.east_m, marks.north_m)) - 1
        turns = np.arctan2(marks.east_m, marks.north_m) / (2 * np.pi)
        sector = np.floor(turns * self.count).astype(np.intp) % self.count
        taken = (ring >= 0) & (ring < rings) & (marks.energy_j >= least_energy_j)
        cells = self.count * rings
        # A piece leaves many marks in one cell, and they are one draw, not many.
        piece_and_cell = marks.piece * cells + sector * rings + ring
        visit, of = np.unique(piece_and_cell[taken], return_inverse=True)
        amount = np.bincount(of, marks.amount[taken])
        total, squares, draws = (
            np.bincount(visit % cells, weights, cells).reshape(self.count, rings)
            for weights in (amount, amount**2, None)
        )
        return Counted(total / self.areas_m2, squares / self.areas_m2**2, draws)

    def averaged(self, density_at: Callable[[Array, Array], Array]) -> Array:
        """Sector × ring, of a density given at places east and north of the source."""
        steps = int(np.ceil(np.diff(self.edges_m).max() / _SAMPLED_EVERY_M))
        part = (np.arange(steps) + 0.5) / steps
        range_m = self.edges_m[:-1, None] + np.diff(self.edges_m)[:, None] * part
        rays = self.count * int(np.ceil(360 / self.count / _SAMPLED_EVERY_DEG))
        bearing = ((np.arange(rays) + 0.5) * (2 * np.pi / rays))[:, None, None]
        density = density_at(range_m * np.sin(bearing), range_m * np.cos(bearing))
        in_rings = (density * range_m).sum(axis=2) / range_m.sum(axis=1)
        return np.asarray(in_rings.reshape(self.count, -1, len(range_m)).mean(axis=1))


@dataclass(frozen=True, eq=False)
class Pair:
    """Sector × ring, of one kind of density."""

    sectors: Sectors
    kernel: Array
    simulated: Counted

    @property
    def resolved(self) -> Array:
        return self.simulated.draws >= _FEWEST_DRAWS

    @property
    def errors(self) -> Array:
        """The difference in each resolved cell, in the simulation's standard errors."""
        difference = self.kernel - self.simulated.density_per_m2
        return difference[self.resolved] / np.sqrt(self.simulated.variance[self.resolved])

    @property
    def scatter(self) -> float:
        """Chance alone gives 1."""
        return float(np.sqrt(np.mean(self.errors**2)))

    @property
    def ratios(self) -> Array:
        return self.kernel[self.resolved] / self.simulated.density_per_m2[self.resolved]

    @property
    def totals(self) -> tuple[float, float]:
        """The kernel's and the simulation's, summed over every cell's area."""
        areas, simulated = self.sectors.areas_m2, self.simulated.density_per_m2
        return float((self.kernel * areas).sum()), float((simulated * areas).sum())


class Comparison(NamedTuple):
    ground: Pair
    vertical: Pair
    hazardous_ground: Pair
    hazardous_vertical: Pair


def compare(
    study: Study, sectors: Sectors, draws: int, ground: Ground = level, seed: int = 0
) -> Comparison:
    """For a study of one magazine, with `draws` pieces of each of its sources."""
    (magazine,), constants = study.magazines, study.constants
    footprint, random = SHARED.depot(study).events[0].footprints[0], np.random.default_rng(seed)
    centre, front_deg = np.array([magazine.x_m, magazine.y_m]), magazine.front_azimuth_deg
    walls = [
        Wall(shapely.get_coordinates(b.geometry) - centre, b.height_m) for b in study.barricades
    ]
    scene, given = Scene(ground, tuple(walls)), magazine.store.sources
    if given is None:
        sources = footprint.release.sources
        launched = [launch_built_in(s, front_deg, draws, random, constants) for s in sources]
    else:
        launched = [launch_given(s, front_deg, draws, random, constants) for s in given]
    flown = [simulate(some, scene, constants, study.settings.models.ricochet) for some in launched]

    def pair(table: Array, low: bool, least_j: float) -> Pair:
        counts = [sectors.counted(f.passed_low if low else f.landed, least_j) for f in flown]
        kernel = sectors.averaged(
            lambda x, y: footprint.at(*Axes(0, 0, front_deg).polar(x, y)).of(table)
        )
        return Pair(sectors, kernel, reduce(Counted.plus, counts))

    hazardous_j = constants.number("flight.exposure.hazardous_energy")
    return Comparison(
        pair(footprint.throw.ground_density, False, 0.0),
        pair(footprint.throw.vertical_density, True, 0.0),
        pair(footprint.throw.hazardous_ground_density, False, hazardous_j),
        pair(footprint.throw.hazardous_vertical_density, True, hazardous_j),
    )
