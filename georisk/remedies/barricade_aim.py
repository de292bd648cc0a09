"""What a new barricade is to shield, and where it must stand to do so."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry

from georisk.arrays import Array
from georisk.errors import StudyError, suggestion
from georisk.evaluation.assessment import Assessment
from georisk.licensing.reasons import named

_CONE_DEG = 15.0  # to each side of a bearing
_MARGIN_DEG, _WIDEST_DEG = 10.0, 60.0


@dataclass(frozen=True, eq=False)
class Aim:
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
    return Aim(
        f"the inhabited building distance, {range_m:,.0f} m away",
        *(shapely.Point(place), bearing % 360, _CONE_DEG + _MARGIN_DEG),
        *(now.verdict.risks.criteria.public_planned or math.inf, place[:1], place[1:]),
    )
