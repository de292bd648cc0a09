"""Many geometries as one matplotlib path, which draws far faster than a patch for each."""

import numpy as np
import shapely
from matplotlib.path import Path

from georisk.arrays import Array


def by_dimension(geometries: Array) -> tuple[Array, Array, Array]:
    """The single points, lines and polygons in any geometries."""
    parts = geometries[~shapely.is_missing(geometries)]
    while (several := shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts = np.concatenate([parts[~several], shapely.get_parts(parts[several])])
    parts = parts[~shapely.is_empty(parts)]
    dimension = shapely.get_dimensions(parts)
    return parts[dimension == 0], parts[dimension == 1], parts[dimension == 2]


def line_path(lines: Array, closed: bool = False) -> Path:
    points, line = shapely.get_coordinates(lines, return_index=True)
    codes = np.full(len(points), Path.LINETO)
    starts = np.flatnonzero(np.diff(line, prepend=-1))
    if closed:
        codes[starts - 1] = Path.CLOSEPOLY
    codes[starts] = Path.MOVETO
    return Path(points, codes)


def polygon_path(polygons: Array) -> Path:
    # A hole stays empty only if it winds against its shell.
    holed = shapely.get_num_interior_rings(polygons) > 0
    if not holed.any():
        return line_path(polygons, closed=True)
    rings = shapely.get_rings(shapely.orient_polygons(polygons[holed]))
    return line_path(np.concatenate([polygons[~holed], rings]), closed=True)
