"""A study's barricades and terrain in one magazine's own axes, with heights above its floor."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
import shapely

from georisk.arrays import Array
from georisk.catalogue.store import Store
from georisk.effects.surroundings import EARTH_BANK_RUN, Obstacle, Relief, Surroundings
from georisk.risk.axes import Axes
from georisk.study.model import Barricade, Magazine, Study
from georisk.study.terrain import Terrain


def surroundings_of(magazine: Magazine, study: Study) -> Surroundings:
    axes = Axes.of(magazine)
    standing = (barricade for barricade in study.barricades if barricade.height_m > 0)
    relief = relief_of(study.terrain, axes, magazine.store) if study.terrain else None
    return Surroundings(tuple(_obstacle(barricade, axes) for barricade in standing), relief)


def _obstacle(barricade: Barricade, axes: Axes) -> Obstacle:
    solid = barricade.geometry.area > 0
    lines = shapely.get_parts(barricade.geometry.boundary if solid else barricade.geometry)
    points, line = shapely.get_coordinates(lines, return_index=True)
    points = axes.from_site(points).round(4)
    segments = np.stack([points[:-1], points[1:]], axis=1)[line[1:] == line[:-1]]
    return Obstacle(segments, barricade.height_m, solid)


_NOTICEABLE_M = 1.0  # a mound or a pit
_TURN = np.radians(np.arange(0.0, 360.0, 10.0))

_Heights: TypeAlias = Callable[[Array, Array], Array]


def relief_of(terrain: Terrain, axes: Axes, store: Store) -> Relief:
    def published(right_m: Array, ahead_m: Array) -> Array:
        return terrain.height_m(*axes.to_site(right_m, ahead_m))

    cell_m, centre_m = terrain.resolution_m, float(published(np.zeros(1), np.zeros(1))[0])
    plot_m = np.array([store.width_m, store.length_m]) / 2
    toe_m = plot_m + EARTH_BANK_RUN * store.height_m + cell_m
    beside_m = _beside_mound(published, centre_m, toe_m) if cell_m < 2 * plot_m.max() else None
    if beside_m is None:
        floor_m = centre_m + _lost_between_cells(published, centre_m, cell_m)
    else:
        floor_m, plot_m = beside_m, toe_m

    def height_m(right_m: Array, ahead_m: Array) -> Array:
        height = published(right_m, ahead_m) - floor_m
        on_plot = (np.abs(right_m) < plot_m[0]) & (np.abs(ahead_m) < plot_m[1])
        return np.where(on_plot, np.minimum(height, 0), height)

    return Relief(height_m, cell_m)


def _beside_mound(published: _Heights, centre_m: float, toe_m: Array) -> float | None:
    """The ground around a roof or an earth cover, if the model shows one."""
    square = np.maximum(np.abs(np.sin(_TURN)), np.abs(np.cos(_TURN)))
    right, ahead = toe_m[0] * np.sin(_TURN) / square, toe_m[1] * np.cos(_TURN) / square
    beside_m, farther_m = (
        float(np.median(published(k * right, k * ahead).reshape(2, -1).mean(axis=0)))
        for k in (1, 2)
    )
    # A hilltop falls on beyond the toe, and a mound does not.
    stands_m = centre_m - beside_m - max(beside_m - farther_m, 0.0)
    return beside_m if stands_m > _NOTICEABLE_M else None


def _lost_between_cells(published: _Heights, centre_m: float, cell_m: float) -> float:
    """How far to raise a floor that lies in a pit of one cell, or on a summit rounded off."""
    radii = cell_m * np.array([[1.5], [3], [4.5]])
    around = published(radii * np.sin(_TURN), radii * np.cos(_TURN)) - centre_m
    rings = around.mean(axis=1)
    # Exact for a slope, a dome, a bowl and a cone.
    expected_m = float(rings @ [3, -3, 1])
    pit_m = min(expected_m, float(rings.min()))
    if pit_m > _NOTICEABLE_M:
        return pit_m
    return max(min(expected_m, -float(around[0].max()), _NOTICEABLE_M), 0.0)
