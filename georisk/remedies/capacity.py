"""The most that each magazine, and the depot, may hold and still pass.

Searches go from the top down, since neither distance nor risk always rises with the quantity.
For the depot, each magazine takes one quantity from a list of candidates, or stays empty. The
risks of separate magazines add, so that choice is an integer programme.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from georisk.arrays import Array
from georisk.evaluation.assessment import Assessment
from georisk.evaluation.evaluator import Evaluator
from georisk.licensing.conditions import fits_kg
from georisk.licensing.infringements import banned, waivers_of
from georisk.licensing.reasons import Reason
from georisk.licensing.verdict import distance_reasons
from georisk.study.model import Study
from georisk.study.notes import Notes, listed
from georisk.threads import Progress, silently

LEAST_KG, MOST_KG = 1.0, 5e6
"""The second is the most that a study may give a magazine."""
Load = tuple[int, float]
"""A magazine's place in the study, and a quantity."""
_ROOM = 1 - 1e-4  # of each limit: more than the solver's tolerance
_AROUND = (0.7, 0.8, 0.9, 1.1, 1.2, 1.3)
_ROWS_AT_ONCE = 20
_MOST_SWEEPS = 4


class Bracket(NamedTuple):
    passing_kg: float
    """0 if none passes."""
    failing_kg: float
    """Just above it, or else the lowest that was tried. Infinite if the top passes."""


def rounded(kg: float, towards: Callable[[float], int] = math.floor) -> float:
    """To whole kilograms, and below 100 kg to three digits."""
    scale = 1 if kg >= 100 else 10 if kg >= 10 else 100
    return towards(round(kg * scale, 6)) / scale


def candidates_at(ratio: float) -> set[float]:
    """Quantities a `ratio` apart. Every search tries the same ones, and so reuses results."""
    steps = math.ceil(math.log(MOST_KG / LEAST_KG, ratio))
    return {MOST_KG, *(rounded(LEAST_KG * ratio**step) for step in range(steps))}


def largest(
    passes: Callable[[float], bool], candidates: Iterable[float], precision: float = 0.0
) -> Bracket:
    """Steps down to the first candidate that passes, then bisects towards the one above it."""
    high = math.inf
    for low in sorted(candidates, reverse=True):
        if passes(low):
            break
        high = low
    else:
        return Bracket(0.0, high)
    while high < math.inf and high > low * (1 + precision):
        middle = rounded((low + high) / 2)
        if middle <= low:
            break
        low, high = (middle, high) if passes(middle) else (low, middle)
    return Bracket(low, high)


COARSE = candidates_at(1.4)
"""The candidates for which risk is computed, which takes much longer than distances do."""
_FINE = candidates_at(1.02)
_RISK_PRECISION = 0.002
_MARGIN = 1.02
_DEEPEST_DIP = 4  # as more explosive turns concrete to dust, risk falls by up to three times
Quantities = Sequence[float]


def with_one(quantities: Quantities, magazine: int, kg: float) -> list[float]:
    return [kg if k == magazine else other for k, other in enumerate(quantities)]


