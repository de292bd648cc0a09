"""The ground between a magazine and a place, and the trajectories that reach that place."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from georisk.arrays import Array
from georisk.effects.release import Release
from georisk.effects.throw.field import Thrower
from georisk.effects.throw.reaching import Trajectory, trajectories_to
from georisk.risk.depot import Depot
from georisk.study.model import Magazine, Study

_MOST_SECTIONS = 4
_SHOWN_BEYOND = 1.15


@dataclass(frozen=True, eq=False)
class Section:
    """Heights are above the magazine's floor."""

    magazine: str
    range_m: float
    ranges_m: Array
    ground_m: Array
    crest_ranges_m: Array
    crest_heights_m: Array
    trajectories: list[Trajectory]


def sections_to(
    depot: Depot, x_m: float, y_m: float, thrower_of: Callable[[Study, Magazine, Release], Thrower]
) -> list[Section]:
    """From the magazines that give the most risk there, and among equals the nearest."""
    place = np.array([x_m]), np.array([y_m])
    ranked = []
    for event in depot.events:
        risk = event.frequency * float(event.at(*place).outdoors().total[0])
        for magazine, axes, footprint in event.members():
            range_m, bearing = (float(part[0]) for part in axes.polar(*place))
            ranked.append((-risk, range_m, bearing, magazine, footprint.release))
    ranked.sort(key=lambda entry: entry[:2])
    return [
        _section(magazine.id, range_m, bearing, thrower_of(depot.study, magazine, release))
        for _, range_m, bearing, magazine, release in ranked[:_MOST_SECTIONS]
    ]


def _section(magazine: str, range_m: float, bearing_deg: float, thrower: Thrower) -> Section:
    around, bearings = thrower.around, np.array([bearing_deg])
    ranges = np.linspace(0, _SHOWN_BEYOND * range_m + 10, 600)
    crests = around.crests(np.zeros((1, 2)), bearings, float(ranges[-1]))
    trajectories = trajectories_to(range_m, bearing_deg, thrower)
    ground = around.ground(bearings, ranges)[0]
    return Section(
        magazine, range_m, ranges, ground, crests.distance_m[0], crests.height_m[0], trajectories
    )
