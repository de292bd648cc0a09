"""Risk-NL's three questions: is the depot safe within, what lies too close, and at what risk?

It needs no raster, so that remedies can ask it often and get what a full run would say.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.distances.survey import Findings, Survey
from georisk.licensing.checks import REACHED, Check, checks_of, limits_at, public_sites
from georisk.licensing.criteria import Criteria, criteria_of
from georisk.licensing.reasons import (
    Reason,
    counted,
    range_reasons,
    spacing_reasons,
    worst_shortfall,
)
from georisk.licensing.risks import Gauge, Risks
from georisk.risk.consequences import Consequences, People, place_people
from georisk.risk.people.census import population_of
from georisk.risk.site import Site
from georisk.study.model import Study
from georisk.study.notes import Notes

_WORST_FIRST = ("fail", "incomplete", "pass")


class Standing(NamedTuple):
    """What holds at each exposed site."""

    close: Array
    """It is inside a distance."""
    forbidden: Array
    """No risk is low enough to excuse that."""
    over: Array
    """The risk reaches its limit."""
    warned: Array

    @property
    def verdicts(self) -> Array:
        cases = [self.forbidden | self.over, self.close | self.warned]
        return np.select(cases, ["incompatible", "tolerated"], "compatible").astype(object)


@dataclass(frozen=True, eq=False)
class Verdict:
    grounds: tuple[Reason, ...]
    """The worst first."""
    findings: Findings
    risks: Risks
    checks: tuple[Check, ...]

    @property
    def result(self) -> str:
        return self.grounds[0].outcome

    @property
    def reasons(self) -> tuple[str, ...]:
        return tuple(reason.text for reason in self.grounds)


@dataclass(frozen=True, eq=False)
class Judge:
    """For one layout of magazines, barricades and surroundings, with any quantities."""

    survey: Survey
    criteria: Criteria
    people: People

    @classmethod
    def of(cls, study: Study, people: People | None = None) -> "Judge":
        people = people or place_people(study, Notes())
        features = population_of(study)
        unhoused = people.id[(people.kind == "ground") & ~people.worker]
        survey = Survey(study, features[features["id"].isin(unhoused)])
        return cls(survey, criteria_of(study), people)

    @cached_property
    def gauge(self) -> Gauge:
        return Gauge(self.survey, self.criteria, self.people)

    def verdict(self, site: Site, consequences: Consequences | None = None) -> Verdict:
        """Without the consequences the result is the same, but advice on group risk is left out."""
        if consequences is None:
            risks = self.gauge.summed([self.gauge.burden(event) for event in site.events])
        else:
            risks = self.gauge.assessed(site, consequences)
        return self.weigh(self.survey.findings(site.study.magazines), risks)

    def weigh(self, findings: Findings, risks: Risks) -> Verdict:
        checks = tuple(checks_of(self.survey, self.criteria, risks))
        too_high = [Reason("fail", c.sentence) for c in checks if c.outcome == "exceeded"]
        grounds = [*self.distance_problems(findings), *too_high]
        grounds += self._remarks(findings, checks, clean=not grounds)
        grounds.sort(key=lambda reason: _WORST_FIRST.index(reason.outcome))
        return Verdict(tuple(grounds), findings, risks, checks)

    def statuses(self, findings: Findings) -> Array:
        """Of each shortfall: internal, new or existing."""
        short = findings.shortfalls
        planned = np.array([magazine.status == "planned" for magazine in findings.magazines])
        planned = np.array([planned[list(findings.group_of[k])].any() for k in range(len(planned))])
        return self.statuses_of(short.site, planned[short.magazine])

    def statuses_of(self, site: Array, from_planned: Array | bool) -> Array:
        internal, planned = (column[site] for column in self._internal_and_planned)
        return np.where(internal, "internal", np.where(planned | from_planned, "new", "existing"))

    def standing(self, verdict: Verdict) -> Standing:
        short, risk = verdict.findings.shortfalls.site, verdict.risks.at_sites
        every, warning = np.arange(len(risk)), self.criteria.public_warning or np.inf
        return Standing(
            close=np.isin(every, short),
            forbidden=np.isin(every, short[self.statuses(verdict.findings) != "existing"]),
            over=risk >= limits_at(self.survey, self.criteria) * REACHED,
            warned=public_sites(self.survey) & (risk >= warning * REACHED),
        )

    def distance_problems(self, findings: Findings) -> list[Reason]:
        """What stands in the way of a pass, however low the risk."""
        problems, statuses = list(spacing_reasons(findings)), self.statuses(findings)
        for status, opening in (
            ("internal", "The depot is not internally safe: a workshop is too close to a magazine"),
            ("new", "What is only planned may never break a safety distance"),
        ):
            among = statuses == status
            if among.any():
                concerned = counted(self.survey, findings.shortfalls.site[among])
                worst = worst_shortfall(self.survey, findings, among)
                problems.append(Reason("fail", f"{opening}. This concerns {concerned}.", worst))
        problems += range_reasons(self.survey, findings)
        if not self.has_surroundings:
            text = "Nothing around the depot is given. Add buildings, population, zoning or roads."
            problems.append(Reason("incomplete", text))
        return problems

    @cached_property
    def has_surroundings(self) -> bool:
        study = self.survey.study
        return bool(len(self.survey.sites) or len(study.population) or study.population_rasters)

    @cached_property
    def _internal_and_planned(self) -> tuple[Array, Array]:
        sites = self.survey.sites
        return (sites["rule"] == "process_building").to_numpy(bool), sites["planned"].to_numpy(bool)

    def _remarks(
        self, findings: Findings, checks: tuple[Check, ...], clean: bool
    ) -> Iterator[Reason]:
        existing = self.statuses(findings) == "existing"
        under = not any(check.outcome == "exceeded" for check in checks)
        if clean:
            kept = "The depot is internally safe" if existing.any() else "Every distance is kept"
            yield Reason("pass", f"{kept}, and the risk is under every limit.")
        if existing.any():
            yield Reason(
                "pass",
                "Existing sites lie inside a safety distance: "
                f"{counted(self.survey, findings.shortfalls.site[existing])}. That is acceptable "
                + ("because" if under else "only while")
                + " the risk is under the limits.",
                worst_shortfall(self.survey, findings, existing),
            )
        yield from (
            Reason("pass", c.sentence) for c in checks if c.outcome == "advice" and c.sentence
        )
