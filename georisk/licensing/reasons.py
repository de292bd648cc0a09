"""The verdict's reasons, in words that a lay reader can follow."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.distances.layout import Infringements, Layout, Separation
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
    """Each placed from its nearest magazine."""
    some = layout.sites.iloc[sites]
    return "; ".join(labels_of(layout.study, some["kind"].to_numpy(), some, in_full=True))


def infringed(layout: Layout, short: Infringements, rows: Array, in_full: bool = True) -> list[str]:
    """The sites, each placed from the magazine that governs, as its distance was measured."""
    some = layout.sites.iloc[short.site[rows]].assign(geometry=short.part[rows])
    return labels_of(layout.study, some["kind"].to_numpy(), some, short.magazine[rows], in_full)


def worst_first(short: Infringements, among: Array) -> Array:
    """The rows, by the share of its distance that each keeps."""
    return np.flatnonzero(among)[
        np.argsort((short.actual_m / short.required_m)[among], stable=True)
    ]


def shortfalls(layout: Layout, short: Infringements, rows: Array) -> Iterator[str]:
    for row, label in zip(rows, infringed(layout, short, rows), strict=True):
        share = math.floor(100 * short.actual_m[row] / short.required_m[row])
        rule = RULE_TITLES[layout.sites["rule"][short.site[row]]]
        yield f"{label}, at {share}% of the {rule} of {short.required_m[row]:,.0f} m."


def on_sites(layout: Layout, short: Infringements, among: Array, outcome: str, text: str) -> Reason:
    """A reason about some infringements. It counts their sites at the {} and names the worst."""
    (worst,) = shortfalls(layout, short, worst_first(short, among)[:1])
    detail = f"{'The worst' if among.sum() > 1 else 'The site'}: {worst}"
    return Reason(outcome, text.format(counted(layout, short.site[among])), detail)


def spacing_reasons(separation: Separation) -> Iterator[Reason]:
    magazines = separation.magazines
    for group in (group for group in separation.grouping.groups if len(group) > 1):
        # The first link is a cause. Later ones may only follow from the summed quantity.
        link = next(link for link in separation.grouping.links if link.donor in group)
        digits = next((d for d in (0, 1) if round(link.actual_m, d) < round(link.required_m, d)), 2)
        actual, required = (f"{m:,.{digits}f} m" for m in (link.actual_m, link.required_m))
        yield Reason(
            "fail",
            f"The depot is not internally safe: {listed([magazines[k].label for k in group])} are "
            "so close that an accident in one could spread. They are counted as one site.",
            f"{magazines[link.acceptor].label} is {actual} from {magazines[link.donor].label}, "
            f"where the inter-magazine distance is {required}.",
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
