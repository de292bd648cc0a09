"""What a new barricade beside one magazine would gain, and the lowest that would do."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from georisk.errors import StudyError, suggestion
from georisk.licensing.barricade_aim import Aim, aim_of, crest_line
from georisk.licensing.checks import REACHED
from georisk.licensing.verdict import Judge, Verdict
from georisk.risk.consequences import place_people
from georisk.risk.event import Event
from georisk.risk.group import GroupRisk, event_risk
from georisk.risk.site import Site
from georisk.risk.workers import Progress, in_threads, silently
from georisk.study.model import Barricade, Study
from georisk.study.notes import Notes, listed

HEIGHTS_M = (2.0, 3.0, 4.0, 5.0, 6.0, 8.0, 10.0, 12.0)
STANDOFFS_M = (2.0, 5.0, 12.0)
"""From the magazine's outline to the crest."""
_STEP_M = 0.5


@dataclass(frozen=True, eq=False)
class Option:
    barricade: Barricade | None
    standoff_m: float
    site: Site
    verdict: Verdict
    risk: float
    """The highest at the aim, from the whole depot."""
    meets: bool
    """The aim is under its limit, and inside no distance that forbids it."""
    expected_fatalities_per_year: float

    @property
    def height_m(self) -> float:
        return self.barricade.height_m if self.barricade else 0.0


@dataclass(frozen=True, eq=False)
class Advice:
    study: Study
    magazine: str
    aim: Aim
    table: pd.DataFrame
    """The first row is the site as it is."""
    lowest: Option | None
    finding: str
    warnings: tuple[str, ...]


def advise_barricade(
    study: Study,
    magazine: str,
    bearing: float | None = None,
    towards: str | None = None,
    progress: Progress = silently,
) -> Advice:
    ids = [each.id for each in study.magazines]
    if magazine not in ids:
        raise StudyError(f'--magazine: the study has no "{magazine}". {suggestion(magazine, ids)}')
    if bearing is not None and (towards is not None or not abs(bearing) <= 360):
        raise StudyError("Give either --towards, or a --bearing from 0 to 360 degrees.")
    notes = Notes(list(study.warnings))
    bench = _Bench(study, ids.index(magazine), bearing, towards, notes, progress)
    gap_m = bench.outline.distance(bench.aim.shape)
    tried = [(h, s) for s in STANDOFFS_M if s < gap_m for h in HEIGHTS_M]
    if not tried:
        raise StudyError(
            f"There is no room for a barricade between {magazine} and {bench.aim.name}."
        )
    options = in_threads(lambda size: bench.option(*size), tried, "Trying barricades", progress)
    lowest = None
    if bench.now.verdict.result != "pass":
        lowest = bench.lowest(options, lambda o: o.meets and o.verdict.result == "pass")
    if lowest is None and not bench.now.meets:
        lowest = bench.lowest(options, lambda option: option.meets)
    if lowest and lowest.barricade:
        _note_clashes(study, lowest.barricade, notes)
        if (lowest.height_m, lowest.standoff_m) not in tried:
            options.append(lowest)
    options.sort(key=lambda option: (option.standoff_m, option.height_m))
    finding = _finding(bench, lowest, min(options, key=lambda option: option.risk))
    table = pd.DataFrame([_row(option, bench.now) for option in (bench.now, *options)])
    return Advice(study, magazine, bench.aim, table, lowest, finding, tuple(notes.warnings))


