"""Risk-NL's three questions: is the depot safe within, what lies too close, and at what risk?

It needs no raster, so that remedies can ask it often and get what a full run would say.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from georisk.arrays import Array
from georisk.distances.survey import Findings, Survey
from georisk.licensing.checks import Check, checks_of
from georisk.licensing.criteria import Criteria, criteria_of
from georisk.licensing.places import Places, places_in
from georisk.licensing.reasons import (
    Reason,
    counted,
    range_reasons,
    spacing_reasons,
    worst_shortfall,
)
from georisk.licensing.risks import Risks, risks_from
from georisk.risk.consequences import Consequences
from georisk.risk.site import Site
from georisk.study.model import Study

_WORST_FIRST = ("fail", "incomplete", "pass")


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

    @classmethod
    def of(cls, study: Study) -> "Judge":
        return cls(Survey(study), criteria_of(study))

    @property
    def needs_consequences(self) -> bool:
        """Whether a limit rests on more than the risk outdoors."""
        criteria = self.criteria
        limits = criteria.worker, criteria.expected_public, criteria.expected_workers
        return criteria.indoors or any(limits) or bool(criteria.fn and criteria.fn.binding)

    def verdict(self, site: Site, consequences: Consequences | None = None) -> Verdict:
        if consequences is None and self.needs_consequences:
            raise ValueError("these criteria cannot be judged without the consequences")
        findings = self.survey.findings(site.study.magazines)
        risks = risks_from(self._at_sites(site, consequences), consequences, self.criteria.indoors)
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

    @cached_property
    def places(self) -> Places:
        """Of every exposed site but the roads."""
        sites, study = self.survey.sites, self.survey.study
        areas = np.flatnonzero(sites["kind"].isin(["zone", "population"]))
        site, x_m, y_m = places_in(sites.geometry.to_numpy()[areas], study.magazines)
        x, y = shapely.get_coordinates(study.buildings.representative_point()).T
        parts = (np.arange(len(x)), x, y), (areas[site], x_m, y_m)
        return Places(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    def _at_sites(self, site: Site, consequences: Consequences | None) -> Array:
        known = 0 if consequences is None else len(consequences.buildings)
        row, x_m, y_m = (column[self.places.site >= known] for column in self.places)
        highest = np.full(len(self.survey.sites), np.nan)
        if len(row):
            np.fmax.at(highest, row, site.individual_risk(x_m, y_m))
        return highest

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
