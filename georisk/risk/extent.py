"""Choose the grid for a site."""

from dataclasses import replace

import numpy as np

from georisk.errors import StudyError
from georisk.risk.contours import LEVELS
from georisk.risk.grid import Grid
from georisk.risk.site import Site

_SMALLEST_RADIUS_M = 100.0
_BEARINGS_DEG = np.arange(0.0, 360.0, 2.0)[:, None]


def grid_for(site: Site) -> Grid:
    """Unless the study sets the extent, far enough that the lowest contour closes."""
    total = sum(event.frequency for event in site.events)
    # Where no event's lethality reaches this, their sum cannot reach the level.
    least = min(0.5 * min(LEVELS) / total, 1e-3) if total else 1e-3
    points = []
    for event in site.events:
        members = np.array([(magazine.x_m, magazine.y_m) for magazine in event.magazines])
        x_m, y_m = members.mean(axis=0).tolist()
        spread_m = float(np.hypot(*(members - (x_m, y_m)).T).max())
        axes = replace(event.footprints[0].axes, x_m=x_m, y_m=y_m)
        ranges = np.linspace(0, spread_m + event.reach_m(), 60)
        lethal = event.at(*axes.place(ranges, _BEARINGS_DEG)).outdoors().total >= least
        radius = 1.02 * ranges[lethal.any(axis=0)].max(initial=0) + ranges[1]
        radius = max(radius, spread_m + _SMALLEST_RADIUS_M)
        points.append(axes.place(np.array([radius]), _BEARINGS_DEG))
    x_m, y_m = np.concatenate(points, axis=1)
    grid = Grid.covering(site.study.frame, site.study.settings.grid, x_m, y_m)
    x, y = site.study.frame.to_results(x_m, y_m)
    west, south, east, north = grid.bounds
    if west > x.max() or east < x.min() or south > y.max() or north < y.min():
        raise StudyError(
            f"[grid] extent lies away from the depot, which is near {x.mean():.7g}, "
            f"{y.mean():.7g}. Give it in the study's CRS, or leave it out."
        )
    return grid