class _Bench:
    def __init__(
        self,
        study: Study,
        own: int,
        bearing: float | None,
        towards: str | None,
        notes: Notes,
        progress: Progress,
    ) -> None:
        self.study, self.own, self.outline = study, own, study.magazines[own].outline
        self.judge = judge = Judge.of(study, place_people(study, notes))
        self._site = site = Site.of(study, progress)
        self._kept = {
            event.magazines: (event, judge.gauge.burden(event), event_risk(event, judge.people))
            for event in site.events
        }
        self.aim = aim_of(judge, site, judge.verdict(site), own, bearing, towards)
        self.now = self._judged(study, None, math.nan, afresh=False)

    def option(self, height_m: float, standoff_m: float, afresh: bool = False) -> Option:
        """Unless `afresh`, what it stops of other magazines' debris earns no credit."""
        overlap_m = self.judge.survey.rules.setting("barricade_overlap_m")
        crest = crest_line(self.outline, self.aim, standoff_m, overlap_m)
        barricade = Barricade(f"{self.study.magazines[self.own].id} barricade", crest, height_m)
        study = replace(self.study, barricades=(*self.study.barricades, barricade))
        return self._judged(study, barricade, standoff_m, afresh)

    def lowest(self, options: Sequence[Option], good: Callable[[Option], bool]) -> Option | None:
        """To half a metre, and confirmed with every magazine computed afresh."""
        fitting = sorted(filter(good, options), key=lambda o: (o.height_m, o.standoff_m))
        if not fitting:
            return None
        top_m = fitting[0].height_m
        below_m = max((height for height in HEIGHTS_M if height < top_m), default=0.0)
        standoffs = [option.standoff_m for option in fitting if option.height_m == top_m]
        between = np.arange(below_m + _STEP_M, top_m, _STEP_M).tolist()
        sizes = [(height, standoff) for height in between for standoff in standoffs]
        for size in (*sizes, *((o.height_m, o.standoff_m) for o in fitting)):
            if good(self.option(*size)) and good(confirmed := self.option(*size, afresh=True)):
                return confirmed
        return None

    def _judged(
        self, study: Study, barricade: Barricade | None, standoff_m: float, afresh: bool
    ) -> Option:
        aim, gauge, people = self.aim, self.judge.gauge, self.judge.people
        judge = Judge.of(study, people)
        findings = judge.survey.findings(study.magazines)
        parts = []
        for group in findings.grouping.groups:
            members = tuple(study.magazines[k] for k in group)
            if members in self._kept and not (barricade and (afresh or self.own in group)):
                parts.append(self._kept[members])
                continue
            for event in Site.of(replace(study, magazines=members), harm=self._site.harm).events:
                parts.append((event, gauge.burden(event), event_risk(event, people)))
        events, burdens, group_risks = zip(*parts, strict=True)
        site, verdict = (
            Site(study, self._site.harm, events),
            judge.weigh(findings, gauge.summed(burdens)),
        )
        risk = float(site.individual_risk(aim.x_m, aim.y_m).max())
        blocked = aim.magazine in findings.group_of[self.own]
        if aim.site is not None:
            risk = float(np.fmax(risk, verdict.risks.at_sites[aim.site]))
            blocked = bool(judge.standing(verdict).forbidden[aim.site])
        meets = risk < aim.limit * REACHED and not blocked
        expected = GroupRisk.of(group_risks).expected_fatalities_per_year
        return Option(barricade, standoff_m, site, verdict, risk, meets, expected)


def _row(option: Option, now: Option) -> dict[str, object]:
    return {
        "height_m": option.height_m,
        "standoff_m": option.standoff_m,
        "length_m": option.barricade.geometry.length if option.barricade else 0.0,
        "individual_risk": option.risk,
        "reduction": 1 - option.risk / now.risk if now.risk else 0.0,
        "expected_fatalities_per_year": option.expected_fatalities_per_year,
        "meets": option.meets,
        "verdict": option.verdict.result,
    }


def _finding(bench: _Bench, lowest: Option | None, best: Option) -> str:
    def standing(option: Option) -> str:
        if option.verdict.result == "pass":
            return "The site passes."
        return f"The site does not pass: {option.verdict.reasons[0]}"

    aim = bench.aim
    if lowest and lowest.barricade:
        return (
            f"The lowest barricade that meets the criteria at {aim.name} is {lowest.height_m:g} m "
            f"high and {lowest.barricade.geometry.length:.0f} m long, with its crest "
            f"{lowest.standoff_m:g} m from the magazine. {standing(lowest)}"
        )
    if bench.now.meets:
        return f"No barricade is needed at {aim.name}. {standing(bench.now)}"
    opening = f"No barricade up to {HEIGHTS_M[-1]:g} m high meets the criteria at {aim.name}"
    if best.risk < aim.limit * REACHED:
        return f"{opening}: a distance rule governs, which no barricade shortens enough."
    return (
        f"{opening}: {_governing(bench, best)}. The risk is at best {best.risk:.2e} a year, and "
        f"the limit is {aim.limit:.3g}."
    )


def _governing(bench: _Bench, best: Option) -> str:
    aim, magazine = bench.aim, bench.study.magazines[bench.own]
    worst = [int(best.site.individual_risk(aim.x_m, aim.y_m).argmax())]

    def risks(event: Event) -> list[float]:
        mechanisms = event.at(aim.x_m[worst], aim.y_m[worst]).outdoors()
        return [event.frequency * float(lethality[0]) for lethality in mechanisms]

    blast, debris, heat, total = next(risks(e) for e in best.site.events if magazine in e.magazines)
    others = sum(risks(event)[-1] for event in best.site.events) - total
    causes = {
        # Only blast brings a building down, and makes indoors worse than outdoors.
        "blast governs": max(blast, best.risk - total - others),
        "lobbed debris governs": debris,
        "heat governs": heat,
        "the other magazines govern": others,
    }
    return max(causes, key=causes.__getitem__)


def _note_clashes(study: Study, barricade: Barricade, notes: Notes) -> None:
    layers = study.buildings, study.roads
    ids = [m.id for m in study.magazines if m.outline.intersects(barricade.geometry)]
    for layer in layers:
        ids += layer["id"][
            shapely.intersects(layer.geometry.to_numpy(), barricade.geometry)
        ].tolist()
    if ids:
        notes.warn(f"The barricade runs through {listed(ids)}. Redraw it, and run the study.")
