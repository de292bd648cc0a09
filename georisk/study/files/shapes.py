"""Give each feature one valid shape that its layer can use, from a CAD drawing's entities too."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from georisk.study.files.part import Part
from georisk.study.notes import Doubt, Notes
from georisk.study.spelling import cell_text

DIMENSIONS = {"point": 0, "line": 1, "polygon": 2}
_MULTI = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)
_COLLECTION, _FIRST_MULTI = shapely.GeometryType.GEOMETRYCOLLECTION, shapely.GeometryType.MULTIPOINT
_CLOSED_WITHIN = 0.002  # of a line's length: a drawn outline may end just short of its start
_OPAQUE = re.compile(
    rb"(?m)^ *0\r?\n(?:REGION|3DSOLID|BODY|MESH|MPOLYGON|ACAD_PROXY_ENTITY)\r?\n"
    rb"(?:.*\n.*\n){0,20}? *8\r?\n(.*)"
)
_SAME_OUTLINE = 0.9  # of their union, the share that an outline and its hatch have in common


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
    mixed = shapely.get_type_id(geometry) == _COLLECTION
    lines = np.flatnonzero((shapely.get_dimensions(geometry) == 1) & ~mixed)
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


def model_space(drawing: Part) -> Part:
    """Without the title blocks and frames of the printed sheets."""
    return drawing.rows(~drawing.table["PaperSpace"].eq(1).to_numpy())


def unread_by_layer(path: Path) -> Counter[str]:
    """Solids and the objects of add-ons, which GDAL passes over without a word."""
    entities = path.read_bytes().rpartition(b"\nENTITIES")[2]
    return Counter(cell_text(name.decode(errors="replace")) for name in _OPAQUE.findall(entities))


def drawn_features(part: Part, kinds: tuple[str, ...], notes: Notes) -> Part:
    """Text is a label and no feature: inside an outline, it becomes that outline's id."""
    assert part.geometry is not None
    own = _is_label(part)
    # Names often have a CAD layer of their own.
    lettered = part if own.any() or part.drawing is None else part.drawing
    lettered = lettered.rows(_is_label(lettered))
    labels, names = np.asarray(lettered.geometry), lettered.table["Text"].to_numpy(dtype=object)
    part = part.rows(~own)
    if kinds[0] == "polygon":
        part = _outlines(part, notes)
    ids = np.full(len(part.table), None, dtype=object)
    outline, label = shapely.STRtree(labels).query(part.geometry, predicate="contains")
    single = np.bincount(outline, minlength=len(ids))[outline] == 1
    ids[outline[single]] = names[label[single]]
    if own.any() and (unused := len(labels) - len(set(label[single]))):
        notes.warn(
            f"{part.origin}: {unused} texts were skipped. A text names an outline only if it is "
            "the one text that starts inside it."
        )
    table = part.table.assign(id=pd.Series(ids, index=part.table.index, dtype=object))
    return replace(part, table=table)


def _is_label(part: Part) -> np.ndarray:
    written = np.array([cell_text(text) != "" for text in part.table["Text"]], dtype=bool)
    return written & (shapely.get_dimensions(part.geometry) == 0)


def _outlines(part: Part, notes: Notes) -> Part:
    assert part.geometry is not None
    geometry = closed_lines_as_polygons(part.geometry)
    loose = np.flatnonzero(shapely.get_dimensions(geometry) == 1)
    # An outline may be drawn as separate lines. It takes the place of the first of them.
    loops = shapely.get_parts(shapely.polygonize(shapely.get_parts(geometry[loose])))
    loop, line = shapely.STRtree(geometry[loose]).query(shapely.boundary(loops), "covers")
    free = set(loose)
    for at, outline in enumerate(loops):
        if sides := free.intersection(loose[line[loop == at]]):
            geometry[min(sides)] = outline
            free.remove(min(sides))
    valid = shapely.make_valid(geometry)
    dimensions = shapely.get_dimensions(geometry)
    areas = np.flatnonzero(dimensions == 2)
    outer, other = shapely.STRtree(valid).query(valid[areas], predicate="intersects")
    outer = areas[outer]
    common = shapely.intersection(valid[outer], valid[other])
    union = shapely.area(valid[outer]) + shapely.area(valid[other]) - shapely.area(common)
    repeated = (other > outer) & (shapely.area(common) > _SAME_OUTLINE * union)
    inside = (dimensions[other] < 2) & shapely.covers(valid[outer], valid[other])
    keep = np.ones(len(geometry), dtype=bool)
    keep[other[repeated | inside]] = False
    if not keep.all():
        notes.warn(
            f"{part.origin}: {(~keep).sum()} hatches, lines and marks were merged into the "
            "outlines that they lie on."
        )
    return replace(part, geometry=geometry).rows(keep)
