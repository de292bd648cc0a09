"""Decide each infringement: refused, left to the authority, tolerated on its risk, or waived."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame

from georisk.arrays import Array
from georisk.distances.layout import Infringements, Layout, Separation
from georisk.lazy import lazy
from georisk.licensing.checks import Check
from georisk.licensing.criteria import REACHED
from georisk.licensing.reasons import Reason, counted, worst_shortfall
from georisk.licensing.site_risks import SiteRisks
from georisk.study.labels import labels_of
from georisk.study.notes import Notes, listed

_BANS = {
    "internal": "The depot is not internally safe: a workshop is too close to a magazine",
    "new": (
        "What is only planned, or above the licensed quantity, may never break a safety distance"
    ),
    "existing": "These rules let no risk excuse a safety distance, only an authority's waiver",
}


def waivers_of(
    layout: Layout, found: Infringements, group_of: dict[int, tuple[int, ...]], notes: Notes
) -> Array:
    """Each infringement's reference under [[accepted]], or else None."""
    references = np.full(len(found.site), None)
    row_of = {magazine.id: k for k, magazine in enumerate(layout.study.magazines)}
    for waiver in layout.study.settings.accepted:
        sites = np.flatnonzero(layout.sites["id"] == waiver.exposed)
        rows = np.isin(found.magazine, group_of.get(row_of[waiver.magazine], ())) & np.isin(
            found.site, sites
        )
        opening = f'The waiver "{waiver.reference}" of {waiver.magazine} for {waiver.exposed}'
        if rows.sum() > 1:
            notes.warn(f"{opening} is not applied, as several layers have that id. Change one id.")
        elif (found.status[rows] == "internal").any() or (
            waiver.exposed in row_of and not len(sites)
        ):
            notes.warn(f"{opening} is not applied: no distance within the depot can be waived.")
        elif not rows.any():
            notes.warn(f"{opening} is not needed: that distance is kept.")
        else:
            references[rows] = "; ".join(filter(None, [*references[rows], waiver.reference]))
    return references


def banned(layout: Layout, found: Infringements, references: Array) -> Array:
    """The infringements that no risk is low enough to excuse."""
    excusable = (found.status == "existing") & layout.rules.setting("risk_may_excuse")
    return ~excusable & ~references.astype(bool)


def ban_reasons(layout: Layout, separation: Separation, refused: Array) -> Iterator[Reason]:
    short = separation.infringements
    for status, opening in _BANS.items():
        if (among := refused & (short.status == status)).any():
            text = f"{opening}. This concerns {counted(layout, short.site[among])}."
            yield Reason("fail", text, worst_shortfall(layout, separation, among))


