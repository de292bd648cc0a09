"""Sample the events on the grid, tile by tile, each only as far as it reaches."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from georisk.arrays import Array
from georisk.effects.throw.mesh import STANDARD, Mesh
from georisk.harm.model import Severity
from georisk.risk.dwelling import dwelling_lethality
from georisk.risk.event import Event, Exposure
from georisk.risk.grid import Grid, Tile
from georisk.risk.secondary_rasters import PolarField, combined
from georisk.risk.site import Site
from georisk.risk.workers import Progress, in_threads, silently
from georisk.study.terrain import Terrain

_BLAST_MESH = Mesh(0.5, 0.025, bearing_count=120)
_SUN = np.array([-0.5, 0.5, np.sqrt(0.5)])  # in the north-west, 45 degrees up
_RISKS = {
    Severity.DEATH: ("individual_risk", "Individual risk outdoors"),
    Severity.MAJOR_INJURY: ("major_injury_risk", "Risk of major injury or worse, outdoors"),
    Severity.MINOR_INJURY: ("minor_injury_risk", "Risk of minor injury or worse, outdoors"),
}


@dataclass(frozen=True, eq=False)
class Raster:
    """Row × column, in float32. Its key in `Assessment.rasters` is its file's stem."""

    values: Array
    title: str
    unit: str


def individual_risk_raster(site: Site, grid: Grid) -> Array:
    """The risk of death outdoors, and none of the other rasters."""
    risk = grid.zeros()

    def fill(tile: Tile) -> None:
        _add_outdoors(site, tile, {Severity.DEATH: risk[tile.window]})

    in_threads(fill, grid.tiles())
    return risk


def rasters_of(site: Site, grid: Grid, progress: Progress = silently) -> dict[str, Raster]:
    study = site.study
    severities = list(Severity) if study.settings.outputs.injuries else [Severity.DEATH]
    risks = {severity: grid.zeros() for severity in severities}
    pressure, hazardous, indoors = grid.zeros(), grid.zeros(), grid.zeros()
    shade = grid.zeros() if study.terrain else None
    pressures = in_threads(lambda event: _pressure_field(event, grid), site.events)

    dwellings = in_threads(lambda event: _dwelling_field(event, grid), site.events)

    def fill(tile: Tile) -> None:
        indoors[tile.window] = combined(dwellings, tile, np.add)
        windows = {severity: risk[tile.window] for severity, risk in risks.items()}
        _add_outdoors(site, tile, windows, hazardous[tile.window])
        pressure[tile.window] = combined(pressures, tile, np.maximum)
        if study.terrain and shade is not None:
            shade[tile.window] = _hillshade(study.terrain, tile)

    in_threads(fill, grid.tiles(), "Mapping risk", progress)
    rasters = {_RISKS[s][0]: Raster(risk, _RISKS[s][1], "per year") for s, risk in risks.items()}
    rasters["individual_risk_indoors"] = Raster(
        indoors, "Individual risk in a dwelling", "per year"
    )
    rasters["overpressure"] = Raster(pressure, "Side-on overpressure of the worst event", "Pa")
    rasters["hazardous_density"] = Raster(hazardous, "Hazardous pieces, worst event", "per m2")
    if shade is not None:
        rasters["hillshade"] = Raster(shade, "Hillshade", "1")
    return rasters


def _add_outdoors(
    site: Site, tile: Tile, risks: dict[Severity, Array], hazardous: Array | None = None
) -> None:
    for event in site.events:
        distance_m = min(tile.distance_m(m.x_m, m.y_m) for m in event.magazines)
        reached = [severity for severity in risks if distance_m < event.reach_m(severity)]
        if not reached:
            continue
        exposure = event.at(*tile.places())
        for severity in reached:
            risks[severity] += event.frequency * exposure.outdoors(severity).total
        if hazardous is not None:
            np.maximum(hazardous, exposure.hazardous_density(), out=hazardous)


def _pressure_field(event: Event, grid: Grid) -> PolarField:
    first = event.magazines[0]
    reach_m = grid.farthest_m(first.x_m, first.y_m)
    return PolarField.of(event, lambda at: at.blast().overpressure_pa, _BLAST_MESH, reach_m)


def _dwelling_field(event: Event, grid: Grid) -> PolarField:
    def risk(exposure: Exposure) -> Array:
        return event.frequency * dwelling_lethality(exposure)

    first = event.magazines[0]
    return PolarField.of(event, risk, STANDARD, grid.farthest_m(first.x_m, first.y_m))


def _hillshade(terrain: Terrain, tile: Tile) -> Array:
    x_m, y_m = (axis.astype(float) for axis in tile.places())
    step = max(terrain.resolution_m, tile.grid.cell_size_m) / 2
    east, north = (
        (terrain.height_m(x_m + dx, y_m + dy) - terrain.height_m(x_m - dx, y_m - dy)) / (2 * step)
        for dx, dy in ((step, 0), (0, step))
    )
    lit = reduce(np.add, (sun * part for sun, part in zip(_SUN, (-east, -north, 1), strict=True)))
    return (lit / np.sqrt(1 + east**2 + north**2)).clip(0, 1)
