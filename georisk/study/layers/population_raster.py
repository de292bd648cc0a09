"""Rasters of people per cell.

Cells become polygons in true metres and are never resampled, so every person is kept. Where they
are many they are merged into blocks, larger far from the depot, which bounds their number.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import Transformer
from rasterio.windows import Window

from georisk.arrays import Array
from georisk.catalogue import BUILT_IN
from georisk.errors import StudyError
from georisk.study.fields.definitions import fields_of
from georisk.study.files.rasters import RasterFile, open_raster
from georisk.study.frame import Frame, transformer
from georisk.study.layers.tables import read_default
from georisk.study.notes import Doubt, Notes
from georisk.study.settings import Layer, Settings

_PLACED_WITHIN_M = 50_000.0
# The frame's origin may be some way from the magazines, so blocks grow only beyond the first.
_FINE_WITHIN_M, _FINE_M, _BLOCK_PER_RANGE = 3000.0, 50.0, 0.05
_FEW_CELLS = 20_000
_CELLS_AT_ONCE = 4_000_000
_MOST_CELLS = 2_000_000_000
_MOST_PER_CELL = 1e8


@dataclass(frozen=True, eq=False)
class PopulationRaster:
    cells: GeoDataFrame
    """The inhabited ones, with the population layer's fields for day and night."""
    far_away: float
    """The people who are too far off for any event to reach."""
    of_workers: bool


def read_population_raster(
    path: Path, layer: Layer, frame: Frame, notes: Notes
) -> PopulationRaster:
    fields = _fields(layer)
    with open_raster(path, layer, "population", notes) as file:
        to_local = transformer(file.crs, frame.local)
        column, row, people, far_away = _inhabited(file, _window(file, to_local))
        column, row, side, people = _merged(file, to_local, column, row, people)
        right = np.minimum(column + side, file.dataset.width)
        bottom = np.minimum(row + side, file.dataset.height)
        xs, ys = file.places(np.c_[column, right, right, column], np.c_[row, row, bottom, bottom])
    outlines = np.stack(to_local.transform(xs, ys), axis=2)
    placed = np.isfinite(outlines).all(axis=(1, 2))
    placed[placed] = shapely.is_valid(shapely.polygons(outlines[placed]))
    far_away += float(people[~placed].sum())
    if not placed.any():
        reach = f"{_PLACED_WITHIN_M / 1000:.0f} km"
        notes.doubt(Doubt.MISPLACED, f"{layer.path} has nobody within {reach} of the depot.")
    notes.assume(f"{layer.path} is read as people per cell, present day and night.")
    names = [f"{path.name} {r}:{c}" for r, c in zip(row[placed], column[placed], strict=True)]
    columns = {"id": np.array(names, object), "name": None, "people": people[placed]}
    cells = GeoDataFrame(columns, geometry=shapely.polygons(outlines[placed]), crs=frame.local)
    return PopulationRaster(cells.assign(**fields), far_away, fields["group"] == "worker")


def _fields(layer: Layer) -> dict[str, Any]:
    place = f"[layers.population] {layer.path}"
    for key in ("layer", "columns", "values", "where", "decimal"):
        if getattr(layer, key):
            raise StudyError(f"{place}: {key} does not apply to a raster. Remove it.")
    fields = {field.name: field for field in fields_of("population", Settings(), BUILT_IN)}
    usual = {"group": "public", "indoor_day": np.nan, "indoor_night": np.nan}
    for name in layer.defaults:
        if name not in usual:
            raise StudyError(f'{place}, defaults: a raster takes {", ".join(usual)}, not "{name}".')
        if (value := read_default(fields[name], layer.defaults, None, place)) is not None:
            usual[name] = value
    return usual


def _window(file: RasterFile, to_local: Transformer) -> tuple[float, float, float, float]:
    """The first and last column and row around the depot."""
    turn = np.radians(np.arange(0.0, 360.0, 5.0))
    around = _PLACED_WITHIN_M * np.sin(turn), _PLACED_WITHIN_M * np.cos(turn)
    x, y = to_local.transform(*around, direction="INVERSE")
    if not (known := np.isfinite(x) & np.isfinite(y)).any():
        raise StudyError(f"{file.origin}: its CRS does not reach the depot. Check its crs.")
    column, row = file.cells(x[known], y[known])
    return column.min() - 1, column.max(), row.min() - 1, row.max()


def _inhabited(
    file: RasterFile, window: tuple[float, float, float, float]
) -> tuple[Array, Array, Array, float]:
    """The column, row and people of the cells in the window, and the sum of all others."""
    width, height = file.dataset.width, file.dataset.height
    if width * height > _MOST_CELLS:
        raise StudyError(
            f"{file.origin} has {width:,} × {height:,} cells. Clip it to the depot's surroundings."
        )
    found, far_away, step = [], 0.0, max(_CELLS_AT_ONCE // width, 1)
    for top in range(0, height, step):
        values = file.read(Window(0, top, width, min(step, height - top)))
        row, column = np.nonzero(np.nan_to_num(values))
        people = values[row, column].astype(float)
        for k in np.flatnonzero((people < 0) | (people > _MOST_PER_CELL))[:1]:
            raise StudyError(
                f"{file.origin}, row {top + row[k]}, column {column[k]}: {people[k]:g} is no "
                "number of people. If it marks missing data, set it as the raster's nodata."
            )
        row += top
        near = (column >= window[0]) & (column <= window[1])
        near &= (row >= window[2]) & (row <= window[3])
        found.append((column[near], row[near], people[near]))
        far_away += float(people[~near].sum())
    column, row, people = map(np.concatenate, zip(*found, strict=True))
    return column, row, people, far_away


def _merged(
    file: RasterFile, to_local: Transformer, column: Array, row: Array, people: Array
) -> tuple[Array, Array, Array, Array]:
    """The column, row, side in cells and people of square blocks that never overlap."""
    if len(people) <= _FEW_CELLS:
        return column, row, np.ones_like(row), people
    blocks, side = [], 1
    while len(people):
        double = 2 * side
        key = row // double * file.dataset.width + column // double
        key, parent = np.unique(key, return_inverse=True)
        top, left = (double * index for index in np.divmod(key, file.dataset.width))
        x_m, y_m = to_local.transform(*file.places(left, top))
        far_x_m, far_y_m = to_local.transform(*file.places(left + double, top + double))
        with np.errstate(invalid="ignore"):
            diagonal_m = np.hypot(far_x_m - x_m, far_y_m - y_m)
            beyond_m = np.hypot(x_m, y_m) - diagonal_m - _FINE_WITHIN_M
            merge = diagonal_m < np.maximum(_BLOCK_PER_RANGE * beyond_m, _FINE_M)
        merge &= side < max(file.dataset.width, file.dataset.height)
        kept = ~merge[parent]
        blocks.append((column[kept], row[kept], np.full(kept.sum(), side), people[kept]))
        column, row, people = left[merge], top[merge], np.bincount(parent, people)[merge]
        side = double
    blocks.append((column, row, row, people))
    column, row, sides, people = map(np.concatenate, zip(*blocks, strict=True))
    return column, row, sides, people
