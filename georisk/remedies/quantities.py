"""Try other quantities in a study's magazines.

Searches go from the top down, since neither distance nor risk always rises with the quantity.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from georisk.arrays import Array
from georisk.evaluation.assessment import Assessment
from georisk.evaluation.evaluator import Evaluator
from georisk.licensing.conditions import fits_kg
from georisk.licensing.infringements import banned, waivers_of
from georisk.licensing.reasons import Reason
from georisk.licensing.verdict import distance_reasons
from georisk.study.model import Study
from georisk.study.notes import Notes

LEAST_KG, MOST_KG = 1.0, 5e6
"""The second is the most that a study may give a magazine."""


class Bracket(NamedTuple):
    passing_kg: float
    """0 if none passes."""
    failing_kg: float
    """Just above it, or else the lowest that was tried. Infinite if the top passes."""


def rounded(kg: float, towards: Callable[[float], int] = math.floor) -> float:
    """To whole kilograms, and below 100 kg to three digits."""
    scale = 1 if kg >= 100 else 10 if kg >= 10 else 100
    return towards(round(kg * scale, 6)) / scale


def rungs(ratio: float) -> set[float]:
    """The same for every search, so that what one has computed serves the next."""
    steps = math.ceil(math.log(MOST_KG / LEAST_KG, ratio))
    return {MOST_KG, *(rounded(LEAST_KG * ratio**step) for step in range(steps))}


def largest(
    passes: Callable[[float], bool], ladder: Iterable[float], precision: float = 0.0
) -> Bracket:
    """Steps down to the first rung that passes, then bisects towards the one above it."""
    high = math.inf
    for low in sorted(ladder, reverse=True):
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


COARSE = rungs(1.4)
"""For risk, which is dear to compute."""
_FINE = rungs(1.02)
_RISK_PRECISION = 0.002
_MARGIN = 1.02
_DEEPEST_DIP = 4  # as more explosive turns concrete to dust, risk falls by up to three times
Quantities = Sequence[float]


def with_one(quantities: Quantities, magazine: int, kg: float) -> list[float]:
    return [kg if k == magazine else other for k, other in enumerate(quantities)]


class Trials:
    """Whatever a magazine holds above its licence, or else above today's quantity, is new."""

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
        return self._layout.infringements(
            {magazine: self.study.magazines[magazine].holding(kg)}
        ).site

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

    def fine_ladder(self, magazine: int) -> set[float]:
        """With a rung on each side of every jump in the rules, and of every other known limit."""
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

        fine = self.fine_ladder(magazine)
        covered = [kg for kg in fine if self.covered(magazine, kg)]
        ceiling = largest(keeps_distances, fine)
        if not ceiling.passing_kg:
            return Bracket(0.0, min(covered, default=LEAST_KG))
        if passes(ceiling.passing_kg):
            return ceiling
        ladder = {*COARSE, min(covered), ceiling.passing_kg, quantities[magazine]}
        ladder = {kg for kg in ladder if min(covered) <= kg <= ceiling.passing_kg}
        found = largest(passes, ladder, _RISK_PRECISION)
        while found.passing_kg and passes(found.passing_kg * _MARGIN):
            # The risk dips again just above the edge that the bisection met.
            higher = found.passing_kg * _MARGIN
            found = largest(passes, {higher, *(k for k in ladder if k > higher)}, _RISK_PRECISION)
        return found

    def failing_below(self, magazine: int, quantities: Quantities) -> float | None:
        """A smaller quantity that fails where these pass, as a part-filled magazine would."""
        top, in_use = quantities[magazine], {k for k, kg in enumerate(quantities) if kg > 0}
        lower = [kg for kg in self.fine_ladder(magazine) if kg < top and self.covered(magazine, kg)]
        for kg in sorted(lower, reverse=True):
            crowded = self.crowded(magazine, kg)
            if crowded is None or crowded & in_use:
                return kg
        share = self.study.constants.number("licensing.lethal_share")
        rungs_below = (kg for kg in COARSE if min(lower, default=top) <= kg < top)
        for kg in (top, *sorted(rungs_below, reverse=True)) if top else ():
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
