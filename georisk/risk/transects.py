"""Individual risk along a straight line from a magazine, by mechanism."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from geopandas import GeoDataFrame

from georisk.arrays import Array
from georisk.risk.depot import Depot
from georisk.risk.event import Mechanisms
from georisk.risk.maps.contours import Contour
from georisk.study.model import Magazine

_STEPS = 1000
_SHORTEST_M = 100.0
_SHOWN_DOWN_TO = 1e-10  # a year


@dataclass(frozen=True, eq=False)
class Transect:
    origin: Magazine
    bearing_deg: float
    """Clockwise from true north."""
    range_m: Array
    risk: Mechanisms
    """A year, outdoors, from every magazine. Mechanisms overlap, so they sum to over the total."""
    through: tuple[str, float] | None = None
    """The id and range of the building that it was aimed at."""


def most_exposed(buildings: GeoDataFrame) -> GeoDataFrame:
    """The public's buildings that are in use and at any risk, from the highest risk."""
    chosen = (buildings["group"] != "worker") & ~buildings["use"].isin(["unoccupied", "process"])
    chosen |= (buildings["group"] != "worker") & (
        buildings["people_day"] + buildings["people_night"] > 0
    )
    chosen &= buildings["individual_risk"] > 0
    return buildings[chosen].sort_values("individual_risk", ascending=False, kind="stable")


def telling_transect(
    depot: Depot,
    buildings: GeoDataFrame,
    contours: Sequence[Contour],
    origin: Magazine | None = None,
    bearing_deg: float | None = None,
) -> Transect:
    """Unless told otherwise, through the most exposed building from the magazine that matters
    most there; without such a building, the way that the lowest contour reaches farthest."""
    exposed = most_exposed(buildings)
    target = exposed.geometry.iloc[0].point_on_surface() if len(exposed) else None
    origin = origin or _leading(depot, target)
    centre = np.array([origin.x_m, origin.y_m])
    through = None
    if bearing_deg is None:
        bearing_deg = origin.front_azimuth_deg
        aim = target or (contours[-1].geometry if contours else None)
        if aim is not None:
            east, north = (shapely.get_coordinates(aim) - centre).T
            farthest = np.hypot(east, north).argmax()
            bearing_deg = float(np.degrees(np.arctan2(east[farthest], north[farthest])))
        if target is not None:
            through = exposed["id"].iloc[0], target.distance(shapely.Point(centre))

    depot_m = max(np.hypot(m.x_m - origin.x_m, m.y_m - origin.y_m) for m in depot.study.magazines)
    reach_m = max(depot_m + max(event.reach_m() for event in depot.events), _SHORTEST_M)
    range_m, turn = np.linspace(0, reach_m, _STEPS + 1), np.radians(bearing_deg)
    x_m, y_m = origin.x_m + range_m * np.sin(turn), origin.y_m + range_m * np.cos(turn)
    risk = np.sum([e.frequency * np.array(e.at(x_m, y_m).outdoors()) for e in depot.events], axis=0)
    matters_m = range_m[Mechanisms(*risk).total > _SHOWN_DOWN_TO].max(initial=0)
    shown = range_m <= max(1.1 * matters_m, 1.1 * through[1] if through else 0, _SHORTEST_M)
    return Transect(origin, bearing_deg % 360, range_m[shown], Mechanisms(*risk[:, shown]), through)


def _leading(depot: Depot, place: shapely.Point | None) -> Magazine:
    """The largest magazine of the event that gives most risk at the place, if there is one."""
    magazines = depot.study.magazines
    if place is not None:
        x_m, y_m = shapely.get_coordinates(place).T
        risks = [event.frequency * event.at(x_m, y_m).outdoors().total[0] for event in depot.events]
        magazines = depot.events[int(np.argmax(risks))].magazines
    return max(magazines, key=lambda magazine: magazine.store.neq_kg)
