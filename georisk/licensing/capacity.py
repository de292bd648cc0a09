"""The most that each magazine, and the depot, may hold and still pass."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from georisk.arrays import Array
from georisk.distances.arcs import arc_layer
from georisk.licensing.allocation import allocate
from georisk.licensing.cautions import note_cautions
from georisk.licensing.checks import group_check
from georisk.licensing.ladder import MOST_KG, Bracket
from georisk.licensing.trials import Quantities, Trials
from georisk.licensing.zoning import inside_arcs
from georisk.risk.group import group_risk
from georisk.risk.site import Site
from georisk.risk.workers import Progress, silently
from georisk.study.model import Study
from georisk.study.notes import Notes, listed


@dataclass(frozen=True)
class MagazineCapacity:
    """With the other magazines as they are."""

    id: str
    neq_kg: float
    max_neq_kg: float
    limited_by: str
    no_new_infringement_kg: float
    """The most that also brings no further site inside a distance."""


@dataclass(frozen=True)
class Share:
    id: str
    neq_kg: float
    limited_by: str


@dataclass(frozen=True)
class Capacity:
    magazines: tuple[MagazineCapacity, ...]
    allocation: tuple[Share, ...]
    warnings: tuple[str, ...]

    @property
    def total_neq_kg(self) -> float:
        return sum(share.neq_kg for share in self.allocation)


def capacity_of(study: Study, progress: Progress = silently) -> Capacity:
    trials = Trials(study)
    today = [magazine.store.neq_kg for magazine in study.magazines]
    infringed = trials.judge.survey.findings(study.magazines).shortfalls.site
    each = []
    for k, magazine in enumerate(study.magazines):
        progress("Searching each magazine", k, len(today))
        without = trials.obstacle(_with(today, k, 0.0))
        if without:
            each.append(MagazineCapacity(magazine.id, today[k], 0, f"Even empty: {without}", 0))
            continue
        found = trials.most(k, today)

        def adds_none(kg: float, k: int = k, most_kg: float = found.passing_kg) -> bool:
            return kg <= most_kg and bool(np.isin(trials.infringed(k, kg), infringed).all())

        clear = found if adds_none(found.passing_kg) else trials.most(k, today, adds_none)
        limit = _limit(trials, k, today, found)
        each.append(
            MagazineCapacity(magazine.id, today[k], found.passing_kg, limit, clear.passing_kg)
        )
    progress("Sharing out the total", 0, 1)
    most = [capacity.max_neq_kg for capacity in each]
    best = allocate(trials, [*enumerate(today), *enumerate(most)])
    nothing = trials.obstacle(best)
    shares = (
        Share(magazine.id, best[k], nothing or _limit(trials, k, best, trials.most(k, best)))
        for k, magazine in enumerate(study.magazines)
    )
    return Capacity(tuple(each), tuple(shares), _warnings(trials, each, best, infringed))


def _with(quantities: Quantities, magazine: int, kg: float) -> list[float]:
    return [kg if k == magazine else other for k, other in enumerate(quantities)]


def _limit(trials: Trials, magazine: int, quantities: Quantities, found: Bracket) -> str:
    if math.isinf(found.failing_kg):
        return f"The range of a study, which gives a magazine at most {MOST_KG:,.0f} kg."
    tried = _with(quantities, magazine, found.failing_kg)
    if found.passing_kg and not trials.covered(magazine, found.failing_kg):
        return "The range of the distance rules, which cover no larger quantity."
    return f"At {found.failing_kg:,.10g} kg: {trials.obstacle(tried)}"


def _warnings(
    trials: Trials, each: list[MagazineCapacity], best: Quantities, infringed: Array
) -> tuple[str, ...]:
    study, survey = trials.study, trials.judge.survey
    findings = survey.findings(trials.filled(best))
    notes = Notes([*study.warnings, *trials.notes.warnings])
    for warning in note_cautions(
        survey, findings, inside_arcs(arc_layer(survey, findings))
    ).warnings:
        notes.warn(warning)
    growing = [c.id for c in each if c.no_new_infringement_kg < c.max_neq_kg]
    added = np.setdiff1d(findings.shortfalls.site, infringed)
    if growing or len(added):
        cases = [f"the largest quantity of {listed(growing)}"] * bool(growing)
        cases += ["the allocation"] * bool(len(added))
        notes.warn(
            f"Sites that keep their distance today lose it with {', and with '.join(cases)}. They "
            "are judged as existing infringements. If your authority counts an increase as new, "
            "see no_new_infringement_kg, or give the magazine the status planned."
        )
    held = tuple(magazine for magazine in findings.magazines if magazine.store.neq_kg > 0)
    fn = trials.judge.criteria.fn
    if fn and not fn.binding and held:
        curve = group_risk(Site.of(replace(study, magazines=held)), trials.judge.people).fn_curve
        check = group_check(fn, curve.frequency, "full distribution")
        if check.exceeded:
            notes.warn(f"With the allocation: {check.sentence}")
    today = [capacity.neq_kg for capacity in each]
    for k, capacity in enumerate(each):
        for case, filled in (
            ("", _with(today, k, capacity.max_neq_kg)),
            ("In the allocation, ", best),
        ):
            if filled[k] and (failing_kg := trials.failing_below(k, filled)):
                notes.warn(
                    f"{case}{capacity.id} passes at {filled[k]:,.10g} kg but not at "
                    f"{failing_kg:,.10g} kg, so it is not safe at every lower quantity."
                )
    concerned = defaultdict(list)
    for k, kg in sorted({*enumerate(best), *enumerate(c.max_neq_kg for c in each)}):
        for warning in trials.warnings.get((k, kg), ()):
            concerned[warning].append(f"{study.magazines[k].id} at {kg:,.10g} kg")
    for warning, cases in concerned.items():
        notes.warn(f"Magazine {listed(cases)}: {warning}")
    return tuple(notes.warnings)
