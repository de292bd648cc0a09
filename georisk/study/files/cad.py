"""Make features of a drawing's entities."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from georisk.study.fields.shapes import closed_lines_as_polygons
from georisk.study.files.part import Part
from georisk.study.notes import Notes
from georisk.study.spelling import cell_text

_OPAQUE = re.compile(
    rb"(?m)^ *0\r?\n(?:REGION|3DSOLID|BODY|MESH|MPOLYGON|ACAD_PROXY_ENTITY)\r?\n"
    rb"(?:.*\n.*\n){0,20}? *8\r?\n(.*)"
)
_SAME_OUTLINE = 0.9  # of their union, the share that an outline and its hatch have in common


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
