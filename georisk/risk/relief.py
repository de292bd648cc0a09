"""The ground as one magazine sees it: from its floor, and without its own mound."""

from collections.abc import Callable

import numpy as np

from georisk.arrays import Array
from georisk.catalogue.store import Store
from georisk.effects.surroundings import EARTH_BANK_RUN, Relief
from georisk.risk.axes import Axes
from georisk.study.terrain import Terrain

_MOUND_SHOWS_M = 1.0


def relief_of(terrain: Terrain, axes: Axes, store: Store) -> Relief:
    def published(right_m: Array, ahead_m: Array) -> Array:
        return terrain.height_m(*axes.to_site(right_m, ahead_m))

    half_width, half_length = store.width_m / 2, store.length_m / 2
    floor_m, margin_m = float(published(np.zeros(1), np.zeros(1))[0]), 0.0
    if terrain.resolution_m < max(store.width_m, store.length_m):
        # A model this fine may show the roof or the earth cover where the floor is.
        toe_m = EARTH_BANK_RUN * store.height_m + terrain.resolution_m
        turn = np.radians(np.arange(0.0, 360.0, 10.0))
        square = np.maximum(np.abs(np.sin(turn)), np.abs(np.cos(turn)))
        right, ahead = (half_width + toe_m) * np.sin(turn), (half_length + toe_m) * np.cos(turn)
        around = published(right / square, ahead / square)
        beside_m = float(np.median(around.reshape(2, -1).mean(axis=0)))
        # A hilltop falls on beyond the toe, and a mound does not.
        farther = published(2 * right / square, 2 * ahead / square)
        falls_on_m = beside_m - float(np.median(farther.reshape(2, -1).mean(axis=0)))
        if floor_m - beside_m - max(falls_on_m, 0.0) > _MOUND_SHOWS_M:
            floor_m, margin_m = beside_m, toe_m

    if not margin_m:
        floor_m += _rounded_off_m(published, floor_m, terrain.resolution_m)

    def height_m(right_m: Array, ahead_m: Array) -> Array:
        height = published(right_m, ahead_m) - floor_m
        outside_m = np.maximum(np.abs(right_m) - half_width, np.abs(ahead_m) - half_length)
        # Within one cell of the walls, the model cannot tell a bank from the levelled plot.
        trusted = ((outside_m - margin_m) / terrain.resolution_m).clip(0, 1)
        return np.where(height > 0, height * trusted, height)

    return Relief(height_m, terrain.resolution_m)


def _rounded_off_m(
    published: Callable[[Array, Array], Array], floor_m: float, cell_m: float
) -> float:
    """What a summit that lies between cell centres loses to interpolation; 0 anywhere else."""
    turn, radii = np.radians(np.arange(0.0, 360.0, 10.0)), cell_m * np.array([[1.5], [3], [4.5]])
    first, second, third = published(radii * np.sin(turn), radii * np.cos(turn)).mean(axis=1)
    summit_m = 3 * first - 3 * second + third
    return max(min(summit_m - floor_m, floor_m - first, _MOUND_SHOWS_M), 0.0)
