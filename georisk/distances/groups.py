"""Which magazines explode together: those closer than their inter-magazine distance.

That distance depends on the sides with which they face each other, and on barricades between them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components
from shapely import Geometry, affinity

from georisk.arrays import Array
from georisk.distances.rule_set import TOLERANCE_M, Charge, ExplosionSite, RuleSet, rule_set_of
from georisk.errors import StudyError
from georisk.study.model import Magazine, Study

FAR_M = 25_000.0
"""The radius to which sectors and shadows are drawn: more than any rule's distance."""
_LINES_ACROSS = np.linspace(0, 1, 7)[:, None]
_BEARINGS = np.radians(np.arange(0.0, 360.0, 1.0))
_JOINED_M = 0.05


@dataclass(frozen=True, eq=False)
class BarricadeCredit:
    """Barricades earn credit by their length, height and thickness, never by being there."""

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
        least_m = self.rules.setting("barricade_thickness_m") - TOLERANCE_M
        thick = (shapely.get_dimensions(shapes[part]) == 1) | (shapely.length(crossing) >= least_m)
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


class Sector(NamedTuple):
    source: ExplosionSite
    area: Geometry | None
    """Its edges included, so that the longer distance holds on a line. None is all round."""

    @property
    def side(self) -> str:
        """front, side, rear or all."""
        return self.source.kind.removeprefix("ecm_") if self.area is not None else "all"


def sectors_of(magazine: Magazine, rules: RuleSet) -> tuple[Sector, ...]:
    structure = rules.constants.value(f"magazine_types.{magazine.store.type}.structure")
    volume = magazine.store.volume_m3
    if structure != "earth_covered":
        return (Sector(ExplosionSite(structure, structure, volume), None),)
    angles = (rules.setting(f"{name}_half_angle_deg") for name in ("front", "hd_1_2_front", "rear"))
    areas = _areas(magazine.outline, magazine.front_azimuth_deg, *angles)
    kinds = ("front", "front"), ("front", "side"), ("side", "side"), ("rear", "rear")
    return tuple(
        Sector(ExplosionSite(f"ecm_{kind}", f"ecm_{narrow}", volume), area)
        for (kind, narrow), area in zip(kinds, areas, strict=True)
    )


def _areas(
    outline: Geometry, azimuth_deg: float, front_deg: float, narrow_deg: float, rear_deg: float
) -> tuple[Geometry, ...]:
    """The middle of the front, the rest of it, the sides and the rear. Lines start at corners."""
    left, back, right, ahead = affinity.rotate(outline, azimuth_deg, origin=(0, 0)).bounds

    def wedge(face: float, far: float, half_angle_deg: float) -> Geometry:
        spread = FAR_M * math.tan(math.radians(half_angle_deg))
        corners = (left, face), (right, face), (right + spread, far), (left - spread, far)
        return shapely.MultiPoint(corners).convex_hull

    front, rear = wedge(ahead, ahead + FAR_M, front_deg), wedge(back, back - FAR_M, rear_deg)
    middle = wedge(ahead, ahead + FAR_M, min(narrow_deg, front_deg))
    around = shapely.box(left - FAR_M, back - FAR_M, right + FAR_M, ahead + FAR_M)
    areas = middle, front - middle, around - front - rear, rear
    return tuple(affinity.rotate(area, -azimuth_deg, origin=(0, 0)) for area in areas)


class Link(NamedTuple):
    """A magazine that lies too close to a donor, by their places in the study."""

    donor: int
    acceptor: int
    required_m: float
    actual_m: float


@dataclass(frozen=True)
class Grouping:
    groups: tuple[tuple[int, ...], ...]
    """Every magazine in exactly one."""
    links: tuple[Link, ...]


