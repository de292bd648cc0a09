"""Which magazines explode together: those closer than their inter-magazine distance.

That distance depends on the sides with which they face each other: front, side or rear.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components
from shapely import Geometry, affinity

from georisk.distances.barricades import FAR_M, BarricadeCredit
from georisk.distances.rule_set import TOLERANCE_M, Charge, ExplosionSite, RuleSet, rule_set_of
from georisk.errors import StudyError
from georisk.study.model import Magazine, Study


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
        required_m = self._required_m(donor, acceptor, charges, False)
        if actual_m < required_m - TOLERANCE_M:
            screened_m = self._required_m(donor, acceptor, charges, True)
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
        return max(
            self._rules.distance_m(
                self._rule_to(acceptor, face), sector.source, charges, barricaded
            )
            for sector in self._sectors_towards(donor, acceptor)
            for face in self._sectors_towards(acceptor, donor)
        )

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
