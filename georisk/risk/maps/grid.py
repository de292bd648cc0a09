"""The raster's cells, in the CRS of the results, and where they lie in true metres."""

import math
from dataclasses import dataclass

import numpy as np

from georisk.arrays import Array
from georisk.errors import StudyError
from georisk.lazy import lazy
from georisk.risk.depot import Depot
from georisk.study.frame import Frame
from georisk.study.settings import GridSettings

LEVELS = (1e-4, 1e-5, 1e-6, 1e-7, 1e-8)
"""Of the contours of individual risk, a year."""
MOST_CELLS = 100_000_000
_CELL_SIZES_M = (0.5, 1, 2, 5, 10, 20, 50)
_DEFAULT_CELLS_ACROSS = 1200
_MARGIN_CELLS = 6
_SMALLEST_RADIUS_M = 100.0
_MARGIN = 1.02  # on the range of the lowest contour, which is sought at some bearings only
_DEGREE = 3  # of the polynomial that stands in for the projection: exact to a millimetre


@dataclass(frozen=True)
class Grid:
    frame: Frame
    west: float
    north: float
    cell_width: float
    cell_height: float
    columns: int
    rows: int
    cell_size_m: float

    @classmethod
    def covering(cls, frame: Frame, settings: GridSettings, x_m: Array, y_m: Array) -> "Grid":
        """The study's extent if it gives one, and else one that holds these points."""
        per_x, per_y = frame.units_per_metre
        if settings.extent:
            west, south, east, north = settings.extent
        else:
            x, y = frame.to_results(x_m, y_m)
            west, south, east, north = x.min(), y.min(), x.max(), y.max()
        across_m = max((east - west) / per_x, (north - south) / per_y)
        fitting = (size for size in _CELL_SIZES_M if across_m / size <= _DEFAULT_CELLS_ACROSS)
        size = settings.cell_size or next(fitting, 100)
        width, height = size * per_x, size * per_y
        if not settings.extent:
            west, east = (math.floor(west / width) - 2) * width, east + 2 * width
            south, north = south - 2 * height, (math.ceil(north / height) + 2) * height
        columns = math.ceil((east - west) / width - 1e-6)
        rows = math.ceil((north - south) / height - 1e-6)
        if not 2 <= min(columns, rows) <= columns * rows <= MOST_CELLS:
            raise StudyError(
                f"[grid] would have {columns:,} × {rows:,} cells; it needs 2 × 2 and may have "
                f"{MOST_CELLS:,}. Change cell_size or extent."
            )
        return cls(frame, float(west), float(north), width, height, columns, rows, size)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        south = self.north - self.rows * self.cell_height
        return self.west, south, self.west + self.columns * self.cell_width, self.north

    def centres(self) -> tuple[Array, Array]:
        """The x of each column and the y of each row, in the CRS of the results."""
        x = self.west + (np.arange(self.columns) + 0.5) * self.cell_width
        return x, self.north - (np.arange(self.rows) + 0.5) * self.cell_height

    def finer_around(self, rows: Array, columns: Array, factor: int) -> "Grid":
        """Smaller cells over some of these, with a margin."""
        return Grid(
            self.frame,
            west=self.west + (columns.min() - _MARGIN_CELLS) * self.cell_width,
            north=self.north - (rows.min() - _MARGIN_CELLS) * self.cell_height,
            cell_width=self.cell_width / factor,
            cell_height=self.cell_height / factor,
            columns=int(np.ptp(columns) + 1 + 2 * _MARGIN_CELLS) * factor,
            rows=int(np.ptp(rows) + 1 + 2 * _MARGIN_CELLS) * factor,
            cell_size_m=self.cell_size_m / factor,
        )

    def zeros(self) -> Array:
        return np.zeros((self.rows, self.columns), np.float32)

    def local(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        """Row × column: cell centres in true metres. Leading axes of both are kept."""
        down, across = self._powers(rows, self.rows), self._powers(columns, self.columns)
        x_m, y_m = ((down @ fit @ across.swapaxes(-1, -2)).astype(np.float32) for fit in self._fits)
        return x_m, y_m

    @staticmethod
    def _powers(index: Array, count: int) -> Array:
        powers = np.polynomial.polynomial.polyvander(2 * (index + 0.5) / count - 1, _DEGREE)
        return np.ascontiguousarray(powers)  # which matrix products are many times faster on

    @lazy
    def _fits(self) -> list[Array]:
        nodes = np.cos(np.pi * (np.arange(_DEGREE + 1) + 0.5) / (_DEGREE + 1))
        west, south, east, north = self.bounds
        parts = (nodes + 1) / 2
        local = self.frame.to_local(
            *np.meshgrid(west + parts * (east - west), north - parts * (north - south))
        )
        if not np.isfinite(local).all():
            raise StudyError("[grid] extent does not lie on the earth. Give it in the study's CRS.")
        inverse = np.linalg.inv(np.polynomial.polynomial.polyvander(nodes, _DEGREE))
        return [inverse @ axis @ inverse.T for axis in local]


def grid_for(depot: Depot) -> Grid:
    """Unless the study sets the extent, far enough that the lowest contour closes."""
    total = sum(event.frequency for event in depot.events)
    # Where no event's lethality reaches this, their sum cannot reach the level.
    least = min(0.5 * min(LEVELS) / total, 1e-3) if total else 1e-3
    points = []
    for event in depot.events:
        radius_m = max(
            _MARGIN * event.lethal_between_m(least)[1], event.spread_m + _SMALLEST_RADIUS_M
        )
        points.append(event.middle.place(np.array([radius_m]), np.arange(0.0, 360.0, 2.0)))
    x_m, y_m = np.concatenate(points, axis=1)
    grid = Grid.covering(depot.study.frame, depot.study.settings.grid, x_m, y_m)
    x, y = depot.study.frame.to_results(x_m, y_m)
    west, south, east, north = grid.bounds
    if west > x.max() or east < x.min() or south > y.max() or north < y.min():
        raise StudyError(
            f"[grid] extent lies away from the depot, which is near {x.mean():.7g}, "
            f"{y.mean():.7g}. Give it in the study's CRS, or leave it out."
        )
    return grid
