"""Sum the risk outdoors on the grid, tile by tile, each event only as far as it reaches.

The sums are kept in whole numbers of a tiny unit. They are then exact, so one event can be
taken out and another put in with the very result that a fresh start would give.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.harm.model import Severity
from georisk.risk.event import Event
from georisk.risk.forks import runner_for
from georisk.risk.grid import Grid, Tile
from georisk.risk.site import Site
from georisk.risk.workers import Progress, silently

_UNITS_PER_YEARLY_RISK = 2.0**56  # a unit is 1.4e-17 a year; sums hold up to 128 a year
_MOST_CELLS_KEPT = 20_000_000
_TILES_A_SECOND = 1500


class _Sum(NamedTuple):
    grid: Grid
    events: tuple[Event, ...]
    units: Array


_latest: list[_Sum] = []


def risk_raster(site: Site, grid: Grid, severity: Severity = Severity.DEATH) -> Array:
    return _added(grid, None, [(1, event) for event in site.events], severity, silently)


def updated_risk_raster(site: Site, grid: Grid, progress: Progress) -> Array:
    """The risk of death, from the last one where that is less work."""
    if grid.rows * grid.columns > _MOST_CELLS_KEPT:
        return _added(grid, None, [(1, e) for e in site.events], Severity.DEATH, progress)
    try:
        last = _latest.pop()
    except IndexError:
        last = None
    if (
        last is None
        or last.grid != grid
        or 2 * len(set(last.events) - set(site.events)) > len(site.events)
    ):
        last = _Sum(grid, (), np.zeros((grid.rows, grid.columns), np.int64))
    changes = [(-1, event) for event in last.events if event not in site.events]
    changes += [(1, event) for event in site.events if event not in last.events]
    risk = _added(grid, last.units, changes, Severity.DEATH, progress)
    _latest[:] = [_Sum(grid, site.events, last.units)]
    return risk


def _added(
    grid: Grid,
    units: Array | None,
    changes: Sequence[tuple[int, Event]],
    severity: Severity,
    progress: Progress,
) -> Array:
    """Also brings `units` up to date."""
    risk, tiles = grid.zeros(), grid.tiles()
    for _, event in changes:
        event.reach_m(severity)  # here, where the constants that it reads are recorded

    def summed(tile: Tile) -> Array:
        total, places = np.zeros(tile.shape, np.int64), cache(tile.places)
        for sign, event in changes:
            if event.reaches(tile, severity):
                lethality = event.at(*places()).outdoors(severity).total
                scale = np.float32(sign * event.frequency * _UNITS_PER_YEARLY_RISK)
                total += (scale * lethality).astype(np.int64)
        return total

    run = runner_for(len(tiles) * len(changes) / _TILES_A_SECOND)
    for index, total in run(summed, tiles, "Mapping risk", progress):
        window = tiles[index].window
        if units is not None:
            total = np.add(total, units[window], out=units[window])
        risk[window] = total / _UNITS_PER_YEARLY_RISK
    return risk
