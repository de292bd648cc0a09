"""One magazine's densities from the main job, beside the Monte Carlo's."""

from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np
import shapely

from georisk.arrays import Array
from georisk.evaluation.evaluator import SHARED
from georisk.risk.axes import Axes
from georisk.study.model import Study
from georisk.validation.simulation.flight import simulate
from georisk.validation.simulation.launch import launch_built_in, launch_given
from georisk.validation.simulation.scene import Ground, Scene, Wall, level
from georisk.validation.simulation.sectors import Counted, Sectors

_FEWEST_DRAWS = 25  # in a cell, for its error to be known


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
        areas = self.sectors.areas_m2
        return float((self.kernel * areas).sum()), float((self.simulated[0] * areas).sum())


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
    walls = (
        Wall(shapely.get_coordinates(b.geometry) - centre, b.height_m) for b in study.barricades
    )
    scene = Scene(ground, tuple(walls))
    if magazine.store.sources is None:
        sources = footprint.release.sources
        launched = [launch_built_in(s, front_deg, draws, random, constants) for s in sources]
    else:
        launched = [
            launch_given(s, front_deg, draws, random, constants) for s in magazine.store.sources
        ]
    flown = [simulate(some, scene, constants, study.settings.models.ricochet) for some in launched]

    def pair(table: Array, low: bool, least_j: float) -> Pair:
        counts = (sectors.counted(f.passed_low if low else f.landed, least_j) for f in flown)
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
