"""The verdict's reasons, in words that a lay reader can follow."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.distances.layout import Layout, Separation
from georisk.distances.rule_set import RULE_TITLES
from georisk.study.labels import labels_of
from georisk.study.notes import listed

NO_APPROVAL = "This verdict supports an authority's decision. It is not an approval."
_KINDS = {"building": "building", "zone": "zone", "road": "road", "population": "populated area"}


class Reason(NamedTuple):
    outcome: str
    """fail, incomplete or pass."""
    public: str
    """Says nothing from which a quantity follows."""
    detail: str = ""
    magazines: frozenset[int] = frozenset()
    """For an open question, the rows of the magazines that cause or worsen it."""

    @property
    def text(self) -> str:
        return f"{self.public} {self.detail}".strip()


def counted(layout: Layout, sites: Array) -> str:
    """Such as "2 buildings and 1 road"."""
    kinds = layout.sites["kind"].to_numpy()[np.unique(sites)]
    counts = {word: int((kinds == kind).sum()) for kind, word in _KINDS.items()}
    *most, last = (f"{n:,} {word}{'s' * (n > 1)}" for word, n in counts.items() if n)
    return f"{', '.join(most)} and {last}" if most else last


def named(layout: Layout, sites: Sequence[int] | Array) -> str:
    some = layout.sites.iloc[sites]
    return "; ".join(labels_of(layout.study, some["kind"].to_numpy(), some))


def _apart(actual_m: float, required_m: float) -> tuple[str, str]:
    """With as many decimals as it takes to tell them apart."""
    digits = next((d for d in (0, 1) if round(actual_m, d) < round(required_m, d)), 2)
    return f"{actual_m:,.{digits}f} m", f"{required_m:,.{digits}f} m"


def shortfall(layout: Layout, separation: Separation, row: int) -> str:
    """One infringement, in words."""
    short = separation.infringements
    site, magazine = short.site[row], separation.magazines[short.magazine[row]]
    actual, required = _apart(short.actual_m[row], short.required_m[row])
    return (
        f"{named(layout, [site])}: it lies {actual} from {magazine.label}, where the "
        f"{RULE_TITLES[layout.sites['rule'][site]]} is {required}, so at "
        f"{math.floor(100 * short.actual_m[row] / short.required_m[row])}% of that distance."
    )


def worst_shortfall(layout: Layout, separation: Separation, among: Array) -> str:
    short = separation.infringements
    row = np.flatnonzero(among)[(short.actual_m - short.required_m)[among].argmin()]
    return f"{'Worst is' if among.sum() > 1 else 'It is'} {shortfall(layout, separation, row)}"


def spacing_reasons(separation: Separation) -> Iterator[Reason]:
    magazines = separation.magazines
    for group in (group for group in separation.grouping.groups if len(group) > 1):
        # The first link is a cause. Later ones may only follow from the summed quantity.
        link = next(link for link in separation.grouping.links if link.donor in group)
        actual, required = _apart(link.actual_m, link.required_m)
        yield Reason(
            "fail",
            f"The depot is not internally safe: {listed([magazines[k].label for k in group])} are "
            "so close that an accident in one could spread. They are counted as one site.",
            f"{magazines[link.acceptor].label} is {actual} from {magazines[link.donor].label}, "
            "where "
            f"the inter-magazine distance is {required}.",
        )


def range_reasons(layout: Layout, separation: Separation) -> Iterator[Reason]:
    for group in separation.grouping.groups:
        outside = [c for c in separation.charges[group[0]] if not layout.rules.covers(c)]
        name = listed([separation.magazines[k].label for k in group])
        for charge in outside[:1]:
            least, most = layout.rules.range_kg(charge.division)
            remedy = "The distances shown continue the rules beyond their range."
            if charge.neq_kg < least:
                remedy = (
                    f"The distances for {least:,.0f} kg are shown, which err long. If your "
                    "authority agrees, set settings.accept_small_quantities under [standard]."
                )
            yield Reason(
                "incomplete",
                f"The distance rules do not cover {name}.",
                f"It holds {charge.neq_kg:,.10g} kg, and their range for hazard division "
                f"{charge.division} is {least:,.0f} to {most:,.0f} kg. {remedy}",
                frozenset(group),
            )
