"""The ground and the barricades around one magazine, as seen along its bearings."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.lazy import lazy

EARTH_BANK_RUN = 2.0  # how far a bank's toe is sought from its crest, in heights


@dataclass(frozen=True, eq=False)
class Obstacle:
    """A barricade: its crest line or, if `solid`, its outline. Segment × end × (x, y)."""

    segments_m: Array
    height_m: float
    solid: bool = False

    @lazy
    def circle(self) -> tuple[Array, float]:
        """The centre and radius of one that holds it."""
        points = self.segments_m.reshape(-1, 2)
        centre = (points.min(axis=0) + points.max(axis=0)) / 2
        return centre, float(np.hypot(*(points - centre).T).max())

    @lazy
    def nearest_m(self) -> float:
        """No part of it is nearer to the magazine's centre."""
        return float(np.hypot(*self.circle[0])) - self.circle[1]


@dataclass(frozen=True, eq=False)
class Relief:
    """Ground heights above the magazine's floor, and the finest detail that they hold."""

    height_m: Callable[[Array, Array], Array]
    resolution_m: float

    def foot_m(self, x_m: Array, y_m: Array, barricade_m: Array) -> Array:
        """The ground under a barricade: that beside it, if the model may show the barricade."""
        foot = self.height_m(x_m, y_m)
        shown = self.resolution_m < 2 * EARTH_BANK_RUN * barricade_m
        toe = np.where(shown, EARTH_BANK_RUN * barricade_m + self.resolution_m, 0.0)
        for turn in np.radians([0, 45, 90, 135]) if shown.any() else ():
            dx, dy = toe * np.sin(turn), toe * np.cos(turn)
            beside = (self.height_m(x_m + dx, y_m + dy) + self.height_m(x_m - dx, y_m - dy)) / 2
            foot = np.minimum(foot, beside)
        return foot


class Crests(NamedTuple):
    """Ray × crest, nearest first. Unused places have an infinite distance."""

    distance_m: Array
    height_m: Array


@dataclass(frozen=True, eq=False)
class Surroundings:
    """In metres from the magazine's centre, with y towards its front and x to its right."""

    obstacles: tuple[Obstacle, ...] = field(default=())
    relief: Relief | None = None

    def ground(self, bearings_deg: Array, ranges_m: Array) -> Array:
        """Bearing × range."""
        if self.relief is None:
            return np.zeros((len(bearings_deg), len(ranges_m)))
        bearing = np.radians(bearings_deg)[:, None]
        return self.relief.height_m(ranges_m * np.sin(bearing), ranges_m * np.cos(bearing))

    def crests(self, origins_m: Array, bearings_deg: Array, reach_m: float) -> Crests:
        """Where each ray crosses a barricade, and how high above the floor its crest is there."""
        bearing = np.radians(bearings_deg)
        heading = np.stack([np.sin(bearing), np.cos(bearing)], axis=1)
        distances, heights = [np.empty((len(bearing), 0))], [np.empty(0)]
        farthest_origin_m = np.hypot(*origins_m.T).max()
        for obstacle in self.obstacles:
            if obstacle.nearest_m > reach_m + farthest_origin_m:
                continue
            crossed = _crossings(obstacle, origins_m, heading)
            distances.append(np.where(crossed < reach_m, crossed, np.inf))
            heights.append(np.full(crossed.shape[1], obstacle.height_m))
        distance = np.concatenate(distances, axis=1)
        order = distance.argsort(axis=1, kind="stable")
        order = order[:, : np.isfinite(distance).sum(axis=1).max(initial=0)]
        distance, height = np.take_along_axis(distance, order, 1), np.concatenate(heights)[order]
        if self.relief is not None:
            along = np.where(np.isfinite(distance), distance, 0.0)
            x, y = (origins_m[:, [axis]] + along * heading[:, [axis]] for axis in (0, 1))
            there = np.isfinite(distance)
            height[there] += self.relief.foot_m(x[there], y[there], height[there])
        return Crests(distance, height)


def _crossings(obstacle: Obstacle, origins_m: Array, heading: Array) -> Array:
    """Ray × crossing, in order of distance."""
    centre, radius = obstacle.circle
    towards = centre - origins_m
    aside = towards[:, 0] * heading[:, 1] - towards[:, 1] * heading[:, 0]
    near = np.flatnonzero((np.abs(aside) <= radius) & ((towards * heading).sum(axis=1) > -radius))

    dx, dy = (obstacle.segments_m[..., axis] - origins_m[near, axis, None, None] for axis in (0, 1))
    east, north = heading[near, 0, None, None], heading[near, 1, None, None]
    side, along = dx * north - dy * east, dx * east + dy * north
    # Each vertex lies on exactly one side, so a ray through a joint crosses once.
    crosses = (side[..., 0] > 0) != (side[..., 1] > 0)
    part = side[..., 0] / np.where(crosses, side[..., 0] - side[..., 1], 1.0)
    distance = along[..., 0] + part * (along[..., 1] - along[..., 0])
    distance = np.sort(np.where(crosses & (distance > 0), distance, np.inf), axis=1)
    counts = np.isfinite(distance).sum(axis=1)
    distance = distance[:, : counts.max(initial=0)]
    if obstacle.solid and distance.size:
        # A mound's crest is over the middle of its base. From inside, the outline is the crest.
        distance = np.pad(distance, ((0, 0), (0, 1)), constant_values=np.inf)
        inside = counts % 2 == 1
        distance[inside, 1:] = distance[inside, :-1]
        pairs = distance.shape[1] // 2
        distance = (distance[:, 0 : 2 * pairs : 2] + distance[:, 1 : 2 * pairs : 2]) / 2
    every = np.full((len(heading), distance.shape[1]), np.inf)
    every[near] = distance
    return every


def visible_share(
    around: Surroundings, flame_top_m: float, eye_m: float, bearings_deg: Array, ranges_m: Array
) -> Array:
    """Bearing × range: the share of the flames' height that no crest hides.

    A crest nearer than the flames are tall hides nothing, as they may roll over it.
    """
    ground = around.ground(bearings_deg, ranges_m)
    eye = ground + eye_m
    crests = around.crests(np.zeros((len(bearings_deg), 2)), bearings_deg, float(ranges_m[-1]))
    screens = list(zip(crests.distance_m.T[:, :, None], crests.height_m.T[:, :, None], strict=True))
    if around.relief is not None:
        screens += [(ranges_m[k], ground[:, [k]]) for k in range(len(ranges_m))]
    hidden_m = np.zeros_like(eye)
    for distance, height in screens:
        between = (distance > flame_top_m) & (distance < ranges_m)
        behind = np.where(between, ranges_m - distance, 1.0)
        shadow = eye + (height - eye) * ranges_m / behind
        hidden_m = np.where(between, np.maximum(hidden_m, shadow), hidden_m)
    return (1 - hidden_m / flame_top_m).clip(0, 1)