class Spacing:
    """How a study's magazines face one another. It holds for any quantities in them."""

    def __init__(self, study: Study, rules: RuleSet) -> None:
        self._magazines, self._rules = study.magazines, rules
        self.barricades = BarricadeCredit(study, rules)
        self.sectors = [sectors_of(magazine, rules) for magazine in study.magazines]
        outlines = np.array([magazine.outline for magazine in study.magazines])
        self._gaps_m = shapely.distance(outlines[:, None], outlines)
        self._facing: dict[tuple[int, int], list[Sector]] = {}
        self._screened: dict[tuple[int, int], bool] = {}

    def link(
        self, donor: int, acceptor: int, charges: Sequence[Charge], received: Sequence[Charge]
    ) -> Link | None:
        """None if the acceptor is far enough away. An empty magazine neither gives nor takes."""
        if not charges or not received:
            return None
        by_division = self._rules.setting("mixing") == "by_division"
        if by_division and received[0].division == "1.4":
            # It adds nothing to an explosion, so only its own fire distance holds.
            charges = [charge for charge in charges if charge.division == "1.4"]
        actual_m = float(self._gaps_m[donor, acceptor])
        required_m = self._required_m(donor, acceptor, charges, barricaded=False)
        if actual_m < required_m - TOLERANCE_M:
            screened_m = self._required_m(donor, acceptor, charges, barricaded=True)
            if screened_m < required_m and self._is_screened(donor, acceptor):
                required_m = screened_m
        too_close = actual_m < required_m - TOLERANCE_M
        return Link(donor, acceptor, required_m, actual_m) if too_close else None

    def grouping(self, magazines: Sequence[Magazine]) -> Grouping:
        """A group's summed quantity may draw in more magazines, so repeat until none joins."""
        count = len(magazines)
        own = [self._rules.charges([magazine]) for magazine in magazines]
        label, links = np.arange(count), list[Link]()
        groups: list[tuple[int, ...]] = [(k,) for k in range(count)]
        changed = groups if count > 1 else []
        while changed:
            for group in changed:
                charges = self._rules.charges([magazines[k] for k in group])
                for donor in group if charges else ():
                    near = self._gaps_m[donor] < self._longest_m(donor, charges)
                    others = np.flatnonzero(near & (label != label[donor])).tolist()
                    found = (self.link(donor, other, charges, own[other]) for other in others)
                    links += [link for link in found if link]
            joined = np.eye(count, dtype=bool)
            joined[[link.donor for link in links], [link.acceptor for link in links]] = True
            label = connected_components(joined, directed=False)[1]
            merged = sorted(tuple(np.flatnonzero(label == k).tolist()) for k in set(label))
            groups, changed = merged, [group for group in merged if group not in groups]
        return Grouping(tuple(groups), tuple(links))

    def _longest_m(self, donor: int, charges: Sequence[Charge]) -> float:
        """No magazine of the study needs to be farther from this donor."""
        try:
            return max(
                self._rules.distance_m(rule, sector.source, charges)
                for sector in self.sectors[donor]
                for rule in self._receiving_rules
            )
        except StudyError:  # the rules lack a distance, which may be one that no pair needs
            return math.inf

    @cached_property
    def _receiving_rules(self) -> set[str]:
        return {self._rule_to(k, face) for k, faces in enumerate(self.sectors) for face in faces}

    def _rule_to(self, acceptor: int, face: Sector) -> str:
        strength = self._magazines[acceptor].strength
        return "to_above_ground" if face.area is None else f"to_{strength}_{face.side}"

    def _required_m(
        self, donor: int, acceptor: int, charges: Sequence[Charge], barricaded: bool
    ) -> float:
        sources = [sector.source for sector in self._sectors_towards(donor, acceptor)]
        rules = [self._rule_to(acceptor, face) for face in self._sectors_towards(acceptor, donor)]
        pairs = product(rules, sources)
        return max(self._rules.distance_m(*pair, charges, barricaded) for pair in pairs)

    def _sectors_towards(self, own: int, other: int) -> list[Sector]:
        if (own, other) not in self._facing:
            outline = self._magazines[other].outline
            self._facing[own, other] = [
                sector
                for sector in self.sectors[own]
                if sector.area is None or shapely.dwithin(sector.area, outline, TOLERANCE_M)
            ]
        return self._facing[own, other]

    def _is_screened(self, donor: int, acceptor: int) -> bool:
        pair = min(donor, acceptor), max(donor, acceptor)
        if pair not in self._screened:
            one, other = (self._magazines[k] for k in pair)
            self._screened[pair] = self.barricades.between(one, other.outline, other.store.height_m)
        return self._screened[pair]


def exploding_together(study: Study) -> tuple[tuple[int, ...], ...]:
    """The rows of the magazines, each in exactly one group."""
    return Spacing(study, rule_set_of(study)).grouping(study.magazines).groups
