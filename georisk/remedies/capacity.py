"""The most that each magazine, and the depot, may hold and still pass.

For the depot, each magazine takes one quantity from a list of candidates, or stays empty. The
risks of separate magazines add, so that choice is an integer programme, which needs no risk to
rise with quantity.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from georisk.arrays import Array
from georisk.evaluation.evaluator import Evaluator
from georisk.licensing.conditions import fits_kg
from georisk.remedies.quantities import (
    COARSE,
    MOST_KG,
    Bracket,
    Quantities,
    Trials,
    largest,
    rounded,
    with_one,
)
from georisk.study.model import Study
from georisk.study.notes import Notes, listed
from georisk.threads import Progress, silently

Load = tuple[int, float]
"""A magazine's place in the study, and a quantity."""
_ROOM = 1 - 1e-4  # of each limit: more than the solver's tolerance
_AROUND = (0.7, 0.8, 0.9, 1.1, 1.2, 1.3)
_ROWS_AT_ONCE = 20
_MOST_SWEEPS = 4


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


def allocate(trials: Trials, known: Sequence[Load]) -> list[float]:
    """Quantities that pass, none of which can be raised. `known` are worth trying."""
    count = len(trials.study.magazines)
    if trials.obstacle([0.0] * count):
        return [0.0] * count
    ceilings = [(k, kg) for k in range(count) for kg in _ceilings(trials, k)]
    best, shares_of = _best(trials, ceilings, None), cache(partial(_shares, trials))
    if trials.obstacle(best):
        top = {k: max(kg for j, kg in ceilings if j == k) for k, _ in ceilings}
        loads = {*ceilings, *known, *((k, kg) for k in top for kg in COARSE if kg < top[k])}
        best = _best(trials, sorted(loads), shares_of)
        loads |= {(k, rounded(kg * factor)) for k, kg in enumerate(best) for factor in _AROUND}
        best = _best(trials, sorted(loads), shares_of)
    if trials.obstacle(best):  # not every test adds up, so fill the magazines one by one instead
        best = [0.0] * count
    for _ in range(_MOST_SWEEPS):
        before = list(best)
        for k in np.argsort(best, kind="stable")[::-1].tolist():
            best[k] = max(best[k], trials.most(k, best).passing_kg)
        if best == before:
            break
    return best


def _ceilings(trials: Trials, magazine: int) -> Iterator[float]:
    """The most that the distances allow, as ever fewer neighbours are left empty."""
    ladder, found = trials.fine_ladder(magazine), list[frozenset[int]]()

    def spares_another(kg: float) -> bool:
        crowded = trials.crowded(magazine, kg)
        return crowded is not None and not any(crowded >= earlier for earlier in found)

    while all(found) and (kg := largest(spares_another, ladder).passing_kg):
        found.append(trials.crowded(magazine, kg) or frozenset())
        yield kg


def _best(
    trials: Trials, loads: Sequence[Load], shares_of: Callable[[Load], Array] | None
) -> list[float]:
    count = len(trials.study.magazines)
    loads = [load for load in loads if load[1] > 0 and trials.crowded(*load) is not None]
    if not loads:
        return [0.0] * count
    owner, kg = np.array([k for k, _ in loads]), np.array([kg for _, kg in loads])
    crowds = np.array(
        [[j in (trials.crowded(*load) or ()) for load in loads] for j in range(count)]
    )
    rows = [owner == k for k in range(count)]
    for j, k in np.ndindex(count, count):
        if (crowds[j] & (owner == k)).any():
            rows.append((crowds[j] & (owner == k)) | (owner == j))
    each = trials.evaluator.pool.map(shares_of, loads) if shares_of else [np.zeros(0)] * len(loads)
    longest = max(map(len, each))
    shares = np.array([np.pad(own, (0, longest - len(own))) for own in each]).T
    shares = shares[shares.sum(axis=1) > _ROOM]  # the other limits cannot be reached
    # A load that breaks a limit on its own is out. Of the many limits, only those met are added.
    bounds = Bounds(0, (shares.max(axis=0, initial=0) <= _ROOM).astype(float))
    while True:
        constraint = LinearConstraint(np.array(rows, float), ub=1)
        solved = milp(-kg / kg.max(), constraints=constraint, integrality=1, bounds=bounds)
        chosen = solved.x > 0.5
        used = shares[:, chosen].sum(axis=1)
        broken = [row for row in np.argsort(-used)[:_ROWS_AT_ONCE] if used[row] > (1 + _ROOM) / 2]
        if not broken:
            return np.bincount(owner[chosen], kg[chosen], count).astype(float).tolist()
        rows += list(shares[broken].clip(max=2) / _ROOM)


def _shares(trials: Trials, load: Load) -> Array:
    """How much of each limit a load uses. The first is used up if it does not pass on its own."""
    alone = with_one([0.0] * len(trials.study.magazines), *load)
    verdict = trials.assess(alone).verdict
    risks, fn = verdict.risks, verdict.risks.criteria.fn
    overall = [c.value / c.limit for c in verdict.checks if c.binding and c.site is None]
    on_line = fn.ratios(verdict.group.fn_curve.frequency) if fn and fn.binding else np.empty(0)
    own = [2.0 * (verdict.result != "pass"), *overall[: len(overall) - bool(len(on_line))]]
    return np.concatenate([own, risks.share_of_limit(risks.judged), on_line], dtype=np.float32)
