"""Percentiles of many rasters, which wait in a file so that memory does not grow with them."""

from dataclasses import replace
from typing import IO

import numpy as np

from georisk.arrays import Array
from georisk.risk.maps.grid import Grid
from georisk.uncertainty.bands import PERCENTILES

_VALUES_AT_ONCE = 4_000_000
_BYTES_PER_CELL = 4


def percentiles_of(samples: Array) -> Array:
    """Along the first axis. Each sample stands for the middle of an equal share, as Sobol's do."""
    return np.percentile(samples, PERCENTILES, axis=0, method="hazen")


class Stack:
    """The rasters' grids have the same cells but differ in extent. Beyond its own, each is 0."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._layers: list[tuple[Grid, int]] = []

    def add(self, grid: Grid, values: Array) -> None:
        # A copy, without what the grid has cached.
        self._layers.append((replace(grid), self._file.tell()))
        self._file.write(np.asarray(values, np.float32).tobytes())

    def percentiles(self) -> tuple[Grid, Array]:
        """The grid that holds them all, and percentile × row × column."""
        whole = self._whole()
        found = np.zeros((len(PERCENTILES), whole.rows, whole.columns), np.float32)
        step = max(_VALUES_AT_ONCE // (len(self._layers) * whole.columns), 1)
        for top in range(0, whole.rows, step):
            rows = range(top, min(top + step, whole.rows))
            block = np.stack([self._read(*layer, whole, rows) for layer in self._layers])
            found[:, top : top + step] = percentiles_of(block)
        return whole, found

    def _whole(self) -> Grid:
        grids = [grid for grid, _ in self._layers]
        corner = replace(
            grids[0], west=min(g.west for g in grids), north=max(g.north for g in grids)
        )
        ends = [np.add(_corner_in(corner, grid), (grid.rows, grid.columns)) for grid in grids]
        rows, columns = np.max(ends, axis=0).tolist()
        return replace(corner, rows=rows, columns=columns)

    def _read(self, grid: Grid, offset: int, whole: Grid, rows: range) -> Array:
        values = np.zeros((len(rows), whole.columns), np.float32)
        top, left = _corner_in(whole, grid)
        start, stop = max(rows.start, top), min(rows.stop, top + grid.rows)
        if start < stop:
            row_bytes = grid.columns * _BYTES_PER_CELL
            self._file.seek(offset + (start - top) * row_bytes)
            part = np.frombuffer(self._file.read((stop - start) * row_bytes), np.float32)
            window = np.s_[start - rows.start : stop - rows.start, left : left + grid.columns]
            values[window] = part.reshape(-1, grid.columns)
        return values


def _corner_in(whole: Grid, part: Grid) -> tuple[int, int]:
    row = round((whole.north - part.north) / whole.cell_height)
    return row, round((part.west - whole.west) / whole.cell_width)
