"""Try other quantities in a study's magazines, and compute each only once."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from georisk.arrays import Array
from georisk.licensing.ladder import LEAST_KG, MOST_KG, Bracket, largest, rounded, rungs
from georisk.licensing.risks import Burden
from georisk.licensing.verdict import Judge
from georisk.risk.consequences import place_people
from georisk.risk.receptors import harm_model_for
from georisk.risk.site import Site
from georisk.risk.workers import in_threads
from georisk.study.model import Magazine, Study
from georisk.study.notes import Notes

COARSE = rungs(1.4)
"""For risk, which is dear to compute."""
_FINE = rungs(1.02)
_RISK_PRECISION = 0.002
_MARGIN = 1.02
_DEEPEST_DIP = 4  # as more explosive turns concrete to dust, risk falls by up to three times
Quantities = Sequence[float]


class Trials:
    def __init__(self, study: Study) -> None:
        self.study, self.notes = study, Notes()
        self.judge = Judge.of(study, place_people(study, self.notes))
        self._survey, self._harm = self.judge.survey, harm_model_for(study)
        self._burdens: dict[tuple[int, float], Burden] = {}
        self.warnings: dict[tuple[int, float], tuple[str, ...]] = {}
        """Of the effect models, by magazine and quantity."""
        self._contents = [self._survey.rules.charges([m.holding(1.0)]) for m in study.magazines]
        self.crowded = cache(self._crowded)

    def filled(self, quantities: Quantities) -> list[Magazine]:
        return [m.holding(kg) for m, kg in zip(self.study.magazines, quantities, strict=True)]

    def burdens(self, loads: Sequence[tuple[int, float]]) -> list[Burden]:
        """Of single magazines, by their place in the study and their quantity."""

        def compute(load: tuple[int, float]) -> Burden:
            alone = replace(self.study, magazines=(self.study.magazines[load[0]].holding(load[1]),))
            (event,) = Site.of(alone, harm=self._harm).events
            self.warnings[load] = tuple(event.footprints[0].release.warnings)
            return self.judge.gauge.burden(event)

        missing = [load for load in dict.fromkeys(loads) if load not in self._burdens]
        if missing:
            self._burdens.update(zip(missing, in_threads(compute, missing), strict=True))
        return [self._burdens[load] for load in loads]

    def obstacle(self, quantities: Quantities) -> str | None:
        """The first reason why a run would not pass, or None if it would."""
        findings = self._survey.findings(self.filled(quantities))
        for problem in self.judge.distance_problems(findings):
            return problem.text
        # With no distance problem every magazine is its own event.
        burdens = self.burdens([(k, kg) for k, kg in enumerate(quantities) if kg > 0])
        verdict = self.judge.weigh(findings, self.judge.gauge.summed(burdens))
        return None if verdict.result == "pass" else verdict.reasons[0]

    def infringed(self, magazine: int, kg: float) -> Array:
        """The exposed sites that are too close to a magazine on its own."""
        charges = self._survey.rules.charges([self.study.magazines[magazine].holding(kg)])
        return self._survey.shortfalls(magazine, charges).site

    def _crowded(self, magazine: int, kg: float) -> frozenset[int] | None:
        """The magazines that would have to be empty. None if no distance rule lets it pass."""
        held, rules = self.study.magazines[magazine].holding(kg), self._survey.rules
        charges = rules.charges([held])
        if not all(map(rules.covers, charges)):
            return None
        sites = self._survey.shortfalls(magazine, charges).site
        if (self.judge.statuses_of(sites, held.status == "planned") != "existing").any():
            return None
        return frozenset(
            other
            for other, received in enumerate(self._contents)
            if other != magazine
            and self._survey.spacing.shortfall(magazine, other, charges, received)
        )

    def fine_ladder(self, magazine: int) -> set[float]:
        """With a rung on each side of every jump in the rules, and of the ends of their range."""
        rules, contents = self._survey.rules, self._contents[magazine]
        marks = {
            kg / charge.neq_kg
            for charge in contents
            for kg in (*rules.jumps_kg(), *rules.range_kg(charge.division))
        }
        marks |= {kg - 1 for kg in marks}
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
            tried = np.where(np.arange(len(quantities)) == magazine, kg, quantities).tolist()
            return keeps_distances(kg) and self.obstacle(tried) is None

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
        findings = self._survey.findings(self.filled(quantities))
        others = self.burdens([(k, quantities[k]) for k in sorted(in_use - {magazine})])

        def fails(kg: float, times: int = 1) -> bool:
            risks = self.judge.gauge.summed(others + self.burdens([(magazine, kg)]) * times)
            return self.judge.weigh(findings, risks).result != "pass"

        rungs_below = (kg for kg in COARSE if min(lower, default=top) <= kg < top)
        for kg in (top, *sorted(rungs_below, reverse=True)) if top else ():
            if fails(kg):
                return kg
            if not fails(kg, _DEEPEST_DIP):
                break
        return None

    def covered(self, magazine: int, kg: float) -> bool:
        scaled = (c._replace(neq_kg=c.neq_kg * kg) for c in self._contents[magazine])
        return all(map(self._survey.rules.covers, scaled))