class QuantitySearch:
    """Tries other quantities in a study's magazines.

    Whatever a magazine holds above its licence, or else above today's quantity, is new.
    """

    def __init__(self, study: Study, evaluator: Evaluator) -> None:
        licensed = (
            m if m.licensed_kg is not None else replace(m, licensed_kg=m.store.neq_kg)
            for m in study.magazines
        )
        self.study, self.evaluator = replace(study, magazines=tuple(licensed)), evaluator
        self._layout = evaluator.layout(study, evaluator.people(study)[0])
        self._contents = [self._layout.rules.charges([m.holding(1.0)]) for m in study.magazines]
        self.crowded = cache(self._crowded)

    def filled(self, quantities: Quantities) -> Study:
        pairs = zip(self.study.magazines, quantities, strict=True)
        return replace(self.study, magazines=tuple(magazine.holding(kg) for magazine, kg in pairs))

    def assess(self, quantities: Quantities) -> Assessment:
        return self.evaluator.assess(self.filled(quantities))

    def obstacle(self, quantities: Quantities, magazine: int | None = None) -> str | None:
        """The first reason why a run would not pass, or None if it would.

        With a magazine, an open question that it neither causes nor worsens is passed over.
        """

        def counts(reason: Reason) -> bool:
            concerned = magazine is None or magazine in reason.magazines
            return reason.outcome == "fail" or (reason.outcome == "incomplete" and concerned)

        # The distances are much quicker to check than the risk.
        separation = self._layout.separation(self.filled(quantities).magazines)
        for reason in filter(counts, distance_reasons(self._layout, separation)):
            return reason.text
        verdict = self.assess(quantities).verdict
        for reason in filter(counts, verdict.grounds):
            return reason.text
        if verdict.result == "pass" or magazine is None:
            return None
        return None if self.obstacle(with_one(quantities, magazine, 0.0)) else verdict.reasons[0]

    def infringed(self, magazine: int, kg: float) -> Array:
        """The exposed sites that are too close to a magazine on its own."""
        held = self.study.magazines[magazine].holding(kg)
        return self._layout.infringements({magazine: held}).site

    def _crowded(self, magazine: int, kg: float) -> frozenset[int] | None:
        """The magazines that would have to be empty. None if it cannot hold that much anyway."""
        held, layout = self.study.magazines[magazine].holding(kg), self._layout
        charges = layout.rules.charges([held])
        if kg > fits_kg(held, self.study) or not all(map(layout.rules.covers, charges)):
            return None
        found = layout.infringements({magazine: held})
        if banned(layout, found, waivers_of(layout, found, {magazine: (magazine,)}, Notes())).any():
            return None
        return frozenset(
            other
            for other, received in enumerate(self._contents)
            if other != magazine and self._layout.spacing.link(magazine, other, charges, received)
        )

    def fine_candidates(self, magazine: int) -> set[float]:
        """They include one on each side of every jump in the rules, and of every other limit."""
        rules, contents = self._layout.rules, self._contents[magazine]
        marks = {
            kg / charge.neq_kg
            for charge in contents
            for kg in (*rules.jumps_kg(), *rules.range_kg(charge.division))
        }
        marks |= {kg - 1 for kg in marks}
        own = self.study.magazines[magazine]
        marks |= {own.store.neq_kg, own.licensed_kg or 0.0, fits_kg(own, self.study)}
        within = [kg for kg in marks if LEAST_KG <= kg <= MOST_KG]
        return _FINE | {rounded(kg, side) for kg in within for side in (math.floor, math.ceil)}

    def most(
        self,
        magazine: int,
        quantities: Quantities,
        wanted: Callable[[float], bool] = lambda kg: True,
    ) -> Bracket:
        """The largest passing quantity, with the others as given, which pass without it."""
        others = [(k, kg) for k, kg in enumerate(quantities) if kg > 0 and k != magazine]
        in_use = {k for k, _ in others}
        threatened = any(magazine in (self.crowded(*other) or ()) for other in others)

        def keeps_distances(kg: float) -> bool:
            crowded = None if threatened else self.crowded(magazine, kg)
            return crowded is not None and not crowded & in_use and wanted(kg)

        @cache
        def passes(kg: float) -> bool:
            tried = with_one(quantities, magazine, kg)
            return keeps_distances(kg) and self.obstacle(tried, magazine) is None

        fine = self.fine_candidates(magazine)
        covered = [kg for kg in fine if self.covered(magazine, kg)]
        ceiling = largest(keeps_distances, fine)
        if not ceiling.passing_kg:
            return Bracket(0.0, min(covered, default=LEAST_KG))
        if passes(ceiling.passing_kg):
            return ceiling
        candidates = {*COARSE, min(covered), ceiling.passing_kg, quantities[magazine]}
        candidates = {kg for kg in candidates if min(covered) <= kg <= ceiling.passing_kg}
        found = largest(passes, candidates, _RISK_PRECISION)
        while found.passing_kg and passes(found.passing_kg * _MARGIN):
            # The risk dips again just above the edge that the bisection met.
            higher = found.passing_kg * _MARGIN
            above = {higher, *(kg for kg in candidates if kg > higher)}
            found = largest(passes, above, _RISK_PRECISION)
        return found

    def failing_below(self, magazine: int, quantities: Quantities) -> float | None:
        """A smaller quantity that fails where these pass, as a part-filled magazine would."""
        top, in_use = quantities[magazine], {k for k, kg in enumerate(quantities) if kg > 0}
        fine = self.fine_candidates(magazine)
        lower = [kg for kg in fine if kg < top and self.covered(magazine, kg)]
        for kg in sorted(lower, reverse=True):
            crowded = self.crowded(magazine, kg)
            if crowded is None or crowded & in_use:
                return kg
        share = self.study.constants.number("licensing.lethal_share")
        coarse = (kg for kg in COARSE if min(lower, default=top) <= kg < top)
        for kg in (top, *sorted(coarse, reverse=True)) if top else ():
            tried = with_one(quantities, magazine, kg)
            if self.obstacle(tried, magazine):
                return kg
            verdict = self.assess(tried).verdict
            deadliest = verdict.standing.lethality[verdict.standing.tested].max(initial=0)
            if _DEEPEST_DIP * max(*verdict.limit_shares, deadliest / share) < 1:
                break
        return None

    def covered(self, magazine: int, kg: float) -> bool:
        scaled = (c._replace(neq_kg=c.neq_kg * kg) for c in self._contents[magazine])
        return all(map(self._layout.rules.covers, scaled))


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
    """One magazine's part of the allocation."""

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
    trials = QuantitySearch(study, evaluator)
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
        most_kg, limit = found.passing_kg, _limit(trials, k, today, found)
        each.append(MagazineCapacity(magazine.id, today[k], most_kg, limit, clear.passing_kg))
    progress("Sharing out the total", 0, 1)
    most = [capacity.max_neq_kg for capacity in each]
    best = allocate(trials, [*enumerate(today), *enumerate(most)])
    nothing = trials.obstacle(best)
    shares = (
        Share(magazine.id, best[k], nothing or _limit(trials, k, best, trials.most(k, best)))
        for k, magazine in enumerate(study.magazines)
    )
    return Capacity(tuple(each), tuple(shares), _warnings(trials, each, best))


