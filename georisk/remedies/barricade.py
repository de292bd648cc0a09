"""What a new barricade beside one magazine would gain, and the lowest that would do."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely
from shapely import Geometry

from georisk.arrays import Array
from georisk.errors import StudyError, suggestion
from georisk.evaluation.assessment import Assessment
from georisk.evaluation.evaluator import Evaluator
from georisk.licensing.criteria import REACHED
from georisk.licensing.reasons import named
from georisk.risk.event import Event
from georisk.study.model import Barricade, Study
from georisk.study.notes import Notes, listed
from georisk.threads import Progress, silently

HEIGHTS_M = (2.0, 3.0, 4.0, 5.0, 6.0, 8.0, 10.0, 12.0)
STANDOFFS_M = (2.0, 5.0, 12.0)
"""From the magazine's outline to the crest."""
_STEP_M = 0.5
_CONE_DEG = 15.0  # to each side of a bearing
_MARGIN_DEG, _WIDEST_DEG = 10.0, 60.0


@dataclass(frozen=True, eq=False)
class Aim:
    """What the barricade is to shield."""

    name: str
    shape: Geometry
    bearing_deg: float
    half_angle_deg: float
    limit: float
    """Of individual risk; infinite if none holds there."""
    x_m: Array
    y_m: Array
    """Where its risk is measured."""
    site: int | None = None
    magazine: int | None = None
    """Its row among the exposed sites, or among the magazines."""


@dataclass(frozen=True, eq=False)
class Option:
    barricade: Barricade | None
    standoff_m: float
    assessment: Assessment
    risk: float
    """The highest at the aim, from the whole depot."""
    meets: bool
    """The aim is under its limit, and inside no distance that it may not infringe."""

    @property
    def result(self) -> str:
        return self.assessment.verdict.result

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
    evaluator: Evaluator,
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
    now, own = evaluator.assess(study, progress), ids.index(magazine)
    aim = aim_of(now, own, bearing, towards)
    search = _Search(evaluator, now, own, aim)
    gap_m = search.outline.distance(aim.shape)
    tried = [(h, s) for s in STANDOFFS_M if s < gap_m for h in HEIGHTS_M]
    if not tried:
        raise StudyError(f"There is no room for a barricade between {magazine} and {aim.name}.")
    options = evaluator.pool.map(
        lambda size: search.option(*size), tried, "Trying barricades", progress
    )
    lowest = None
    if search.now.result != "pass":
        lowest = search.lowest(options, lambda o: o.meets and o.result == "pass")
    if lowest is None and not search.now.meets:
        lowest = search.lowest(options, lambda option: option.meets)
    notes = Notes((lowest or search.now).assessment.notes.all_warnings())
    if lowest and lowest.barricade:
        _note_clashes(study, lowest.barricade, notes)
        if (lowest.height_m, lowest.standoff_m) not in tried:
            options.append(lowest)
    options.sort(key=lambda option: (option.standoff_m, option.height_m))
    finding = _finding(search, lowest, min(options, key=lambda option: option.risk))
    table = pd.DataFrame([_row(option, search.now) for option in (search.now, *options)])
    return Advice(study, magazine, aim, table, lowest, finding, tuple(notes.warnings))


class _Search:
    """Barricades of any size between one magazine and its aim."""

    def __init__(self, evaluator: Evaluator, now: Assessment, own: int, aim: Aim) -> None:
        self.evaluator, self.study, self.own, self.aim = evaluator, now.study, own, aim
        self.outline = now.study.magazines[own].outline
        self.now = self._judged(now, None, math.nan)

    def option(self, height_m: float, standoff_m: float) -> Option:
        overlap_m = self.now.assessment.verdict.layout.rules.setting("barricade_overlap_m")
        crest = crest_line(self.outline, self.aim, standoff_m, overlap_m)
        barricade = Barricade(f"{self.study.magazines[self.own].id} barricade", crest, height_m)
        study = replace(self.study, barricades=(*self.study.barricades, barricade))
        return self._judged(self.evaluator.assess(study), barricade, standoff_m)

    def lowest(self, options: Sequence[Option], good: Callable[[Option], bool]) -> Option | None:
        """To half a metre."""
        fitting = sorted(filter(good, options), key=lambda o: (o.height_m, o.standoff_m))
        if not fitting:
            return None
        top_m = fitting[0].height_m
        below_m = max((height for height in HEIGHTS_M if height < top_m), default=0.0)
        standoffs = [option.standoff_m for option in fitting if option.height_m == top_m]
        between = np.arange(below_m + _STEP_M, top_m, _STEP_M).tolist()
        lower = (self.option(height, standoff) for height in between for standoff in standoffs)
        return next(filter(good, lower), fitting[0])

    def _judged(
        self, assessment: Assessment, barricade: Barricade | None, standoff_m: float
    ) -> Option:
        aim, verdict = self.aim, assessment.verdict
        risk = float(assessment.depot.individual_risk(aim.x_m, aim.y_m).max())
        blocked = aim.magazine in verdict.separation.group_of[self.own]
        if aim.site is not None:
            risk = float(np.fmax(risk, verdict.risks.at_sites[aim.site]))
            blocked = verdict.at_sites[aim.site] == "incompatible"
        meets = risk < aim.limit * REACHED and not blocked
        return Option(barricade, standoff_m, assessment, risk, meets)


