"""Elevation models, as published, become one ground surface in true metres.

Their voids are filled, and their spikes and noise taken out.
"""

import hashlib
import math
import re
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import scipy  # which loads scipy.ndimage only for a study that has terrain
from pyproj import CRS
from rasterio.fill import fillnodata
from rasterio.windows import Window

from georisk.arrays import Array
from georisk.errors import StudyError
from georisk.study.files.rasters import RasterFile, open_raster
from georisk.study.frame import Frame, transformer
from georisk.study.notes import Notes
from georisk.study.settings import Layer
from georisk.units import M_PER_FT

_READ_WITHIN_M = 3500.0  # of a magazine: farther than any debris flies
# The area that is read grows in these steps, so that moving a magazine seldom changes a height.
_AREA_STEP_M = 1000.0
_MOST_CELLS = 24_000_000
_EARTH_M = (-500.0, 9000.0)
_BLEND_CELLS = 3  # of the coarser model, where a finer one ends
_HARMLESS_NOISE_M = 0.1
_HARMLESS_SLOPE = 0.008  # of the noise that is left
_LEAST_SPIKE_M = 2.0
_SD_PER_MEAN_DEVIATION = 1.52  # of a normal distribution, without the largest tenth
_NEIGHBOURS = np.array([[1, 1, 1], [1, 0, 1], [1, 1, 1]], bool)


@dataclass(frozen=True, eq=False)
class Mosaic:
    """Tiles of one resolution, joined and cleaned, on their own cells."""

    heights_m: Array
    inside_cells: Array
    """How far each cell is inside the model's edge; 0 outside it."""
    to_cells: Array
    """Coefficients of `_terms` that give the column and the row of a place."""
    resolution_m: float

    def sample(self, values: Array, x_m: Array, y_m: Array, beyond: float | None = None) -> Array:
        """Bilinear. Past the mosaic its edge continues level, unless `beyond` gives a value."""
        terms = _terms(x_m, y_m)
        column, row = (sum(c * t for c, t in zip(fit, terms, strict=True)) for fit in self.to_cells)
        edge = {"mode": "nearest"} if beyond is None else {"mode": "grid-constant", "cval": beyond}
        return scipy.ndimage.map_coordinates(values, [row, column], output=float, order=1, **edge)


def _terms(x_m: Array, y_m: Array) -> list[Array]:
    x, y = x_m / _READ_WITHIN_M, y_m / _READ_WITHIN_M
    return [np.ones_like(x), x, y, x * x, x * y, y * y]


@dataclass(frozen=True)
class Terrain:
    mosaics: tuple[Mosaic, ...] = field(compare=False)
    """From the coarsest. A finer one takes over where it has data."""
    digest: bytes
    """Of the mosaics, so that a cache knows the same ground when a study is read again."""

    @property
    def resolution_m(self) -> float:
        return self.mosaics[-1].resolution_m

    def height_m(self, x_m: Array, y_m: Array) -> Array:
        base, *finer = self.mosaics
        height = base.sample(base.heights_m, x_m, y_m)
        covered = base.sample(base.inside_cells, x_m, y_m, beyond=0).clip(0, 1) if finer else 1.0
        for mosaic in finer:
            inside_m = mosaic.sample(mosaic.inside_cells, x_m, y_m, beyond=0) * mosaic.resolution_m
            weight = (inside_m / (_BLEND_CELLS * base.resolution_m)).clip(0, 1)
            # Where the coarser model has no data, the finer one has nothing to blend into.
            weight = np.maximum(weight, (inside_m > 0) * (1 - covered))
            height += weight * (mosaic.sample(mosaic.heights_m, x_m, y_m) - height)
        return height

    def covers(self, x_m: Array, y_m: Array) -> Array:
        inside = [mosaic.sample(mosaic.inside_cells, x_m, y_m, beyond=0) for mosaic in self.mosaics]
        return np.max(inside, axis=0) >= 0.25


