"""Risk-NL's three questions: is the depot safe within, what lies too close, and at what risk?

A verdict needs no raster, so remedies can ask for many, and get what a full run would say.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame

from georisk.arrays import Array
from georisk.distances.arcs import arc_layer, arcs_of, inside_arcs
from georisk.distances.layout import Layout, Separation
from georisk.distances.rule_set import Charge
from georisk.lazy import lazy
from georisk.licensing.checks import Check, checks_of
from georisk.licensing.criteria import REACHED
from georisk.licensing.infringements import Standing, ban_reasons, banned, waivers_of
from georisk.licensing.reasons import NO_APPROVAL, Reason, on_sites, range_reasons, spacing_reasons
from georisk.licensing.site_risks import SiteRisks
from georisk.risk.group.fn_curve import GroupRisk
from georisk.study.notes import Notes

WORST_FIRST = ("fail", "incomplete", "pass")
_EXCUSED = {
    "waived": "An authority has waived the safety distance to {}.",
    "tolerated": "A safety distance is not kept to {}. That is tolerated: nothing there is new, "
    "and the risk is under the limits.",
}


def headline_of(result: str, conditions: int) -> str:
    """Such as "Pass, on 3 conditions"."""
    if result != "pass" or not conditions:
        return result.capitalize()
    return f"Pass, on {conditions} condition{'s' * (conditions > 1)}"


class Turning(NamedTuple):
    """Where the result changes, if every magazine's frequency is multiplied by one factor."""

    factor: float
    frequency: float
    """The highest of any magazine that is not empty, a year, at that factor."""
    result: str
    """From that factor on if it is over 1, and else below it."""


def distance_reasons(layout: Layout, separation: Separation) -> list[Reason]:
    """What stands in the way of a pass, however low the risk."""
    short = separation.infringements
    refused = banned(layout, short, waivers_of(layout, short, separation.group_of, Notes()))
    return [
        *spacing_reasons(separation),
        *ban_reasons(layout, short, refused),
        *range_reasons(layout, separation),
        *_unknown_surroundings(layout, separation),
    ]


def _is_surveyed(layout: Layout, magazine: int, charges: Sequence[Charge]) -> bool:
    """Whether the survey covers the magazine and all of its arcs."""
    survey, outline = layout.study.survey, layout.study.magazines[magazine].outline
    arcs = (area for *_, area in arcs_of(layout, magazine, charges))
    return survey is not None and (not charges or shapely.covers(survey, [outline, *arcs]).all())


def _unknown_surroundings(layout: Layout, separation: Separation) -> Iterator[Reason]:
    study, charges = layout.study, enumerate(separation.charges)
    if any(map(len, (study.buildings, study.population, study.population_rasters, study.zoning))):
        return
    if unknown := frozenset(k for k, held in charges if not _is_surveyed(layout, k, held)):
        text = "Nothing around the depot is given" + " but roads" * bool(len(study.roads))
        text += ", and the survey does not cover the distance arcs" * (study.survey is not None)
        text += ". Add buildings, population or zoning, or a survey layer over the arcs if nobody "
        yield Reason("incomplete", f"{text}is there.", magazines=unknown)


