"""What an uncertainty analysis finds, and how percentiles are taken of many rasters."""

from dataclasses import dataclass, replace
from typing import IO, Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from georisk.arrays import Array
from georisk.risk.maps.grid import Grid

PERCENTILES = (10, 50, 90)
_VALUES_AT_ONCE = 4_000_000
_BYTES_PER_CELL = 4


@dataclass(frozen=True, eq=False)
class Uncertainty:
    samples: int
    contours: GeoDataFrame
    """`percentile`, `level`, `area_m2`: where that percentile of the risk is at least the level."""
    fn_bands: pd.DataFrame
    """`n`, then `p10`, `p50` and `p90` of the frequency of n or more deaths."""
    expected_fatalities_per_year: tuple[float, ...]
    """At each of the percentiles."""
    pass_share: float
    ranking: pd.DataFrame
    """Most important first: `input`, `label`, `status`, `distribution` (in words), its `source`,
    `importance`, its share of the variance, from 0 to 1, that share's standard error `noise`, and
    `importance_for_contour`, its share of the variance of the 1e-6 contour's size."""
    seed: int = 0
    ranked_by: str = "the logarithm of the expected fatalities"
    """What `importance` is a share of the variance of."""
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()

    def summary(self) -> dict[str, Any]:
        expected = zip(PERCENTILES, self.expected_fatalities_per_year, strict=True)
        return {
            "samples": self.samples,
            "seed": self.seed,
            "pass_share": self.pass_share,
            "expected_fatalities_per_year": {f"p{percent}": value for percent, value in expected},
            "contours": self.contours.drop(columns="geometry").to_dict("records"),
            "ranked_by": self.ranked_by,
            "ranking": self.ranking.to_dict("records"),
        }


def percentiles_of(samples: Array) -> Array:
    """Along the first axis. Each sample stands for the middle of an equal share, as Sobol's do."""
    # This is numpy's "hazen" percentile, which is several times slower than a whole sort.
    ordered, last = np.sort(samples, axis=0), len(samples) - 1
    places = (np.array(PERCENTILES) / 100 * len(samples) - 0.5).clip(0, last).tolist()
    pairs = ((ordered[int(at)], ordered[min(int(at) + 1, last)], at % 1) for at in places)
    return np.array([low + part * (high - low) for low, high, part in pairs])


class Stack:
    """Rasters that wait in a file, so that memory does not grow with their number.

    Their grids have the same cells but differ in extent. Beyond its own, each is 0.
    """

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
        west, north = min(grid.west for grid in grids), max(grid.north for grid in grids)
        corner = replace(grids[0], west=west, north=north)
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
