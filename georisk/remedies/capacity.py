"""The most that each magazine, and the depot, may hold and still pass."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from georisk.evaluation.evaluator import Evaluator
from georisk.licensing.conditions import fits_kg
from georisk.remedies.allocation import allocate
from georisk.remedies.quantities import MOST_KG, Bracket, Quantities, Trials, with_one
from georisk.study.model import Study
from georisk.study.notes import Notes, listed
from georisk.threads import Progress, silently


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


def capacity_of(study: Study, evaluator: Evaluator, progress: Progress = silently) -> Capacity:
    trials = Trials(study, evaluator)
    today = [magazine.store.neq_kg for magazine in study.magazines]
    infringed = trials.assess(today).verdict.separation.infringements.site
    each = []
    for k, magazine in enumerate(study.magazines):
        progress("Searching each magazine", k, len(today))
        without = trials.obstacle(with_one(today, k, 0.0), k)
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
    return Capacity(tuple(each), tuple(shares), _warnings(trials, each, best))


def _limit(trials: Trials, magazine: int, quantities: Quantities, found: Bracket) -> str:
    if math.isinf(found.failing_kg):
        return f"The range of a study, which gives a magazine at most {MOST_KG:,.0f} kg."
    tried = with_one(quantities, magazine, found.failing_kg)
    own = trials.study.magazines[magazine]
    if found.passing_kg and found.failing_kg > fits_kg(own, trials.study):
        loading = trials.study.constants.number("licensing.most_loading")
        return f"Its volume: {own.store.volume_m3:,.0f} m³ can hold no more, at {loading:g} kg/m³."
    if found.passing_kg and not trials.covered(magazine, found.failing_kg):
        return "The range of the distance rules, which cover no larger quantity."
    obstacle = trials.obstacle(tried, magazine) or "That does not fit in its volume."
    return f"At {found.failing_kg:,.10g} kg: {obstacle}"


def _warnings(trials: Trials, each: list[MagazineCapacity], best: Quantities) -> tuple[str, ...]:
    today = [capacity.neq_kg for capacity in each]
    now = trials.assess(today)
    notes = Notes(now.notes.all_warnings())
    for reason in now.verdict.grounds:
        if reason.outcome == "incomplete":
            notes.warn(f"With today's quantities the verdict has an open question. {reason.text}")
    for condition in trials.assess(best).conditions:
        if condition not in now.conditions:
            notes.warn(f"With the allocation: {condition.text}")
    for k, capacity in enumerate(each):
        for case, filled in (
            ("", with_one(today, k, capacity.max_neq_kg)),
            ("In the allocation, ", best),
        ):
            if filled[k] and (failing_kg := trials.failing_below(k, filled)):
                notes.warn(
                    f"{case}{capacity.id} passes at {filled[k]:,.10g} kg but not at "
                    f"{failing_kg:,.10g} kg, so it is not safe at every lower quantity."
                )
    concerned = defaultdict(list)
    for filled in (best, *(with_one(today, k, c.max_neq_kg) for k, c in enumerate(each))):
        changed = {c.id for c, kg in zip(each, filled, strict=True) if kg != c.neq_kg}
        for magazine, _, footprint in trials.evaluator.depot(trials.filled(filled)).members():
            for doubt in footprint.release.doubts if magazine.id in changed else ():
                concerned[doubt].append(f"{magazine.id} at {magazine.store.neq_kg:,.10g} kg")
    for warning, cases in concerned.items():
        notes.warn(f"Magazine {listed(list(dict.fromkeys(cases)))}: {warning}")
    return tuple(notes.warnings)
