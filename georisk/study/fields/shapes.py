"""Give each feature one valid geometry, of a kind that its layer can use."""

from typing import Any

import numpy as np
import shapely

from georisk.study.notes import Doubt, Notes

DIMENSIONS = {"point": 0, "line": 1, "polygon": 2}
_MULTI = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)
_COLLECTION, _FIRST_MULTI = shapely.GeometryType.GEOMETRYCOLLECTION, shapely.GeometryType.MULTIPOINT
_CLOSED_WITHIN = 0.002  # of a line's length: a drawn outline may end just short of its start


def usable_shapes(
    geometry: np.ndarray, kinds: tuple[str, ...], origin: str, notes: Notes
) -> tuple[np.ndarray, np.ndarray]:
    """The geometry, with None where nothing is usable, and whether each was of the wrong kind."""
    geometry = np.array(geometry, dtype=object)
    allowed = [DIMENSIONS[kind] for kind in kinds]
    geometry[shapely.is_empty(geometry)] = None
    apart = []
    for row in np.flatnonzero(shapely.get_type_id(geometry) == _COLLECTION):
        geometry[row], lost = _of_one_kind(geometry[row], allowed)
        if len(lost):  # a piece within the rest is only a label point
            apart.append(not shapely.intersects(geometry[row].envelope, lost).all())
    if apart:
        text = f"{origin}: {len(apart)} features mix kinds of geometry and keep only one."
        notes.doubt_if(any(apart), Doubt.SKIPPED, text)
    if 1 not in allowed:
        geometry = closed_lines_as_polygons(geometry)
    present = ~shapely.is_missing(geometry)
    wrong_kind = present & ~np.isin(shapely.get_dimensions(geometry), allowed)
    geometry[wrong_kind] = None
    invalid = np.flatnonzero(present & ~wrong_kind & ~shapely.is_valid(geometry))
    geometry[invalid] = [_repaired(shape, allowed) for shape in geometry[invalid]]
    multi = shapely.get_type_id(geometry) >= _FIRST_MULTI
    alone = multi & (shapely.get_num_geometries(geometry) == 1)
    geometry[alone] = shapely.get_geometry(geometry[alone], 0)
    if repaired := (~shapely.is_missing(geometry[invalid])).sum():
        notes.warn(f"{origin}: {repaired} invalid geometries were repaired.")
    return geometry, wrong_kind


def closed_lines_as_polygons(geometry: np.ndarray) -> np.ndarray:
    geometry = geometry.copy()
    lines = np.flatnonzero(
        (shapely.get_dimensions(geometry) == 1) & (shapely.get_type_id(geometry) != _COLLECTION)
    )
    pieces, owner = shapely.get_parts(geometry[lines], return_index=True)
    gap = shapely.distance(shapely.get_point(pieces, 0), shapely.get_point(pieces, -1))
    closed = (gap <= _CLOSED_WITHIN * shapely.length(pieces)) & (shapely.get_num_points(pieces) > 3)
    whole = ~np.isin(owner, owner[~closed])
    if not whole.any():
        return geometry
    points, ring = shapely.get_coordinates(pieces[whole], return_index=True)
    outlines = shapely.polygons(shapely.linearrings(points, indices=ring))
    rows = lines[owner[whole]]
    geometry[rows] = outlines
    for row in np.flatnonzero(np.bincount(rows) > 1):  # a ring inside another is a courtyard
        rings = shapely.multilinestrings(shapely.boundary(outlines[rows == row]))
        geometry[row] = shapely.build_area(shapely.node(rings))
    return geometry


def _of_one_kind(collection: shapely.Geometry, allowed: list[int]) -> tuple[Any, np.ndarray]:
    """Its pieces of the highest dimension that is of use, and the other pieces."""
    pieces = shapely.get_parts(collection)
    while (shapely.get_type_id(pieces) >= _FIRST_MULTI).any():
        pieces = shapely.get_parts(pieces)
    pieces = pieces[~shapely.is_empty(pieces)]
    if 1 not in allowed:
        pieces = shapely.get_parts(closed_lines_as_polygons(pieces))
    dimensions = shapely.get_dimensions(pieces)
    best = max(set(dimensions) & set(allowed) or set(dimensions))
    return _MULTI[best](pieces[dimensions == best]), pieces[dimensions != best]


def _repaired(shape: shapely.Geometry, allowed: list[int]) -> shapely.Geometry | None:
    """Both lobes of a bow tie are kept. An outline with no area is a line or a point at best."""
    valid = shapely.make_valid(shape, method="structure", keep_collapsed=False)
    if not valid.is_empty:
        return valid
    if 0 in allowed:
        return shapely.multipoints(shapely.get_coordinates(shape)).centroid
    collapsed = shapely.make_valid(shape)
    return collapsed if 1 in allowed and "LineString" in collapsed.geom_type else None