def read_terrain(
    parts: Sequence[tuple[Path, Layer]], frame: Frame, sites: Array, notes: Notes
) -> Terrain:
    """`sites` holds the x and y of each magazine."""
    steps_out = np.ceil(np.array([-sites.min(axis=0), sites.max(axis=0)]) / _AREA_STEP_M).clip(1)
    low, high = (steps_out * _AREA_STEP_M + _READ_WITHIN_M) * [[-1], [1]]
    x_m, y_m = (axis.ravel() for axis in np.meshgrid(*np.linspace(low, high, 9).T))
    with ExitStack() as files:
        alike: dict[tuple[object, ...], list[tuple[RasterFile, float]]] = {}
        for path, keys in parts:
            file = files.enter_context(open_raster(path, keys, "terrain", notes))
            steps = tuple(float(f"{file.dataset.transform[k]:.6g}") for k in (0, 1, 3, 4))
            tile = file, _metres_per_unit(file, keys, notes)
            alike.setdefault((file.crs.to_wkt(), steps), []).append(tile)
        made = [_mosaic(tiles, frame, x_m, y_m, notes) for tiles in alike.values()]
    mosaics = sorted((s for s in made if s is not None), key=lambda mosaic: -mosaic.resolution_m)
    digest = hashlib.sha256()
    for part in (a for s in mosaics for a in (s.heights_m, s.inside_cells, s.to_cells)):
        digest.update(repr(part.shape).encode() + part.tobytes())
    terrain = Terrain(tuple(mosaics), digest.digest())
    if not mosaics or not terrain.covers(*sites.T).all():
        raise StudyError(
            f"{', '.join(keys.path for _, keys in parts)}: the terrain does not cover every "
            "magazine. Check its CRS, or add the missing tiles under [[layers.terrain]]."
        )
    return terrain


def _metres_per_unit(file: RasterFile, keys: Layer, notes: Notes) -> float:
    if keys.height_unit:
        return M_PER_FT if keys.height_unit == "ft" else 1.0
    whole_crs = CRS.from_user_input(keys.crs or file.dataset.crs.to_wkt(version="WKT2_2019"))
    if vertical := [axis for axis in whole_crs.axis_info if axis.direction == "up"]:
        return float(vertical[0].unit_conversion_factor)
    tagged = (file.dataset.units[0] or "").lower()
    if re.search(r"\b(ft|ftus|foot|feet)\b", tagged.replace("_", " ")):
        return M_PER_FT
    if re.fullmatch(r"m|met(er|re)s?", tagged):
        return 1.0
    in_feet = file.crs.is_projected and file.crs.axis_info[0].unit_conversion_factor != 1
    if tagged or in_feet:
        cause = f'gives its heights in "{tagged}"' if tagged else "has coordinates in feet"
        raise StudyError(
            f"{file.origin} {cause}, and does not say whether its heights are in metres or feet. "
            'Set height_unit = "m" or "ft" under [layers.terrain].'
        )
    notes.assume(f"{file.origin} names no unit for its heights, so they are taken as metres.")
    return 1.0


