"""Fields that are costly to compute or reach far: the risk indoors, pressure and pieces.

Each event's are tabulated once over bearing and range. A tile far from the event samples the
tables at every few cells only, which is still finer than they are.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.effects.throw.mesh import STANDARD
from georisk.harm.model import Severity
from georisk.risk.axes import Lookup, closed
from georisk.risk.dwelling import dwelling_lethality, dwelling_reach_m
from georisk.risk.event import Event, Exposure
from georisk.risk.grid import Grid, Tile
from georisk.risk.site import Site
from georisk.risk.workers import in_threads

_FINEST_SHARE_OF_RANGE = 0.0175
_STRIDES = (16, 8, 4, 2)
_BEARINGS_PER_PRESSURE = 3  # blast changes slowly with direction
_EVENTS_AT_ONCE = 48  # bounds the memory that the tables take


class Secondary(NamedTuple):
    individual_risk_indoors: Array
    overpressure: Array
    hazardous_density: Array


_JOINS = (np.add, np.maximum, np.maximum)


def secondary_rasters(site: Site, grid: Grid) -> Secondary:
    rasters = Secondary(grid.zeros(), grid.zeros(), grid.zeros())
    for start in range(0, len(site.events), _EVENTS_AT_ONCE):
        _add(rasters, site.events[start : start + _EVENTS_AT_ONCE], grid)
    return rasters


def _add(rasters: Secondary, events: tuple[Event, ...], grid: Grid) -> None:
    tables = in_threads(lambda event: _tables(event, grid), events)

    def fill(tile: Tile) -> None:
        by_stride: dict[int, list[Array]] = {}
        places = cache(tile.places)
        for event, (indoors, pressure) in zip(events, tables, strict=True):
            finest_m = _FINEST_SHARE_OF_RANGE * event.distance_m(tile)
            stride = next((s for s in _STRIDES if s * grid.cell_size_m <= finest_m), 1)
            exposure = event.at(*places(stride))
            first: Lookup = exposure.samples[0]
            if first.mesh != STANDARD:
                first = Lookup(STANDARD, first.range_m, first.bearing_deg)
            values = [first.of(indoors), first.of(pressure)]
            if event.reaches(tile, Severity.DEATH):
                values.append(exposure.hazardous_density())
            so_far = by_stride.setdefault(stride, list(np.zeros((3, *values[0].shape), np.float32)))
            for join, total, value in zip(_JOINS, so_far, values, strict=False):
                join(total, value, out=total)
        for stride, totals in sorted(by_stride.items()):
            for join, raster, total in zip(_JOINS, rasters, totals, strict=True):
                join(raster[tile.window], tile.refined(total, stride), out=raster[tile.window])

    in_threads(fill, grid.tiles())


def _tables(event: Event, grid: Grid) -> tuple[Array, Array]:
    """The risk indoors and the overpressure, around the event's first member."""
    axes = event.footprints[0].axes
    farthest_m = grid.farthest_m(axes.x_m, axes.y_m)

    def exposure(bearings_deg: Array, reach_m: float) -> Exposure:
        ranges = STANDARD.ranges(STANDARD.nodes_to(reach_m)).clip(1e-3)
        return event.at(*(axis.ravel() for axis in axes.place(ranges, bearings_deg[:, None])))

    bearings, reach_m = STANDARD.bearings_deg, dwelling_reach_m(event)
    indoors = dwelling_lethality(exposure(bearings, min(reach_m, farthest_m))).reshape(
        len(bearings), -1
    )
    if reach_m < farthest_m:
        indoors[:, -1] = 0
    some = bearings[::_BEARINGS_PER_PRESSURE]
    coarse = exposure(some, farthest_m).blast().overpressure_pa.reshape(len(some), 1, -1)
    part = np.arange(_BEARINGS_PER_PRESSURE)[:, None] / _BEARINGS_PER_PRESSURE
    pressure = (coarse + part * (np.roll(coarse, -1, axis=0) - coarse)).reshape(len(bearings), -1)
    return closed(event.frequency * indoors), closed(pressure)