@dataclass(frozen=True, eq=False)
class Standing:
    """How the infringements stand to the tests. Each array has an entry for each of them."""

    layout: Layout
    separation: Separation
    references: Array
    risks: SiteRisks
    """Its events are the separation's groups, in their order."""
    group_check: Check | None
    over_a_limit: bool
    """A binding limit that has no one place is reached, which counts against them all."""

    @lazy
    def banned(self) -> Array:
        return banned(self.layout, self.separation.infringements, self.references)

    @lazy
    def waived(self) -> Array:
        return self.references.astype(bool)

    @lazy
    def tested(self) -> Array:
        """Those that pass or not on their risk."""
        return ~self.banned & ~self.waived

    @lazy
    def lethality(self) -> Array:
        """Of the worst accident at the site, leaving out those that are waived for it."""
        own = self._lethality[self._event, self._column]
        unwaived = np.where(self._pairs(self.waived), 0, self._lethality).max(axis=0, initial=0)
        return np.where(self.waived, own, unwaived[self._column])

    @lazy
    def names(self) -> Array:
        """refused, undecided, tolerated or waived."""
        return self._select(["refused"] * 3 + ["undecided"] * 3 + ["waived"], "tolerated")

    @lazy
    def passes(self) -> Array:
        return (self.names == "tolerated") | (self.names == "waived")

    @lazy
    def causes(self) -> Array:
        words = [
            "No risk may excuse it",
            "The risk reaches a limit",
            "The risk indoors reaches the limit",
            "An accident would be too deadly here",
            "The group risk reaches its line",
            "The frequency of an accident is not given",
            "An authority has waived it",
        ]
        return self._select(words, "The risk is under the limits")

    @property
    def is_open_at_any_frequency(self) -> bool:
        too_deadly, _, no_frequency = self._open
        return bool((too_deadly | no_frequency).any())

    def limit_share(self) -> tuple[float, float]:
        """The highest shares that the tests add: of a limit that fails, and of the FN line."""
        site, check = self.separation.infringements.site[self.tested], self.group_check
        line = check.value / (check.limit * REACHED) if check and len(site) else 0.0
        return float(self.risks.indoor_share[site].max(initial=0)), line

    def reasons(self) -> Iterator[Reason]:
        """Why the infringements that are tested do not pass."""
        too_deadly, over_line, no_frequency = self._open
        share = self._constant("lethal_share")
        if (among := self._over_indoors & ~self._over).any():
            yield self._reason("fail", among, "Indoors, the risk of death there reaches the limit.")
        if too_deadly.any():
            yield self._reason(
                "incomplete",
                too_deadly,
                f"An accident would kill {share:.0%} or more of those there, which no frequency "
                "excuses. The authority must decide whether to waive the distance.",
                f"At the worst it would kill {self.lethality[too_deadly].max():.0%}. A waiver "
                "goes under [[accepted]].",
            )
        if over_line.any():
            yield self._reason(
                "incomplete",
                over_line,
                "The group risk is not under its line, so the authority must decide whether to "
                "accept them.",
                also=self._events_in_group_risk(),
            )
        if no_frequency.any():
            at_sites = self._matters[:, np.unique(self._column[no_frequency])].any(axis=1)
            magazines = (
                m for k in np.flatnonzero(at_sites).tolist() for m in self.risks.events[k].magazines
            )
            yield self._reason(
                "incomplete",
                no_frequency,
                "Their risk rests on an assumed frequency of accidents. The authority must decide "
                "which frequency holds.",
                "Give it as frequency for "
                f"{listed([m.label for m in magazines if not m.frequency_given])}.",
            )

    def _reason(
        self, outcome: str, among: Array, why: str, detail: str = "", also: Array | bool = False
    ) -> Reason:
        concerned = counted(self.layout, self.separation.infringements.site[among])
        events = np.flatnonzero(self._matters[:, np.unique(self._column[among])].any(axis=1) | also)
        return Reason(
            outcome,
            f"Existing sites lie inside a safety distance: {concerned}. {why}",
            f"{worst_shortfall(self.layout, self.separation, among)} {detail}".strip(),
            frozenset(k for event in events for k in self.separation.grouping.groups[event]),
        )

    def _events_in_group_risk(self) -> Array:
        """Those that matter to any site, and so may add to the FN curve."""
        highest = np.array(
            [
                each.at_sites[self.risks.exposed.occupied].max(initial=0)
                for each in self.risks.lethalities
            ]
        )
        return highest >= self._constant("matters_from")

    def _select(self, words: list[str], otherwise: str) -> Array:
        cases = [self.banned, self._over, self._over_indoors, *self._open, self.waived]
        return np.select(cases, words, otherwise).astype(object)

    def _constant(self, name: str) -> float:
        return self.layout.study.constants.number(f"licensing.{name}")

    @lazy
    def _over(self) -> Array:
        return self.risks.over[self.separation.infringements.site] | self.over_a_limit

    @lazy
    def _over_indoors(self) -> Array:
        return self.tested & (self.risks.indoor_share[self.separation.infringements.site] >= 1)

    @lazy
    def _open(self) -> tuple[Array, Array, Array]:
        """Those that are too deadly, over the FN line, and resting on a default frequency."""
        assumed = [
            not all(m.frequency_given for m in event.magazines) for event in self.risks.events
        ]
        return (
            self.tested & (self.lethality >= self._constant("lethal_share") * REACHED),
            self.tested & bool(self.group_check and self.group_check.outcome == "advice"),
            self.tested & self._matters[np.array(assumed, bool)].any(axis=0)[self._column],
        )

    @lazy
    def _matters(self) -> Array:
        """Event × infringed site."""
        deadly = self._lethality >= self._constant("matters_from")
        return (deadly | self._pairs(~self.waived)) & ~self._pairs(self.waived)

    @lazy
    def _lethality(self) -> Array:
        """Event × infringed site."""
        sites = np.unique(self.separation.infringements.site)
        return np.array([each.at_sites[sites] for each in self.risks.lethalities])

    def _pairs(self, among: Array) -> Array:
        """Event × infringed site: whether one of these infringements is between them."""
        pairs = np.zeros(self._lethality.shape, bool)
        pairs[self._event[among], self._column[among]] = True
        return pairs

    @lazy
    def _column(self) -> Array:
        return np.unique(self.separation.infringements.site, return_inverse=True)[1]

    @lazy
    def _event(self) -> Array:
        event_of = np.empty(len(self.separation.magazines), int)
        for event, group in enumerate(self.separation.grouping.groups):
            event_of[list(group)] = event
        return event_of[self.separation.infringements.magazine]


def infringement_layer(standing: Standing) -> GeoDataFrame:
    """The shortest line to each thing that is too close, from the magazine that governs."""
    layout, separation = standing.layout, standing.separation
    short, magazines = separation.infringements, separation.magazines
    ids, labels = np.array([(magazine.id, magazine.label) for magazine in magazines], object).T
    outlines = np.array([magazine.outline for magazine in magazines])
    by_shortfall = sorted(
        separation.grouping.links, key=lambda link: link.required_m - link.actual_m
    )
    links = np.array(
        sorted({link.acceptor: link for link in by_shortfall}.values()), float
    ).reshape(-1, 4)
    donor, acceptor = links[:, :2].astype(int).T
    infringed, row = np.unique(short.site, return_inverse=True)
    sites = layout.sites.iloc[infringed]
    site_labels = np.array(labels_of(layout.study, sites["kind"].to_numpy(), sites), object)

    def both(of_links: Any, of_sites: Any, kind: type = object) -> Array:
        return np.concatenate([np.full(len(links), of_links, kind), np.asarray(of_sites, kind)])

    columns = {
        "magazine": both(ids[donor], ids[short.magazine]),
        "exposed": both(ids[acceptor], sites["id"].to_numpy()[row]),
        "exposed_label": both(labels[acceptor], site_labels[row]),
        "kind": both("magazine", sites["kind"].to_numpy()[row]),
        "rule": both("inter_magazine", sites["rule"].to_numpy()[row]),
        "required_m": both(links[:, 2], short.required_m, float),
        "actual_m": both(links[:, 3], short.actual_m, float),
        "status": both("internal", short.status),
        "individual_risk": both(np.nan, standing.risks.at_sites[short.site], float),
        "lethality": both(np.nan, standing.lethality, float),
        "verdict": both("unacceptable", np.where(standing.passes, "acceptable", "unacceptable")),
        "standing": both("refused", standing.names),
        "reason": both("An accident could spread", standing.causes),
        "waiver": both(None, standing.references),
    }
    lines = shapely.shortest_line(
        outlines[both(donor, short.magazine, int)], both(outlines[acceptor], short.part)
    )
    return GeoDataFrame(columns, geometry=lines, crs=layout.study.frame.local)
