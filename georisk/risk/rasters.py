"""Sample the events on the grid, tile by tile, each only as far as it reaches."""

from dataclasses import dataclass

import numpy as np

from georisk.arrays import Array
from georisk.errors import StudyError
from georisk.harm.model import Severity
from georisk.risk.contours import LEVELS
from georisk.risk.event import Event
from georisk.risk.grid import Grid
from georisk.risk.site import Site
from georisk.risk.workers import Progress, in_threads, silently

_TILE = 192
_SMALLEST_RADIUS_M = 100.0


@dataclass(frozen=True, eq=False)
class Raster:
    """Row × column, in float32. Its key in `Assessment.rasters` is its file's stem."""

    values: Array
    title: str
    unit: str


def grid_for(site: Site) -> Grid:
    """Unless the study sets the extent, far enough that the lowest contour closes."""
    total = sum(event.frequency for event in site.events)
    # Where no event's lethality reaches this, their sum cannot reach the level.
    least = min(0.5 * min(LEVELS) / total, 1e-3) if total else 1e-3
    turn = np.radians(np.arange(0.0, 360.0, 2.0))[:, None]
    points = []
    for event in site.events:
        ranges = np.linspace(0, event.reach_m(), 120)
        for magazine in event.magazines:
            x, y = magazine.x_m + ranges * np.sin(turn), magazine.y_m + ranges * np.cos(turn)
            lethal = (event.at(x, y).outdoors().total >= least).any(axis=0)
            radius = max(1.03 * ranges[lethal].max(initial=0) + ranges[1], _SMALLEST_RADIUS_M)
            points.append(
                [magazine.x_m + radius * np.sin(turn), magazine.y_m + radius * np.cos(turn)]
            )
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


def rasters_of(site: Site, grid: Grid, progress: Progress = silently) -> dict[str, Raster]:
    risk = np.zeros((grid.rows, grid.columns), np.float32)

    def fill(corner: tuple[int, int]) -> None:
        rows, columns = (
            np.arange(c, min(c + _TILE, n)) for c, n in zip(corner, risk.shape, strict=True)
        )
        x_m, y_m = grid.local(rows, columns)
        tile = risk[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        box = x_m.min(), y_m.min(), x_m.max(), y_m.max()
        for event in site.events:
            if _distance_m(event, box) < event.reach_m(Severity.DEATH):
                tile += event.frequency * event.at(x_m, y_m).outdoors().total

    corners = [(r, c) for r in range(0, grid.rows, _TILE) for c in range(0, grid.columns, _TILE)]
    in_threads(fill, corners, "Mapping risk", progress)
    return {"individual_risk": Raster(risk, "Individual risk outdoors", "per year")}


def _distance_m(event: Event, box: tuple[float, float, float, float]) -> float:
    west, south, east, north = box
    return min(
        float(np.hypot(max(west - m.x_m, m.x_m - east, 0), max(south - m.y_m, m.y_m - north, 0)))
        for m in event.magazines
    )
