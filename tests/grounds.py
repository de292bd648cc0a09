"""Elevation models for tests."""

import numpy as np
import rasterio
from pyproj import Transformer
from rasterio.transform import Affine

from tests.sites import CRS


def write_ground(path, height_m, cell=5.0, box=(-500, -500, 500, 500), crs=CRS, **profile):
    """`height_m(east, north)` is in the test site's metres; `cell` and `box` are in `crs`."""
    west, south, east, north = box
    x, y = np.meshgrid(
        np.arange(west + cell / 2, east, cell), np.arange(north - cell / 2, south, -cell)
    )
    if crs not in (CRS, None):
        x, y = Transformer.from_crs(crs, CRS, always_xy=True).transform(x, y)
    heights = np.broadcast_to(height_m(x, y), x.shape).astype("float32")
    size = {"width": x.shape[1], "height": x.shape[0], "count": 1, "dtype": "float32"}
    unit = profile.pop("unit", None)
    corner = Affine(cell, 0, west, 0, -cell, north)
    with rasterio.open(path, "w", "GTiff", crs=crs, transform=corner, **size, **profile) as file:
        file.write(heights, 1)
        if unit:
            file.set_band_unit(1, unit)
    return path
