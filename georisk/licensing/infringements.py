"""Decide each infringement: refused, left to the authority, tolerated on its risk, or waived."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame

from georisk.arrays import Array
from georisk.distances.layout import Infringements, Layout, Separation
from georisk.lazy import lazy
from georisk.licensing.checks import Check
from georisk.licensing.criteria import REACHED
from georisk.licensing.reasons import Reason, infringed, on_sites
from georisk.licensing.site_risks import SiteRisks
from georisk.study.notes import Notes, listed

_BANS = {
    "internal": "The depot is not internally safe: a workshop is too close to a magazine. This "
    "concerns {}.",
    "new": "What is only planned, or above the licensed quantity, may never break a safety "
    "distance. This concerns {}.",
    "existing": "A safety distance is not kept to {}. These rules let no risk excuse that, only an "
    "authority's waiver.",
}


class _Test(NamedTuple):
    """One that an existing infringement must pass."""

    failed: Array
    outcome: str
    cause: str
    why: str
    detail: str = ""
    events: Array | bool = False
    """Those that worsen it, beside those that matter to its sites."""


def waivers_of(
    layout: Layout, found: Infringements, group_of: dict[int, tuple[int, ...]], notes: Notes
) -> Array:
    """Each infringement's reference under [[accepted]], or else None."""
    references = np.full(len(found.site), None)
    row_of = {magazine.id: k for k, magazine in enumerate(layout.study.magazines)}
    for waiver in layout.study.settings.accepted:
        sites = np.flatnonzero(layout.sites["id"] == waiver.exposed)
        group = group_of.get(row_of[waiver.magazine], ())
        rows = np.isin(found.magazine, group) & np.isin(found.site, sites)
        own = waiver.exposed in row_of and not len(sites)
        opening = f'The waiver "{waiver.reference}" of {waiver.magazine} for {waiver.exposed}'
        if rows.sum() > 1:
            notes.warn(f"{opening} is not applied, as several layers have that id. Change one id.")
        elif own or (found.status[rows] == "internal").any():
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


