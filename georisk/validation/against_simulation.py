"""The main job's densities beside the Monte Carlo's, for any magazine and over the demo's hill."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame
from matplotlib.axes import Axes

from georisk.arrays import Array
from georisk.evaluation.evaluator import SHARED
from georisk.export import palette
from georisk.risk import axes
from georisk.study.model import Study, load_study
from georisk.validation.simulation import (
    Ground,
    Marks,
    Scene,
    Wall,
    ground_of_raster,
    launch_built_in,
    launch_given,
    level,
    simulate,
)
from georisk.validation.table import Row, Section, Target, case_data

_SAMPLED_EVERY_M, _SAMPLED_EVERY_DEG = 0.5, 0.5
_FEWEST_DRAWS = 25  # in a cell, for its error to be known
WALL_DEBRIS = case_data("demo_hill")["own_source"]
_MAGAZINES = {
    "Own source": ({"type": "trial"}, 100_000),
    "Built-in": ({"type": "concrete", "munition": "steel"}, 25_000),
}
_EDGES_M = np.arange(60.0, 701.0, 40.0)
WITHIN_ERROR = Target("up to 1.5", 0.0, 1.5)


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
            lambda x, y: footprint.at(*axes.Axes(0, 0, front_deg).polar(x, y)).of(table)
        )
        return Pair(sectors, kernel, reduce(Counted.plus, counts))

    hazardous_j = constants.number("flight.exposure.hazardous_energy")
    return Comparison(
        pair(footprint.throw.ground_density, False, 0.0),
        pair(footprint.throw.vertical_density, True, 0.0),
        pair(footprint.throw.hazardous_ground_density, False, hazardous_j),
        pair(footprint.throw.hazardous_vertical_density, True, hazardous_j),
    )


def demo_hill(demo_folder: Path) -> Section:
    data = case_data("demo_hill")
    demo, terrain = load_study(demo_folder / "study.toml"), demo_folder / "terrain.tif"
    places = [demo.frame.to_results(m.x_m, m.y_m) for m in demo.magazines]
    turn = np.radians(np.arange(15.0, 360.0, 30.0))
    rises = [ground_of_raster(terrain, *p)(200 * np.sin(turn), 200 * np.cos(turn)) for p in places]
    nearest, uphill = np.unravel_index(np.argmax(rises), np.shape(rises))
    place = places[nearest]
    ground, shown = ground_of_raster(terrain, *place), {}
    rows: list[Row] = []
    for name, (fields, draws) in _MAGAZINES.items():
        row = {"id": "M", "neq_kg": 5000, "frequency": 1e-5, "front_azimuth": 0} | fields
        layer = GeoDataFrame([row], geometry=[shapely.Point(place)], crs=demo.frame.crs)
        for ricochet in (False, True):
            models, own = {"ricochet": ricochet}, {"trial": {"sources": [WALL_DEBRIS]}}
            study = Study.from_frames(layer, terrain=terrain, models=models, magazine_types=own)
            found = compare(study, Sectors(_EDGES_M, 12), draws, ground)
            pairs = {"ground": found.ground, "vertical": found.vertical}
            why = data["along_bearings"] if ricochet else ""
            if name == "Built-in":
                why = data["smoothed"]
                pairs["vertical, 79 J or more"] = found.hazardous_vertical
            case = f"{name}, {'with' if ricochet else 'no'} ricochet"
            rows += _rows(case, pairs, why)
            shown[name] = found.vertical

    def plot(profile: Axes, *panels: Axes) -> None:
        along, middles = np.arange(0.0, 700.0, 5.0), (_EDGES_M[1:] + _EDGES_M[:-1]) / 2
        ways = {"Towards the hill": uphill, "Away from it": (uphill + 6) % 12}
        for colour, (way, sector) in zip(palette.SERIES, ways.items(), strict=False):
            height = ground(along * np.sin(turn[sector]), along * np.cos(turn[sector]))
            profile.plot(along, height, color=colour, label=way)
            for panel, pair in zip(panels, shown.values(), strict=True):
                panel.plot(middles, pair.kernel[sector], color=colour)
                density, variance, _ = (part[sector] for part in pair.simulated)
                panel.errorbar(middles, density, variance**0.5, fmt="o", ms=3, color=colour)
        profile.set(xlabel="Range, m", ylabel="Ground, m")
        for panel, name in zip(panels, shown, strict=True):
            panel.set(xlabel="Range, m", ylabel="Pieces per vertical m²")
            panel.set(yscale="log", ylim=(1e-4, 1e2))
            panel.set_title(f"{name}: kernel (lines), simulation", fontsize="medium")

    return Section(data["title"], data["inputs"], rows, (plot, 3))


def _rows(case: str, pairs: dict[str, Pair], why: str) -> Iterator[Row]:
    for kind, pair in pairs.items():
        ours, simulated = pair.totals
        off = 100 * np.percentile(np.abs(pair.ratios - 1), 90)
        scatter = f"{case}, {kind}: scatter (nine cells in ten within {5 * np.ceil(off / 5):.0f}%)"
        total, source = f"{case}, {kind}: sum over the cells", "Monte Carlo"
        yield Row(total, simulated, ours, "", Target.within(0.05), source, why_missed=why)
        yield Row(scatter, 1, pair.scatter, "", WITHIN_ERROR, source, why_missed=why)