@dataclass(frozen=True, eq=False)
class Verdict:
    layout: Layout
    separation: Separation
    risks: SiteRisks
    group: GroupRisk

    @lazy
    def grounds(self) -> tuple[Reason, ...]:
        """The worst first."""
        too_high = (self._reason("fail", c) for c in self.checks if c.outcome == "exceeded")
        grounds = [*self._distance_reasons, *too_high, *self.standing.reasons()]
        grounds += self._remarks(clean=not grounds)
        return tuple(sorted(grounds, key=lambda reason: WORST_FIRST.index(reason.outcome)))

    @property
    def result(self) -> str:
        """pass, fail or incomplete."""
        return self.grounds[0].outcome

    @property
    def reasons(self) -> tuple[str, ...]:
        return (*(reason.text for reason in self.grounds), NO_APPROVAL)

    @property
    def public_reasons(self) -> tuple[str, ...]:
        """The same, without quantities, contents or distances."""
        return (*(reason.public for reason in self.grounds), NO_APPROVAL)

    @lazy
    def checks(self) -> tuple[Check, ...]:
        return tuple(checks_of(self.layout, self.risks, self.group))

    @lazy
    def standing(self) -> Standing:
        references = waivers_of(
            self.layout, self.separation.infringements, self.separation.group_of, Notes()
        )
        overall = [check for check in self.checks if check.site is None]
        line = next((check for check in overall if check.sentence and not check.binding), None)
        over = any(check.outcome == "exceeded" for check in overall)
        return Standing(self.layout, self.separation, references, self.risks, line, over)

    @lazy
    def at_sites(self) -> Array:
        """compatible, tolerated or incompatible, for each exposed site."""
        every, site = np.arange(len(self.layout.sites)), self.separation.infringements.site
        barred = self.risks.over | np.isin(every, site[~self.standing.passes])
        cases = [barred, self.risks.warned | np.isin(every, site)]
        return np.select(cases, ["incompatible", "tolerated"], "compatible").astype(object)

    @lazy
    def arcs(self) -> GeoDataFrame:
        return arc_layer(self.layout, self.separation)

    @lazy
    def inside(self) -> dict[str, shapely.Geometry]:
        return inside_arcs(self.arcs)

    @lazy
    def limit_shares(self) -> tuple[float, float]:
        """The highest share of a limit at which it fails, and of one at which it is incomplete."""
        failing, open_question = self.standing.limit_share()
        overall = (c for c in self.checks if c.binding and c.site is None)
        failing = max([failing, *(c.value / (c.limit * REACHED) for c in overall)])
        return self.risks.share_of_limit(self.risks.judged).max(initial=failing), open_question

    @lazy
    def turning(self) -> Turning | None:
        """None if no frequency up to once a year changes the result.

        Every risk is proportional to the frequencies, so each limit is reached at a known factor.
        """
        failing, open_question = self.limit_shares
        fixed = {reason.outcome for reason in self._distance_reasons}

        def result_at(factor: float) -> str:
            if "fail" in fixed or factor * failing >= 1:
                return "fail"
            return "incomplete" if fixed or factor * open_question >= 1 else "pass"

        highest = max(self._frequencies, default=0)
        factors = [float(1 / share) for share in self.limit_shares if 0 < highest <= share < np.inf]
        # The nearest change for the better, or else for the worse.
        for factor in sorted(factors, key=lambda f: (f > 1, abs(math.log(f)))):
            result = result_at(factor * (1 + 1e-9 if factor > 1 else 1 - 1e-9))
            if result != self.result:
                return Turning(factor, factor * highest, result)
        return None

    @property
    def turning_sentence(self) -> str:
        alike = len(self._frequencies) == 1
        if 0 in self._frequencies:
            return "A frequency is given as 0, so it is not known where the verdict would turn."
        if self.turning is None:
            scaled = "frequency of accidents" if alike else "multiple of these frequencies"
            return f"No other {scaled}, up to one a year, would change the verdict."
        factor, frequency, result = self.turning
        whose = "each magazine" if alike else "the likeliest accident"
        return (
            f"The verdict would turn to {result} {'from' if factor > 1 else 'below'} a frequency "
            f"of {frequency:.2e} a year for {whose}: {float(f'{factor:.3g}'):,.10g} times the "
            "frequencies used."
        )

    @property
    def _frequencies(self) -> set[float]:
        return {m.frequency for m in self.separation.magazines if m.store.neq_kg}

    @lazy
    def _distance_reasons(self) -> list[Reason]:
        return distance_reasons(self.layout, self.separation)

    def _reason(self, outcome: str, check: Check) -> Reason:
        return Reason(outcome, check.sentence, check.detail(self.layout))

    def _remarks(self, clean: bool) -> Iterator[Reason]:
        short = self.separation.infringements
        if clean:
            kept = "The depot is internally safe" if len(short.site) else "Every distance is kept"
            yield Reason("pass", f"{kept}, and the risk is under every limit.")
        for name, text in _EXCUSED.items():
            if (among := self.standing.names == name).any():
                yield on_sites(self.layout, short, among, "pass", text)
        yield from (
            self._reason("pass", c) for c in self.checks if c.outcome == "advice" and c.sentence
        )
