"""The rasters of an assessment."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from georisk.arrays import Array
from georisk.harm.model import Severity
from georisk.risk.dwelling import dwelling_reach_m
from georisk.risk.grid import Grid, Tile
from georisk.risk.outdoor_raster import risk_raster, updated_risk_raster
from georisk.risk.secondary_rasters import secondary_rasters
from georisk.risk.site import Site
from georisk.risk.workers import Progress, in_threads, silently
from georisk.study.terrain import Terrain

_SUN = np.array([-0.5, 0.5, np.sqrt(0.5)])  # in the north-west, 45 degrees up
_INJURIES = {
    Severity.MAJOR_INJURY: ("major_injury_risk", "Risk of major injury or worse, outdoors"),
    Severity.MINOR_INJURY: ("minor_injury_risk", "Risk of minor injury or worse, outdoors"),
}
_SECONDARY = {
    "individual_risk_indoors": ("Individual risk in a dwelling", "per year"),
    "overpressure": ("Side-on overpressure of the worst event", "Pa"),
    "hazardous_density": ("Hazardous pieces, worst event", "per m2"),
}


@dataclass(frozen=True, eq=False)
class Raster:
    """Its key in `Assessment.rasters` is its file's stem."""

    cells: Array | Callable[[], Array]
    """Or what computes them when they are first wanted, since the verdict needs few rasters."""
    title: str
    unit: str

    @property
    def values(self) -> Array:
        """Row × column, in float32."""
        return self.cells() if callable(self.cells) else self.cells


def rasters_of(site: Site, grid: Grid, progress: Progress = silently) -> dict[str, Raster]:
    risk = updated_risk_raster(site, grid, progress)
    rasters = {"individual_risk": Raster(risk, "Individual risk outdoors", "per year")}
    if site.study.settings.outputs.injuries:
        for severity, (name, title) in _INJURIES.items():
            rasters[name] = Raster(risk_raster(site, grid, severity), title, "per year")

    for event in site.events:
        dwelling_reach_m(event)  # now, so that the dwelling's constants are listed as used
    together, computing = cache(partial(secondary_rasters, site, grid)), threading.Lock()

    def secondary(name: str) -> Array:
        with computing:
            return getattr(together(), name)

    rasters |= {
        name: Raster(partial(secondary, name), *about) for name, about in _SECONDARY.items()
    }
    if site.study.terrain:
        rasters["hillshade"] = Raster(
            cache(partial(_hillshade, site.study.terrain, grid)), "Hillshade", "1"
        )
    return rasters


def _hillshade(terrain: Terrain, grid: Grid) -> Array:
    shade, step = grid.zeros(), max(terrain.resolution_m, grid.cell_size_m) / 2

    def fill(tile: Tile) -> None:
        x_m, y_m = (axis.astype(float) for axis in tile.places())
        east, north = (
            (terrain.height_m(x_m + dx, y_m + dy) - terrain.height_m(x_m - dx, y_m - dy))
            / (2 * step)
            for dx, dy in ((step, 0), (0, step))
        )
        lit = _SUN[2] - _SUN[0] * east - _SUN[1] * north
        shade[tile.window] = (lit / np.sqrt(1 + east**2 + north**2)).clip(0, 1)

    in_threads(fill, grid.tiles())
    return shade
