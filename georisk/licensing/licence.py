"""Judge an assessment."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from georisk.distances.arcs import arc_layer, distance_table, group_layer
from georisk.distances.rule_set import RuleSet
from georisk.licensing.cautions import note_cautions
from georisk.licensing.criteria import Criteria
from georisk.licensing.reasons import NO_APPROVAL
from georisk.licensing.verdict import Judge, Verdict
from georisk.licensing.zoning import Overlay
from georisk.risk.assessment import Assessment
from georisk.study.notes import Condition


def headline_of(result: str, conditions: int) -> str:
    """Such as "Pass, on 3 conditions"."""
    if result != "pass" or not conditions:
        return result.capitalize()
    return f"Pass, on {conditions} condition{'s' * (conditions > 1)}"


@dataclass(frozen=True, eq=False)
class Licence:
    result: str
    """pass, fail or incomplete."""
    reasons: tuple[str, ...]
    public_reasons: tuple[str, ...]
    """The same, without quantities, contents or distances."""
    standard: RuleSet
    criteria: Criteria
    checks: pd.DataFrame
    """check, value, limit and outcome: met, exceeded, or advice where it is no limit."""
    distances: pd.DataFrame
    """A row for each side of each magazine, with the computed debris distance beside the rules'."""
    groups: tuple[tuple[str, ...], ...]
    """The ids of magazines that count as one site."""
    layers: dict[str, GeoDataFrame]
    """Vector results by name, in true metres. One may replace the assessment's of that name."""
    warnings: tuple[str, ...]
    assumptions: tuple[str, ...]
    conditions: tuple[Condition, ...] = ()
    """What a pass rests on, the gravest first. They are listed whatever the result."""
    departures: tuple[str, ...] = ()
    without_departures: str = "incomplete"
    turning: str = ""
    """A sentence on the frequency at which the verdict would turn."""

    @property
    def headline(self) -> str:
        return headline_of(self.result, len(self.conditions))

    @property
    def summary(self) -> dict[str, Any]:
        """Further entries for summary.json."""
        about = {key: getattr(self.standard, key) for key in ("name", "title", "edition", "note")}
        return {
            "standard": about,
            "criteria": self.criteria.model_dump(),
            "checks": self.checks.to_dict("records"),
            "distances": self.distances.to_dict("records"),
            "groups": [list(group) for group in self.groups],
        }


def judge(assessment: Assessment) -> Licence:
    bench = Judge.of(assessment.study, assessment.people)
    verdict = bench.verdict(assessment.site, assessment.consequences)
    survey, findings = bench.survey, verdict.findings
    overlay = Overlay(assessment, bench, verdict, arc_layer(survey, findings))
    notes = note_cautions(survey, findings, overlay.inside)
    for check in verdict.checks:
        if check.outcome == "advice" and check.sentence:
            notes.warn(check.sentence)
    distances = distance_table(survey, findings)
    debris_m = assessment.layers["hazard_distances"].groupby("magazine")["distance_m"].max()
    distances["debris_distance_m"] = distances["magazine"].map(debris_m).astype(float).fillna(0.0)
    checks = [(c.check, float(c.value), c.limit, c.outcome) for c in verdict.checks]
    groups = (group for group in findings.grouping.groups if len(group) > 1)
    buildings = assessment.layers["buildings"]
    return Licence(
        result=verdict.result,
        reasons=(*verdict.reasons, NO_APPROVAL),
        public_reasons=(*(reason.public for reason in verdict.grounds), NO_APPROVAL),
        standard=survey.rules,
        criteria=bench.criteria,
        checks=pd.DataFrame(checks, columns=["check", "value", "limit", "outcome"]),
        distances=distances,
        groups=tuple(tuple(findings.magazines[k].id for k in group) for group in groups),
        layers={
            "buildings": buildings.assign(
                verdict=bench.standing(verdict).verdicts[: len(buildings)]
            ),
            "qd_arcs": overlay.arcs,
            "infringements": _infringements(bench, verdict),
            "magazine_groups": group_layer(survey, findings),
            **overlay.layers(),
        },
        warnings=tuple(notes.warnings),
        assumptions=tuple(notes.assumptions),
        conditions=assessment.study.notes().conditions(),
        without_departures=verdict.result,
    )


def _infringements(bench: Judge, verdict: Verdict) -> GeoDataFrame:
    """The shortest line from each magazine to each thing that is too close to it."""
    survey, findings = bench.survey, verdict.findings
    short, sites = findings.shortfalls, survey.sites.iloc[findings.shortfalls.site]
    ids = np.array([magazine.id for magazine in findings.magazines], object)
    outlines = np.array([magazine.outline for magazine in findings.magazines])
    statuses, risk = bench.statuses(findings), verdict.risks.at_sites[short.site]
    # A limit on the whole group, or on workers, has no one place, so it counts against them all.
    overall = any(c.outcome == "exceeded" and not c.at_sites for c in verdict.checks)
    refused = bench.standing(verdict).over[short.site] | overall
    links = np.array(findings.grouping.links, float).reshape(-1, 4)
    donor, acceptor = links[:, :2].astype(int).T

    def both(of_links: Any, of_sites: Any, kind: type = object) -> Any:
        return np.concatenate([np.full(len(links), of_links, kind), np.asarray(of_sites, kind)])

    columns = {
        "magazine": both(ids[donor], ids[short.magazine]),
        "exposed": both(ids[acceptor], sites["id"]),
        "kind": both("magazine", sites["kind"]),
        "rule": both("inter_magazine", sites["rule"]),
        "required_m": both(links[:, 2], short.required_m, float),
        "actual_m": both(links[:, 3], short.actual_m, float),
        "status": both("internal", statuses),
        "individual_risk": both(np.nan, risk, float),
        "verdict": both(
            "unacceptable",
            np.where(refused | (statuses != "existing"), "unacceptable", "acceptable"),
        ),
    }
    starts = outlines[both(donor, short.magazine, int)]
    lines = shapely.shortest_line(starts, both(outlines[acceptor], short.part))
    return GeoDataFrame(columns, geometry=lines, crs=survey.study.frame.local)