def _row(option: Option, now: Option) -> dict[str, object]:
    group = option.assessment.verdict.group
    return {
        "height_m": option.height_m,
        "standoff_m": option.standoff_m,
        "length_m": option.barricade.geometry.length if option.barricade else 0.0,
        "individual_risk": option.risk,
        "reduction": 1 - option.risk / now.risk if now.risk else 0.0,
        "expected_fatalities_per_year": group.expected_fatalities_per_year,
        "meets": option.meets,
        "verdict": option.result,
        "headline": option.assessment.headline,
    }


def _finding(search: _Search, lowest: Option | None, best: Option) -> str:
    def standing(option: Option) -> str:
        if option.result == "pass":
            return f"The site passes{option.assessment.headline.removeprefix('Pass')}."
        return f"The site does not pass: {option.assessment.verdict.reasons[0]}"

    aim = search.aim
    if lowest and lowest.barricade:
        return (
            f"The lowest barricade that meets the criteria at {aim.name} is {lowest.height_m:g} m "
            f"high and {lowest.barricade.geometry.length:.0f} m long, with its crest "
            f"{lowest.standoff_m:g} m from the magazine. {standing(lowest)}"
        )
    if search.now.meets:
        return f"No barricade is needed at {aim.name}. {standing(search.now)}"
    opening = f"No barricade up to {HEIGHTS_M[-1]:g} m high meets the criteria at {aim.name}"
    if best.risk < aim.limit * REACHED:
        return (
            f"{opening}: a distance rule governs, which no barricade shortens enough. "
            f"{standing(best)}"
        )
    return (
        f"{opening}: {_governing(search, best)}. The risk is at best {best.risk:.2e} a year, and "
        f"the limit is {aim.limit:.3g}."
    )


def _governing(search: _Search, best: Option) -> str:
    aim, magazine, depot = search.aim, search.study.magazines[search.own], best.assessment.depot
    worst = [int(depot.individual_risk(aim.x_m, aim.y_m).argmax())]

    def risks(event: Event) -> list[float]:
        mechanisms = event.at(aim.x_m[worst], aim.y_m[worst]).outdoors()
        return [event.frequency * float(lethality[0]) for lethality in mechanisms]

    blast, debris, heat, total = next(risks(e) for e in depot.events if magazine in e.magazines)
    others = sum(risks(event)[-1] for event in depot.events) - total
    causes = {
        # Only blast brings a building down, and makes indoors worse than outdoors.
        "blast governs": max(blast, best.risk - total - others),
        "lobbed debris governs": debris,
        "heat governs": heat,
        "the other magazines govern": others,
    }
    return max(causes, key=causes.__getitem__)


def _note_clashes(study: Study, barricade: Barricade, notes: Notes) -> None:
    ids = [m.id for m in study.magazines if m.outline.intersects(barricade.geometry)]
    for layer in (study.buildings, study.roads):
        ids += layer["id"][layer.intersects(barricade.geometry)].tolist()
    if ids:
        notes.warn(f"The barricade runs through {listed(ids)}. Redraw it, and run the study.")


def aim_of(now: Assessment, own: int, bearing: float | None, towards: str | None) -> Aim:
    """With neither a bearing nor an id, where this magazine is most to blame."""
    layout, magazine = now.verdict.layout, now.study.magazines[own]
    if towards is not None:
        others = {m.id: k for k, m in enumerate(now.study.magazines) if k != own}
        rows = np.flatnonzero(layout.sites["id"] == towards)
        if len(rows) + (towards in others) > 1:
            raise StudyError(f'--towards: several layers have the id "{towards}". Give --bearing.')
        if towards in others:
            return _at_magazine(now, own, others[towards])
        if not len(rows):
            hint = suggestion(towards, [*others, *layout.sites["id"]])
            raise StudyError(f'--towards: nothing around {magazine.id} is "{towards}". {hint}')
        return _at_site(now, own, int(rows[0]))
    risks = now.verdict.risks
    row, x_m, y_m = risks.exposed.points(now.people)
    own_share = _own_risk(now, own, x_m, y_m) / np.minimum(risks.limits, 1)[row]
    urgency = np.where(risks.exposed.public[row], own_share, -1)
    if bearing is None:
        for link in now.verdict.separation.grouping.links:
            if own in link[:2]:
                return _at_magazine(now, own, link.donor + link.acceptor - own)
        if not (urgency >= 0).any():
            raise StudyError("The study has no building, zone or population. Give --bearing.")
        short = now.verdict.separation.infringements
        barred = short.site[(short.magazine == own) & ~now.verdict.standing.passes]
        if len(barred) and urgency.max() < 1:
            return _at_site(now, own, int(barred[0]))
        return _at_site(now, own, int(row[urgency.argmax()]))
    seen = np.degrees(np.arctan2(x_m - magazine.x_m, y_m - magazine.y_m))
    urgency[np.abs(_turn(seen, bearing)) > _CONE_DEG] = -1
    if (urgency >= 0).any():
        return _at_site(now, own, int(row[urgency.argmax()]), bearing)
    return _at_arc(now, own, bearing)


