"""Whether barricades earn credit: by their length, height and thickness, never by being there."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components
from shapely import Geometry

from georisk.arrays import Array
from georisk.distances.rule_set import TOLERANCE_M, RuleSet
from georisk.study.model import Magazine, Study

FAR_M = 25_000.0
"""The radius to which sectors and shadows are drawn: more than any rule's distance."""
_LINES_ACROSS = np.linspace(0, 1, 7)[:, None]
_BEARINGS = np.radians(np.arange(0.0, 360.0, 1.0))
_JOINED_M = 0.05


@dataclass(frozen=True, eq=False)
class BarricadeCredit:
    study: Study
    rules: RuleSet
    _shadows: dict[str, Geometry] = field(default_factory=dict, init=False)

    def between(self, magazine: Magazine, target: Geometry, height_m: float) -> bool:
        """Whether one wall cuts every sight line between their tops, and overlaps at its ends."""
        if not self.study.barricades:
            return False
        heading = np.subtract(target.centroid.coords[0], (magazine.x_m, magazine.y_m))
        if not heading.any():
            return False
        heading = heading / np.hypot(*heading)
        starts, ends = (self._across(shape, heading[None]) for shape in (magazine.outline, target))
        return bool(self._cut(starts, ends, magazine.store.height_m, np.array([height_m]))[0])

    def hides(self, magazine: Magazine, lines: Array, heights_m: Array) -> Array:
        """Whether each line from the magazine's top, to a height at its far end, is cut."""
        points = shapely.get_coordinates(lines).reshape(-1, 2, 1, 2)
        return self._cut(points[:, 0], points[:, 1], magazine.store.height_m, heights_m)

    def shadow(self, magazine: Magazine) -> Geometry:
        """The directions in which a wall close by hides the whole magazine, as an area."""
        if magazine.id not in self._shadows:
            self._shadows[magazine.id] = self._shadow(magazine)
        return self._shadows[magazine.id]

    def _shadow(self, magazine: Magazine) -> Geometry:
        if not self.study.barricades:
            return shapely.Polygon()
        within_m, centre = self.rules.setting("barricade_within_m"), (magazine.x_m, magazine.y_m)
        if not shapely.dwithin(self._parts[0], magazine.outline, within_m).any():
            return shapely.Polygon()
        headings = np.stack([np.sin(_BEARINGS), np.cos(_BEARINGS)], axis=1)
        starts = self._across(magazine.outline, headings)
        edge_m = ((shapely.get_coordinates(magazine.outline) - centre) @ headings.T).max(axis=0)
        ends = starts + ((edge_m + within_m)[:, None] * headings)[:, None]
        height_m = magazine.store.height_m
        hidden = self._cut(starts, ends, height_m, np.full(len(headings), height_m), level=True)
        rim = centre + FAR_M * headings
        corners = np.stack([np.broadcast_to(centre, rim.shape), rim, np.roll(rim, -1, 0)], axis=1)
        return shapely.coverage_union_all(shapely.polygons(corners[hidden & np.roll(hidden, -1)]))

    def _across(self, shape: Geometry, headings: Array) -> Array:
        """Heading × line × (x, y): points that span a shape's width and the overlap."""
        centre = np.array(shape.centroid.coords[0])
        sideways = headings[:, ::-1] * [1, -1]
        offsets = (shapely.get_coordinates(shape) - centre) @ sideways.T
        overlap_m = self.rules.setting("barricade_overlap_m") - TOLERANCE_M
        left, right = offsets.min(axis=0) - overlap_m, offsets.max(axis=0) + overlap_m
        return centre + (left + _LINES_ACROSS * (right - left)).T[..., None] * sideways[:, None]

    def _cut(
        self, starts: Array, ends: Array, start_m: float, ends_m: Array, level: bool = False
    ) -> Array:
        """For each bundle of lines (bundle × line × (x, y)), whether one wall cuts them all."""
        shapes, heights_m, wall = self._parts
        bundles, per_bundle = starts.shape[:2]
        starts, ends = starts.reshape(-1, 2), ends.reshape(-1, 2)
        lines = shapely.linestrings(np.stack([starts, ends], axis=1))
        line, part = self._tree.query(lines, predicate="intersects")
        crossing = shapely.intersection(lines[line], shapes[part])
        real = ~shapely.is_empty(crossing)
        line, part, crossing = line[real], part[real], crossing[real]
        at = shapely.get_coordinates(shapely.centroid(crossing))
        along = np.hypot(*(at - starts[line]).T) / np.maximum(shapely.length(lines[line]), 1e-9)
        near_m = start_m + self._ground_m(starts[line])
        far_m = near_m if level else ends_m[line // per_bundle] + self._ground_m(ends[line])
        needed_m = near_m + along * (far_m - near_m) + self.rules.setting("barricade_clearance_m")
        high = heights_m[part] + self._ground_m(at) >= needed_m - TOLERANCE_M
        thick = (shapely.get_dimensions(shapes[part]) == 1) | (
            shapely.length(crossing) >= self.rules.setting("barricade_thickness_m") - TOLERANCE_M
        )
        cut = np.zeros((len(lines), wall.max() + 1), bool)
        cut[line[high & thick], wall[part[high & thick]]] = True
        lines_cut = cut.reshape(bundles, per_bundle, cut.shape[1]).sum(axis=1)
        return lines_cut.max(axis=1) == per_bundle

    def _ground_m(self, points: Array) -> Array:
        terrain = self.study.terrain
        return terrain.height_m(*points.T) if terrain and len(points) else np.zeros(len(points))

    @cached_property
    def _parts(self) -> tuple[Array, Array, Array]:
        """Each connected piece, its height, and its wall: pieces that touch are one wall."""
        barricades = self.study.barricades
        shapes, owner = shapely.get_parts([b.geometry for b in barricades], return_index=True)
        _, wall = connected_components(shapely.dwithin(shapes[:, None], shapes, _JOINED_M))
        return shapes, np.array([b.height_m for b in barricades])[owner], wall

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self._parts[0])