def _mosaic(
    tiles: list[tuple[RasterFile, float]], frame: Frame, x_m: Array, y_m: Array, notes: Notes
) -> Mosaic | None:
    first = tiles[0][0]
    x, y = transformer(frame.local, first.crs).transform(x_m, y_m)
    if not np.isfinite([x, y]).all():
        return None
    if first.crs.is_geographic:
        x = np.unwrap(x, period=360)
    places = [file.cells(x, y, together=True) for file, _ in tiles]
    cells = places[0]
    # Each tile's corner, in the cells of the first.
    corners = np.array([np.round((cells - place).mean(axis=1)) for place in places], int)
    sizes = np.array([(file.dataset.width, file.dataset.height) for file, _ in tiles])
    start = np.maximum(corners.min(axis=0), np.floor(cells.min(axis=1))).astype(int)
    end = np.minimum((corners + sizes).max(axis=0), np.ceil(cells.max(axis=1))).astype(int)
    if (end <= start).any():
        return None
    every = math.ceil(math.sqrt(np.prod(end - start) / _MOST_CELLS))
    heights = np.full(-((start - end) // every)[::-1], np.nan, np.float32)
    for (file, metres), corner, size in zip(tiles, corners, sizes, strict=True):
        low, high = np.maximum(start, corner), np.minimum(end, corner + size)
        if (high > low).all():
            values = file.read(Window(*(low - corner), *(high - low)), every) * metres
            _check_heights(values, file.origin)
            column, row = (low - start) // every
            target = heights[row : row + values.shape[0], column : column + values.shape[1]]
            np.copyto(target, values, where=np.isfinite(values))
    if np.isnan(heights).all():
        return None

    centres = (cells - start[:, None]) / every - 0.5
    fit = np.linalg.lstsq(np.stack(_terms(x_m, y_m), axis=1), centres.T)[0].T
    resolution_m = float(_READ_WITHIN_M / math.sqrt(abs(np.linalg.det(fit[:, 1:3]))))
    origin = ", ".join(file.origin for file, _ in tiles)
    if every > 1:
        notes.assume(f"{origin} is too fine to hold whole, and is read every {resolution_m:.2g} m.")
    return Mosaic(*_cleaned(heights, resolution_m, origin, notes), fit, resolution_m)


def _check_heights(heights_m: Array, origin: str) -> None:
    for impossible in heights_m[(heights_m < _EARTH_M[0]) | (heights_m > _EARTH_M[1])][:1]:
        raise StudyError(
            f"{origin} holds a height of {impossible:g} m. If that marks a void, set it as the "
            'file\'s nodata value; if heights are in feet, set height_unit = "ft".'
        )


def _cleaned(heights_m: Array, cell_m: float, origin: str, notes: Notes) -> tuple[Array, Array]:
    """The heights without gaps, and how many cells each lies inside the model's edge."""
    noise_m = _noise_m(heights_m)
    known = np.isfinite(heights_m)
    inside = known if known.all() else scipy.ndimage.binary_fill_holes(known)
    voids = int((inside & ~known).sum())
    if voids:
        notes.warn(f"{origin}: {voids:,} void cells were filled from the ground around them.")
        filled = fillnodata(np.nan_to_num(heights_m), known, max_search_distance=max(known.shape))
        heights_m = np.where(inside, filled, np.nan)
    if not inside.all():
        nearest = scipy.ndimage.distance_transform_edt(~inside, False, False, return_indices=True)
        heights_m = heights_m[tuple(nearest)]
    heights_m = _without_spikes(heights_m, max(_LEAST_SPIKE_M, cell_m, 4 * noise_m), origin, notes)

    if noise_m > max(_HARMLESS_NOISE_M, _HARMLESS_SLOPE * cell_m):
        # The slope of white noise under a Gaussian filter falls with the square of its width.
        width = math.sqrt(noise_m / (cell_m * _HARMLESS_SLOPE * math.sqrt(8 * math.pi)))
        heights_m = scipy.ndimage.gaussian_filter(heights_m, width, mode="nearest")
        notes.assume(
            f"{origin} scatters by about {noise_m:.1f} m from cell to cell, and is smoothed over "
            f"{width * cell_m:.0f} m. Narrower banks count only if they are drawn as barricades."
        )
    depth = scipy.ndimage.distance_transform_cdt(np.pad(inside, 1))[1:-1, 1:-1]
    return heights_m.astype(np.float32), depth.clip(0, np.iinfo(np.uint16).max).astype(np.uint16)


def _noise_m(heights_m: Array) -> float:
    """From second differences along both axes, which real slopes and ridges hardly enter."""
    if min(heights_m.shape) < 3:
        return 0.0
    rows = np.arange(0, len(heights_m) - 2, max(len(heights_m) // 300, 1))
    down = heights_m[rows] - 2 * heights_m[rows + 1] + heights_m[rows + 2]
    residual = np.abs(np.diff(down, 2, axis=1)) / 6
    residual = np.sort(residual[np.isfinite(residual)])
    # A median would be 0 for heights rounded to whole metres, and a mean would see the cliffs.
    usual = residual[: int(0.9 * len(residual))]
    return float(usual.mean()) * _SD_PER_MEAN_DEVIATION if len(usual) else 0.0


def _without_spikes(heights_m: Array, least_m: float, origin: str, notes: Notes) -> Array:
    highest = scipy.ndimage.maximum_filter(heights_m, footprint=_NEIGHBOURS, mode="mirror")
    lowest = scipy.ndimage.minimum_filter(heights_m, footprint=_NEIGHBOURS, mode="mirror")
    spikes = (heights_m > highest + least_m) | (heights_m < lowest - least_m)
    if spikes.any():
        notes.warn(f"{origin}: {spikes.sum():,} single-cell spikes and pits were levelled.")
    return np.where(spikes, (highest + lowest) / 2, heights_m)
