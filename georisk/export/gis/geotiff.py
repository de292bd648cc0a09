"""The rasters, as cloud-optimised GeoTIFF."""

from pathlib import Path

import rasterio.shutil
from rasterio.enums import Resampling
from rasterio.transform import Affine

from georisk.export.outcome import Options, Outcome
from georisk.risk.maps.rasters import Raster

_TILE = 512


def write(outcome: Outcome, folder: Path, options: Options) -> None:
    grid = outcome.assessment.maps.grid
    transform = Affine(grid.cell_width, 0, grid.west, 0, -grid.cell_height, grid.north)
    for stem, raster in outcome.assessment.maps.rasters.items():
        write_raster(folder / f"{stem}.tif", raster, transform, grid.frame.crs.to_wkt())


def write_raster(
    path: Path, raster: Raster, transform: Affine, crs: str, nodata: float | None = None
) -> None:
    """Built in memory: GDAL then compresses each overview only once, and without the GIL."""
    height, width = raster.values.shape
    with rasterio.open(
        "", "w+", "MEM", width, height, 1, crs, transform, "float32", nodata
    ) as image:
        image.write(raster.values, 1)
        image.set_band_description(1, raster.title)
        image.set_band_unit(1, raster.unit)
        halvings = ((max(height, width) - 1) // _TILE).bit_length()
        image.build_overviews([2 << k for k in range(halvings)], Resampling.average)
        rasterio.shutil.copy(
            image, path, driver="COG", compress="deflate", predictor="floating_point", level=1
        )