def ban_reasons(layout: Layout, short: Infringements, refused: Array) -> Iterator[Reason]:
    for status, text in _BANS.items():
        if (among := refused & (short.status == status)).any():
            yield on_sites(layout, short, among, "fail", text)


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
        tests = ("refused" if test.outcome == "fail" else "undecided" for test in self._tests)
        return self._select(["refused", "refused", *tests, "waived"], "tolerated")

    @lazy
    def passes(self) -> Array:
        return (self.names == "tolerated") | (self.names == "waived")

    @lazy
    def causes(self) -> Array:
        words = ["No risk may excuse it", "The risk reaches a limit"]
        words += [*(test.cause for test in self._tests), "An authority has waived it"]
        return self._select(words, "The risk is under the limits")

    def limit_share(self) -> tuple[float, float]:
        """The highest shares that the tests add: of a limit that fails, and of one that is open.

        The second is infinite where a question stays open at any frequency.
        """
        site, check = self.separation.infringements.site[self.tested], self.group_check
        line = check.value / (check.limit * REACHED) if check and len(site) else 0.0
        always = np.inf if (self._too_deadly | self._no_frequency).any() else 0.0
        failing = float(self.risks.indoor_share[site].max(initial=0))
        return failing, float(self.risks.worker_share[site].max(initial=max(line, always)))

    def reasons(self) -> Iterator[Reason]:
        """Why the infringements that are tested do not pass."""
        short, groups = self.separation.infringements, self.separation.grouping.groups
        for test in (test for test in self._tests if test.failed.any()):
            text = f"A safety distance is not kept to {{}}. {test.why}"
            reason = on_sites(self.layout, short, test.failed, test.outcome, text)
            worsening = compress(groups, self._events_at(test.failed) | test.events)
            yield reason._replace(
                detail=f"{reason.detail} {test.detail}".strip(),
                magazines=frozenset(k for group in worsening for k in group),
            )

    @lazy
    def _tests(self) -> tuple[_Test, ...]:
        risks, site, tested = self.risks, self.separation.infringements.site, self.tested
        events = compress(risks.events, self._events_at(self._no_frequency))
        unknown = [m.label for event in events for m in event.magazines if not m.frequency_given]
        return (
            _Test(
                tested & (risks.indoor_share[site] >= 1) & ~self._over,
                *("fail", "The risk indoors reaches the limit"),
                "Indoors, the risk of death there reaches the limit.",
            ),
            _Test(
                self._too_deadly,
                *("incomplete", "An accident would be too deadly here"),
                f"An accident would kill {self._constant('lethal_share'):.0%} or more of those "
                "there, so the authority must decide whether to waive the distance.",
                f"Up to {self.lethality[self._too_deadly].max(initial=0):.0%} would die. A waiver "
                "goes under [[accepted]].",
            ),
            _Test(
                tested & bool(self.group_check and self.group_check.exceeded),
                *("incomplete", "The group risk reaches its line"),
                "The group risk is not under its line, so the authority must decide whether to "
                "accept that.",
                events=risks.deadliest >= self._constant("matters_from"),
            ),
            _Test(
                tested & (risks.worker_share[site] >= 1),
                *("incomplete", "The risk to workers is too high to tolerate"),
                "The people there are tagged as workers, but their risk is too high to excuse it, "
                "so the authority must decide whether to waive the distance.",
            ),
            _Test(
                self._no_frequency,
                *("incomplete", "The frequency of an accident is not given"),
                "The risk there rests on an assumed frequency of accidents, so the authority must "
                "decide which frequency holds.",
                f"Give it as frequency for {listed(unknown)}.",
            ),
        )

    def _select(self, words: list[str], otherwise: str) -> Array:
        cases = [self.banned, self._over, *(test.failed for test in self._tests), self.waived]
        return np.select(cases, words, otherwise).astype(object)

    def _constant(self, name: str) -> float:
        return self.layout.study.constants.number(f"licensing.{name}")

    def _events_at(self, among: Array) -> Array:
        """Whether each event matters to the site of one of these."""
        return np.asarray(self._matters[:, np.unique(self._column[among])].any(axis=1))

    @lazy
    def _over(self) -> Array:
        return self.risks.over[self.separation.infringements.site] | self.over_a_limit

    @lazy
    def _too_deadly(self) -> Array:
        return self.tested & (self.lethality >= self._constant("lethal_share") * REACHED)

    @lazy
    def _no_frequency(self) -> Array:
        given = [all(m.frequency_given for m in event.magazines) for event in self.risks.events]
        return self.tested & self._matters[~np.array(given)].any(axis=0)[self._column]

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
        groups = self.separation.grouping.groups
        event_of = {k: event for event, group in enumerate(groups) for k in group}
        return np.array([event_of[k] for k in self.separation.infringements.magazine], int)


def infringement_layer(standing: Standing) -> GeoDataFrame:
    """The shortest line to each thing that is too close, from the magazine that governs."""
    layout, separation = standing.layout, standing.separation
    short, magazines = separation.infringements, separation.magazines
    ids, labels = np.array([(magazine.id, magazine.label) for magazine in magazines], object).T
    outlines = np.array([magazine.outline for magazine in magazines])
    ranked = sorted(separation.grouping.links, key=lambda link: link.required_m - link.actual_m)
    links = np.reshape(sorted({link.acceptor: link for link in ranked}.values()), (-1, 4))
    donor, acceptor = links[:, :2].astype(int).T
    sites = layout.sites.iloc[short.site]
    site_labels = infringed(layout, short, np.arange(len(sites)), in_full=False)

    def both(of_links: Any, of_sites: Any, kind: type = object) -> Array:
        return np.concatenate([np.full(len(links), of_links, kind), np.asarray(of_sites, kind)])

    columns = {
        "magazine": both(ids[donor], ids[short.magazine]),
        "exposed": both(ids[acceptor], sites["id"]),
        "exposed_label": both(labels[acceptor], site_labels),
        "kind": both("magazine", sites["kind"]),
        "rule": both("inter_magazine", sites["rule"]),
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
