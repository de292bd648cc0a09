"""The areas in which risk is at least each level."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import contourpy
import numpy as np
import shapely

from georisk.arrays import Array
from georisk.risk.maps.grid import LEVELS, Grid

_ROUND_OFF = 1e-6
_FEW_CELLS, _FINER_BY, _MOST_FINER_CELLS = 1500, 4, 500_000


@dataclass(frozen=True)
class Contour:
    level: float
    geometry: shapely.MultiPolygon
    """In true metres."""
    closed: bool
    """False if the grid's edge cuts it."""

    @property
    def area_m2(self) -> float:
        return float(self.geometry.area)


def contours_of(risk: Array, grid: Grid, risk_on: Callable[[Grid], Array]) -> tuple[Contour, ...]:
    """One for each level that is reached, from the highest.

    One that holds few cells is traced again on finer ones, for which `risk_on` gives the risk.
    """
    contours = []
    for level in LEVELS:
        contour = contour_at(level, risk, grid)
        rows, columns = np.nonzero(risk >= level)
        if contour and contour.closed and len(rows) < _FEW_CELLS:
            finer = grid.finer_around(rows, columns, _FINER_BY)
            if finer.rows * finer.columns < _MOST_FINER_CELLS:
                traced = contour_at(level, risk_on(finer), finer)
                contour = traced if traced and traced.closed else contour
        if contour:
            contours.append(contour)
    return tuple(contours)


def contour_at(level: float, values: Array, grid: Grid) -> Contour | None:
    least = values.dtype.type(level)
    inside = values >= least
    rows, columns = np.flatnonzero(inside.any(axis=1)), np.flatnonzero(inside.any(axis=0))
    if not len(rows):
        return None
    closed = not (inside[[0, -1]].any() or inside[:, [0, -1]].any())
    # One cell more on each side; past the grid, its edge cells are repeated on its boundary.
    rows, columns = (np.arange(index[0] - 1, index[-1] + 2) for index in (rows, columns))
    west, south, east, north = grid.bounds
    x = (west + (columns + 0.5) * grid.cell_width).clip(west, east)
    y = (north - (rows + 0.5) * grid.cell_height).clip(south, north)
    window = values[np.ix_(rows.clip(0, grid.rows - 1), columns.clip(0, grid.columns - 1))]
    height = np.log(np.maximum(window.astype(float) / least, 0.05))
    # Where death is certain the risk is the frequency, which may be this very level. Nothing can
    # be interpolated at the edge of that plateau, so it is put halfway between the cells.
    plateau = (window >= least) & (height < _ROUND_OFF)
    if plateau.any():
        beside = np.zeros_like(plateau)
        for shift, axis in product((1, -1), (0, 1)):
            beside |= np.roll(plateau, shift, axis)
        height[beside & (window < least)], height[plateau] = -_ROUND_OFF, _ROUND_OFF
    tracer = contourpy.contour_generator(x, y, height, fill_type="ChunkCombinedOffsetOffset")
    (points,), (rings,), (outers,) = tracer.filled(0.0, np.inf)  # type: ignore[misc]
    if points is None:
        return None
    polygons = shapely.from_ragged_array(shapely.GeometryType.POLYGON, points, (rings, outers))
    geometry = grid.frame.geometry_to_local(shapely.multipolygons(polygons))
    geometry = shapely.make_valid(geometry, method="structure", keep_collapsed=False)
    return Contour(level, shapely.multipolygons(shapely.get_parts(geometry)), closed)
