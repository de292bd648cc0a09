"""What the simulated pieces can hit, in metres east, north and up from the magazine's floor."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from georisk.arrays import Array

Ground = Callable[[Array, Array], Array]
_SLOPE_OVER_M = 0.5


def level(east_m: Array, north_m: Array) -> Array:
    return np.zeros_like(east_m)


@dataclass(frozen=True, eq=False)
class Wall:
    """A thin barricade on the ground, which stops whatever hits it."""

    crest_m: Array
    """Vertex × (east, north)."""
    height_m: float


@dataclass(frozen=True)
class Scene:
    ground: Ground = level
    walls: tuple[Wall, ...] = ()

    def clearance_m(self, position_m: Array) -> Array:
        return position_m[2] - self.ground(position_m[0], position_m[1])

    def normal(self, position_m: Array) -> Array:
        east, north, half = position_m[0], position_m[1], _SLOPE_OVER_M / 2
        normal = np.stack(
            [
                self.ground(east - half, north) - self.ground(east + half, north),
                self.ground(east, north - half) - self.ground(east, north + half),
                np.full(len(east), _SLOPE_OVER_M),
            ]
        )
        return normal / np.linalg.norm(normal, axis=0)

    def stopped_after(self, start_m: Array, end_m: Array) -> Array:
        """The part of each straight step that is flown before a wall; infinite if none is hit."""
        part = np.full(start_m.shape[1], np.inf)
        low, high = np.minimum(start_m[:2], end_m[:2]), np.maximum(start_m[:2], end_m[:2])
        for wall in self.walls:
            corners = wall.crest_m.min(axis=0)[:, None], wall.crest_m.max(axis=0)[:, None]
            near = np.flatnonzero(((high >= corners[0]) & (low <= corners[1])).all(axis=0))
            start, step = start_m[:, near], end_m[:, near] - start_m[:, near]
            for first, second in pairwise(wall.crest_m):
                to_first, along = first[:, None] - start[:2], second - first
                with np.errstate(divide="ignore", invalid="ignore"):
                    flown = _cross(to_first, along) / _cross(step, along)
                    on_wall = _cross(to_first, step) / _cross(step, along)
                met = np.flatnonzero((flown >= 0) & (flown <= 1) & (on_wall >= 0) & (on_wall <= 1))
                hit = met[
                    self.clearance_m(start[:, met] + flown[met] * step[:, met]) < wall.height_m
                ]
                part[near[hit]] = np.minimum(part[near[hit]], flown[hit])
        return part


def _cross(first: Array, second: Array) -> Array:
    return first[0] * second[1] - first[1] * second[0]


def ground_of_raster(path: Path, x: float, y: float) -> Ground:
    """Bilinear heights around a place in the raster's CRS, read apart from the study's terrain."""
    import rasterio
    from pyproj import CRS, Transformer

    with rasterio.open(path) as raster:
        heights, to_cells, crs = raster.read(1).astype(float), ~raster.transform, CRS(raster.crs)
    to_degrees = Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)
    ellipsoid, reach_m = crs.get_geod(), 500.0
    assert ellipsoid is not None

    def cell_at(east: float, north: float) -> Array:
        return np.reshape(to_cells[:6], (2, 3)) @ [east, north, 1]

    def cell_towards(azimuth_deg: float) -> Array:
        degrees = ellipsoid.fwd(*to_degrees.transform(x, y), azimuth_deg, reach_m)[:2]
        return cell_at(*to_degrees.transform(*degrees, direction="INVERSE"))

    centre = cell_at(x, y) - 0.5
    per_east, per_north = ((cell_towards(a) - cell_towards(a + 180)) / 2 / reach_m for a in (90, 0))
    rows, columns = heights.shape

    def height_m(east_m: Array, north_m: Array) -> Array:
        column, row = (
            (centre[axis] + per_east[axis] * east_m + per_north[axis] * north_m).clip(0, n - 1.001)
            for axis, n in enumerate((columns, rows))
        )
        left, top = column.astype(np.intp), row.astype(np.intp)
        corner, right = top * columns + left, column - left
        upper, lower = (
            heights.take(at) * (1 - right) + heights.take(at + 1) * right
            for at in (corner, corner + columns)
        )
        return upper + (lower - upper) * (row - top)

    floor_m = height_m(np.zeros(1), np.zeros(1))[0]
    return lambda east_m, north_m: height_m(east_m, north_m) - floor_m
