"""Which magazines explode together: those closer than their inter-magazine distance."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components

from georisk.distances.mixing import Charge
from georisk.distances.rule_set import TOLERANCE_M, RuleSet, rule_set_of
from georisk.distances.screens import Screens
from georisk.distances.sectors import sectors_of
from georisk.study.model import Magazine, Study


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

    def __init__(self, study: Study, rules: RuleSet, screens: Screens) -> None:
        self._magazines, self._rules, self._screens = study.magazines, rules, screens
        outlines = np.array([magazine.outline for magazine in study.magazines])
        self.gaps_m = shapely.distance(outlines[:, None], outlines)
        self._facing = []
        for magazine in study.magazines:
            sectors = sectors_of(magazine, rules)
            seen = [np.full(len(outlines), True) for _ in sectors]
            if len(sectors) > 1:
                seen = [shapely.dwithin(s.area, outlines, TOLERANCE_M) for s in sectors]
            self._facing.append(
                [
                    [s for s, hit in zip(sectors, row, strict=True) if hit]
                    for row in np.array(seen).T
                ]
            )
        self._screened: dict[tuple[int, int], bool] = {}

    def shortfall(
        self, donor: int, acceptor: int, charges: Sequence[Charge], received: Sequence[Charge]
    ) -> Link | None:
        """None if the acceptor is far enough away. An empty magazine neither gives nor takes."""
        if not charges or not received:
            return None
        by_division = self._rules.setting("mixing") == "by_division"
        if by_division and received[0].division == "1.4":
            # It adds nothing to an explosion, so only its own fire distance holds.
            charges = [charge for charge in charges if charge.division == "1.4"]
        actual_m = float(self.gaps_m[donor, acceptor])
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
        changed = groups
        while changed:
            for group in changed:
                charges = self._rules.charges([magazines[k] for k in group])
                others = np.flatnonzero(label != label[group[0]]).tolist()
                found = (self.shortfall(d, a, charges, own[a]) for d in group for a in others)
                links += [link for link in found if link]
            joined = np.eye(count, dtype=bool)
            joined[[link.donor for link in links], [link.acceptor for link in links]] = True
            label = connected_components(joined, directed=False)[1]
            merged = sorted(tuple(np.flatnonzero(label == k).tolist()) for k in set(label))
            groups, changed = merged, [group for group in merged if group not in groups]
        return Grouping(tuple(groups), tuple(links))

    def _required_m(
        self, donor: int, acceptor: int, charges: Sequence[Charge], barricaded: bool
    ) -> float:
        strength = self._magazines[acceptor].strength
        return max(
            self._rules.distance_m(
                "to_above_ground" if face.area is None else f"to_{strength}_{face.side}",
                *(sector.source, charges, barricaded),
            )
            for sector in self._facing[donor][acceptor]
            for face in self._facing[acceptor][donor]
        )

    def _is_screened(self, donor: int, acceptor: int) -> bool:
        pair = min(donor, acceptor), max(donor, acceptor)
        if pair not in self._screened:
            one, other = (self._magazines[k] for k in pair)
            self._screened[pair] = self._screens.between(one, other.outline, other.store.height_m)
        return self._screened[pair]


def exploding_together(study: Study) -> list[tuple[Magazine, ...]]:
    """Every magazine in exactly one group."""
    if len(study.magazines) == 1:
        return [study.magazines]
    rules = rule_set_of(study)
    grouping = Spacing(study, rules, Screens(study, rules)).grouping(study.magazines)
    return [tuple(study.magazines[k] for k in group) for group in grouping.groups]
