"""The rasters, as cloud-optimised GeoTIFF."""

from pathlib import Path

import rasterio
from rasterio.transform import Affine

from georisk.export.outcome import Options, Outcome
from georisk.risk.maps.grid import Grid
from georisk.risk.maps.rasters import Raster


def write(outcome: Outcome, folder: Path, options: Options) -> None:
    for stem, raster in outcome.assessment.maps.rasters.items():
        write_raster(folder / f"{stem}.tif", raster, outcome.assessment.maps.grid)


def write_raster(path: Path, raster: Raster, grid: Grid) -> None:
    with rasterio.open(
        path,
        "w",
        driver="COG",
        width=grid.columns,
        height=grid.rows,
        count=1,
        dtype="float32",
        crs=grid.frame.crs.to_wkt(),
        transform=Affine(grid.cell_width, 0, grid.west, 0, -grid.cell_height, grid.north),
        compress="deflate",
        predictor="floating_point",
        level=1,
        overview_resampling="average",
    ) as file:
        file.write(raster.values, 1)
        file.set_band_description(1, raster.title)
        file.set_band_unit(1, raster.unit)
