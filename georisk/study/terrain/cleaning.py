"""Fill an elevation model's voids, and take out its spikes and noise."""

import math

import numpy as np
from rasterio.fill import fillnodata
from scipy import ndimage

from georisk.arrays import Array
from georisk.study.notes import Notes

_HARMLESS_NOISE_M = 0.1
_HARMLESS_SLOPE = 0.008  # of the noise that is left
_LEAST_SPIKE_M = 2.0
_SD_PER_MEAN_DEVIATION = 1.52  # of a normal distribution, without the largest tenth
_NEIGHBOURS = np.array([[1, 1, 1], [1, 0, 1], [1, 1, 1]], bool)


def cleaned(heights_m: Array, cell_m: float, origin: str, notes: Notes) -> tuple[Array, Array]:
    """The heights without gaps, and how many cells each lies inside the model's edge."""
    noise_m = _noise_m(heights_m)
    known = np.isfinite(heights_m)
    inside = known if known.all() else ndimage.binary_fill_holes(known)
    voids = int((inside & ~known).sum())
    if voids:
        notes.warn(f"{origin}: {voids:,} void cells were filled from the ground around them.")
        filled = fillnodata(np.nan_to_num(heights_m), known, max_search_distance=max(known.shape))
        heights_m = np.where(inside, filled, np.nan)
    if not inside.all():
        nearest = ndimage.distance_transform_edt(~inside, False, False, return_indices=True)
        heights_m = heights_m[tuple(nearest)]
    heights_m = _without_spikes(heights_m, max(_LEAST_SPIKE_M, cell_m, 4 * noise_m), origin, notes)

    if noise_m > max(_HARMLESS_NOISE_M, _HARMLESS_SLOPE * cell_m):
        # The slope of white noise under a Gaussian filter falls with the square of its width.
        width = math.sqrt(noise_m / (cell_m * _HARMLESS_SLOPE * math.sqrt(8 * math.pi)))
        heights_m = ndimage.gaussian_filter(heights_m, width, mode="nearest")
        notes.assume(
            f"{origin} scatters by about {noise_m:.1f} m from cell to cell, and is smoothed over "
            f"{width * cell_m:.0f} m. Narrower banks count only if they are drawn as barricades."
        )
    depth = ndimage.distance_transform_cdt(np.pad(inside, 1))[1:-1, 1:-1]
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
    highest, lowest = (
        extreme(heights_m, footprint=_NEIGHBOURS, mode="mirror")
        for extreme in (ndimage.maximum_filter, ndimage.minimum_filter)
    )
    spikes = (heights_m > highest + least_m) | (heights_m < lowest - least_m)
    if spikes.any():
        notes.warn(f"{origin}: {spikes.sum():,} single-cell spikes and pits were levelled.")
    return np.where(spikes, (highest + lowest) / 2, heights_m)
