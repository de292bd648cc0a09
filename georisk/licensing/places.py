"""The points at which the highest risk in an area is sought. They do not depend on the grid."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from georisk.arrays import Array
from georisk.study.model import Magazine

_FINEST_M = 5.0
_OF_THE_RANGE = 0.03  # risk changes slowly far from the depot
_MOST_ALONG, _MOST_ACROSS = 400, 48
_NEAR_M = 1500.0


class Places(NamedTuple):
    site: Array
    x_m: Array
    y_m: Array


def places_in(shapes: Array, magazines: Sequence[Magazine]) -> Places:
    """Along each outline, across each area, and at its nearest point to each magazine."""
    centres = shapely.points([(magazine.x_m, magazine.y_m) for magazine in magazines])
    range_m = shapely.distance(shapes, shapely.multipoints(centres))
    spacing_m = np.maximum(_FINEST_M, _OF_THE_RANGE * range_m)
    along_m = np.maximum(spacing_m, shapely.length(shapes) / _MOST_ALONG)
    outlines = shapely.segmentize(shapely.simplify(shapes, spacing_m / 20), along_m)
    points, site = shapely.get_coordinates(outlines, return_index=True)
    found = [(site, points), _lattice(shapes, spacing_m)]
    near = np.flatnonzero((range_m < _NEAR_M) & (shapely.length(shapes) > 40 * spacing_m))
    lines = shapely.shortest_line(shapes[near, None], centres)
    found.append((np.repeat(near, len(centres)), shapely.get_coordinates(lines)[::2]))
    site, points = (np.concatenate(column) for column in zip(*found, strict=True))
    return Places(site, *points.T)


def _lattice(shapes: Array, spacing_m: Array) -> tuple[Array, Array]:
    bounds = shapely.bounds(shapes)
    size_m = bounds[:, 2:] - bounds[:, :2]
    across = (size_m / spacing_m[:, None]).clip(1, _MOST_ACROSS).astype(int)
    counts = across.prod(axis=1)
    site = np.repeat(np.arange(len(shapes)), counts)
    within = np.arange(len(site)) - np.repeat(np.cumsum(counts) - counts, counts)
    cell = np.stack(np.divmod(within, across[site, 1]), axis=1)
    points = bounds[site, :2] + (cell + 0.5) * size_m[site] / across[site]
    shapes = shapely.force_2d(shapes)  # copies: threads must not share prepared geometry
    shapely.prepare(shapes)
    inside = shapely.contains_xy(shapes[site], *points.T)
    return site[inside], points[inside]
