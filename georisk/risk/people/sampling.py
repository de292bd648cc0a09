"""Represent shapes by points, closer together near the depot, where risk changes fast."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from georisk.arrays import Array
from georisk.study.model import Magazine

# Lobes of wall debris are about a tenth of the range wide.
_SPACING_PER_RANGE, _CLOSEST_M = 0.05, 10.0
_ONE_POINT_UP_TO_M = 20.0
_STRAIGHT_M = 100.0


class Points(NamedTuple):
    shape: Array
    """The index of the shape that each stands for a part of."""
    x_m: Array
    y_m: Array
    size: Array
    """That part's area or length."""

    @property
    def share(self) -> Array:
        return self.size / np.bincount(self.shape, self.size)[self.shape]


class Sampler:
    def __init__(self, magazines: Sequence[Magazine]) -> None:
        self._depot = KDTree([(magazine.x_m, magazine.y_m) for magazine in magazines])

    def nearest_magazine(self, x_m: Array, y_m: Array) -> tuple[Array, Array]:
        """Its distance and its index."""
        return self._depot.query(np.stack([x_m, y_m], axis=1))

    def is_large(self, shapes: Array) -> Array:
        """Too large for the risk at its centre to stand for all of it."""
        bounds = shapely.bounds(shapes).T
        extent_m = np.hypot(*(bounds[2:] - bounds[:2]))
        return extent_m > np.maximum(self._spacing_m(*bounds), _ONE_POINT_UP_TO_M)

    def over(self, shapes: Array) -> Points:
        """Halves polygons until they are small enough, and takes the centres of the pieces."""
        pieces, shape = shapely.get_parts(shapes, return_index=True)
        flat = shapely.area(shapes)[shape] == 0
        done = [_centres(pieces[flat], shape[flat], np.ones(flat.sum()))]
        pieces, shape = pieces[~flat], shape[~flat]
        while len(pieces):
            area = shapely.area(pieces)
            west, south, east, north = shapely.bounds(pieces).T
            longest = np.maximum(east - west, north - south)
            split = (area > 0) & (longest > self._spacing_m(west, south, east, north))
            kept = (area > 0) & ~split
            done.append(_centres(pieces[kept], shape[kept], area[kept]))
            pieces, half = shapely.get_parts(_halves(pieces[split]), return_index=True)
            shape = np.tile(shape[split], 2)[half]
            solid = shapely.area(pieces) > 0
            pieces, shape = pieces[solid], shape[solid]
        return Points(*map(np.concatenate, zip(*done, strict=True)))

    def along(self, lines: Array, at_most_m: Array | None = None) -> Points:
        """The middles of short stretches. `at_most_m` shortens those of each line further."""
        parts, shape = shapely.get_parts(shapely.segmentize(lines, _STRAIGHT_M), return_index=True)
        corners, part = shapely.get_coordinates(parts, return_index=True)
        steps = np.diff(corners, axis=0)
        real = (part[1:] == part[:-1]) & steps.any(axis=1)
        start, step, shape = corners[:-1][real], steps[real], shape[part[1:][real]]
        length_m = np.hypot(*step.T)
        spacing_m = self._spacing_m(*start.T, *(start + step).T)
        if at_most_m is not None:
            spacing_m = np.minimum(spacing_m, at_most_m[shape])
        count = np.ceil(length_m / spacing_m).astype(int)
        edge = np.repeat(np.arange(len(count)), count)
        along = (np.arange(len(edge)) - (np.cumsum(count) - count)[edge] + 0.5) / count[edge]
        x_m, y_m = (start[edge] + along[:, None] * step[edge]).T
        return Points(shape[edge], x_m, y_m, (length_m / count)[edge])

    def _spacing_m(self, x0: Array, y0: Array, x1: Array, y1: Array) -> Array:
        """For whatever lies between these opposite corners."""
        range_m = self.nearest_magazine((x0 + x1) / 2, (y0 + y1) / 2)[0]
        nearest_m = range_m - np.hypot(x1 - x0, y1 - y0) / 2
        return np.maximum(_SPACING_PER_RANGE * nearest_m, _CLOSEST_M)


def _centres(pieces: Array, shape: Array, size: Array) -> Points:
    x_m, y_m = shapely.get_coordinates(shapely.centroid(pieces)).T
    return Points(shape, x_m, y_m, size)


def _halves(polygons: Array) -> Array:
    """All the first halves, then all the second ones."""
    west, south, east, north = shapely.bounds(polygons).T
    wide, x, y = east - west > north - south, (west + east) / 2, (south + north) / 2
    west, south, east, north = west - 1, south - 1, east + 1, north + 1
    first = shapely.box(west, south, np.where(wide, x, east), np.where(wide, north, y))
    second = shapely.box(np.where(wide, x, west), np.where(wide, south, y), east, north)
    return shapely.intersection(np.tile(polygons, 2), np.concatenate([first, second]))