def _limit(trials: QuantitySearch, magazine: int, quantities: Quantities, found: Bracket) -> str:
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


def _warnings(
    trials: QuantitySearch, each: list[MagazineCapacity], best: Quantities
) -> tuple[str, ...]:
    today = [capacity.neq_kg for capacity in each]
    one_full = [with_one(today, k, capacity.max_neq_kg) for k, capacity in enumerate(each)]
    now = trials.assess(today)
    notes = Notes([*now.notes.all_warnings(), *now.departures])
    for reason in now.verdict.grounds:
        if reason.outcome == "incomplete":
            notes.warn(f"With today's quantities the verdict has an open question. {reason.text}")
    for condition in trials.assess(best).conditions:
        if condition not in now.conditions:
            notes.warn(f"With the allocation: {condition.text}")
    for k, capacity in enumerate(each):
        for case, filled in (("", one_full[k]), ("In the allocation, ", best)):
            if filled[k] and (failing_kg := trials.failing_below(k, filled)):
                notes.warn(
                    f"{case}{capacity.id} passes at {filled[k]:,.10g} kg but not at "
                    f"{failing_kg:,.10g} kg, so it is not safe at every lower quantity."
                )
    concerned = defaultdict(list)
    for filled in (best, *one_full):
        changed = {c.id for c, kg in zip(each, filled, strict=True) if kg != c.neq_kg}
        for magazine, _, footprint in trials.evaluator.depot(trials.filled(filled)).members():
            for doubt in footprint.release.doubts if magazine.id in changed else ():
                concerned[doubt].append(f"{magazine.id} at {magazine.store.neq_kg:,.10g} kg")
    for warning, cases in concerned.items():
        notes.warn(f"Magazine {listed(list(dict.fromkeys(cases)))}: {warning}")
    return tuple(notes.warnings)


def allocate(trials: QuantitySearch, known: Sequence[Load]) -> list[float]:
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


def _ceilings(trials: QuantitySearch, magazine: int) -> Iterator[float]:
    """The most that the distances allow, as ever fewer neighbours are left empty."""
    candidates, found = trials.fine_candidates(magazine), list[frozenset[int]]()

    def spares_another(kg: float) -> bool:
        crowded = trials.crowded(magazine, kg)
        return crowded is not None and not any(crowded >= earlier for earlier in found)

    while all(found) and (kg := largest(spares_another, candidates).passing_kg):
        found.append(trials.crowded(magazine, kg) or frozenset())
        yield kg


def _best(
    trials: QuantitySearch, loads: Sequence[Load], shares_of: Callable[[Load], Array] | None
) -> list[float]:
    count = len(trials.study.magazines)
    loads = [load for load in loads if load[1] > 0 and trials.crowded(*load) is not None]
    if not loads:
        return [0.0] * count
    owner, kg = np.array([k for k, _ in loads]), np.array([kg for _, kg in loads])
    crowded = [trials.crowded(*load) or () for load in loads]
    crowds = np.array([[j in others for others in crowded] for j in range(count)])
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


def _shares(trials: QuantitySearch, load: Load) -> Array:
    """How much of each limit a load uses. The first is used up if it does not pass on its own."""
    alone = with_one([0.0] * len(trials.study.magazines), *load)
    verdict = trials.assess(alone).verdict
    risks, fn = verdict.risks, verdict.risks.criteria.fn
    overall = [c.value / c.limit for c in verdict.checks if c.binding and c.site is None]
    on_line = fn.ratios(verdict.group.fn_curve.frequency) if fn and fn.binding else np.empty(0)
    own = [2.0 * (verdict.result != "pass"), *overall[: len(overall) - bool(len(on_line))]]
    return np.concatenate([own, risks.share_of_limit(risks.judged), on_line], dtype=np.float32)
