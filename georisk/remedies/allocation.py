"""Share quantities among the magazines so that the depot holds most.

Each magazine takes one quantity from a ladder, or stays empty. The risks of separate magazines
add, so that choice is an integer programme, which needs no risk to rise with quantity.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from georisk.arrays import Array
from georisk.remedies.quantities import COARSE, Trials, largest, rounded, with_one

Load = tuple[int, float]
"""A magazine's place in the study, and a quantity."""
_ROOM = 1 - 1e-4  # of each limit: more than the solver's tolerance
_AROUND = (0.7, 0.8, 0.9, 1.1, 1.2, 1.3)
_ROWS_AT_ONCE = 20
_MOST_SWEEPS = 4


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