def crest_line(outline: Geometry, aim: Aim, standoff_m: float, overlap_m: float) -> Geometry:
    """Straight across the bearing, and wide enough to hide the whole magazine from the aim."""
    turn = math.radians(aim.bearing_deg)
    ahead, right = np.array([[math.sin(turn), math.cos(turn)], [math.cos(turn), -math.sin(turn)]])
    corners = shapely.get_coordinates(outline)
    along_m = (corners @ ahead).max() + standoff_m
    spread_m = (along_m - corners @ ahead) * math.tan(math.radians(aim.half_angle_deg)) + overlap_m
    ends = (corners @ right - spread_m).min(), (corners @ right + spread_m).max()
    return shapely.LineString([along_m * ahead + end * right for end in ends])


def _turn(bearing_deg: Array, from_deg: float) -> Array:
    return (bearing_deg - from_deg + 180) % 360 - 180


def _own_risk(now: Assessment, own: int, x_m: Array, y_m: Array) -> Array:
    event = next(e for e in now.depot.events if now.study.magazines[own] in e.magazines)
    return event.frequency * event.at(x_m, y_m).outdoors().total


def _spanning(now: Assessment, own: int, x_m: Array, y_m: Array, worst: int) -> tuple[float, float]:
    """The bearing and half angle that take in these points, or as many as lie around the worst."""
    magazine = now.study.magazines[own]
    seen = np.degrees(np.arctan2(x_m - magazine.x_m, y_m - magazine.y_m))
    turns = _turn(seen, seen[worst]).clip(_MARGIN_DEG - _WIDEST_DEG, _WIDEST_DEG - _MARGIN_DEG)
    return float(seen[worst] + (turns.max() + turns.min()) / 2) % 360, float(np.ptp(turns) / 2)


def _at_site(now: Assessment, own: int, row: int, bearing: float | None = None) -> Aim:
    layout = now.verdict.layout
    shape, points = layout.sites.geometry[row], now.verdict.risks.exposed.points(now.people)
    _, x_m, y_m = (column[points.site == row] for column in points)
    corners = np.concatenate([np.stack([x_m, y_m], axis=1), shapely.get_coordinates(shape)])
    worst = int(_own_risk(now, own, x_m, y_m).argmax())
    middle, half = _spanning(now, own, corners[:, 0], corners[:, 1], worst)
    if bearing is not None:
        middle, half = bearing % 360, _CONE_DEG
    limit = float(now.verdict.risks.limits[row])
    return Aim(named(layout, [row]), shape, middle, half + _MARGIN_DEG, limit, x_m, y_m, site=row)


def _at_magazine(now: Assessment, own: int, other: int) -> Aim:
    target = now.study.magazines[other]
    x_m, y_m = shapely.get_coordinates(target.outline).T
    middle, half = _spanning(now, own, x_m, y_m, 0)
    name, wide = f"magazine {target.id}", half + _MARGIN_DEG
    return Aim(name, target.outline, middle, wide, math.inf, x_m, y_m, magazine=other)


def _at_arc(now: Assessment, own: int, bearing: float) -> Aim:
    """Nothing lies that way, so take the nearest place where a dwelling could be planned."""
    layout, turn = now.verdict.layout, math.radians(bearing)
    magazine, charges = now.study.magazines[own], now.verdict.separation.charges[own]
    ahead = np.array([math.sin(turn), math.cos(turn)])
    centre = np.array([magazine.x_m, magazine.y_m])
    edge_m = ((shapely.get_coordinates(magazine.outline) - centre) @ ahead).max()
    far_off = shapely.Point(centre + 1000 * ahead)
    range_m = max(
        layout.rules.distance_m("inhabited_building", region.source, charges, region.barricaded)
        for region in layout.regions(own, "inhabited_building", charges)
        if region.area is None or region.area.intersects(far_off)
    )
    place = centre + (edge_m + range_m) * ahead
    name, point = f"the inhabited building distance, {range_m:,.0f} m away", shapely.Point(place)
    limit = now.verdict.risks.criteria.public_planned or math.inf
    return Aim(name, point, bearing % 360, _CONE_DEG + _MARGIN_DEG, limit, place[:1], place[1:])
