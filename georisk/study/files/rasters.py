"""Open a user's raster, and tell its filler from its data."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import rasterio
from pyproj import CRS
from rasterio.enums import MaskFlags, Resampling
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader
from rasterio.windows import Window

from georisk.arrays import Array
from georisk.errors import StudyError
from georisk.study.files.local import GDAL_OFFLINE
from georisk.study.frame import crs_of_file, layer_crs
from georisk.study.notes import Notes
from georisk.study.settings import Layer

MOST_RASTER_CELLS = 50_000_000
# Formats that hold their own cells. Any other could name a file elsewhere, or a server.
_DRIVERS = ["GTiff", "AAIGrid", "HFA", "EHdr", "SRTMHGT", "DTED", "USGSDEM", "XYZ", "GPKG"]
_FILLERS = (-9999, -99999, -999999, -32767, -32768)
_LARGEST_DATUM = 1e30  # fillers near the limits of float32 seldom equal their tag exactly
_TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


@dataclass(frozen=True, eq=False)
class RasterFile:
    dataset: DatasetReader
    crs: CRS
    """Its horizontal part."""
    origin: str
    """How messages name it."""

    def places(self, column: Array, row: Array) -> tuple[Array, Array]:
        a, b, c, d, e, f = self.dataset.transform[:6]
        return a * column + b * row + c, d * column + e * row + f

    def cells(self, x: Array, y: Array, together: bool = False) -> Array:
        """Columns and rows. Longitudes shift by whole turns to the raster's side of the
        antimeridian: each for itself, or all `together`."""
        if self.crs.is_geographic:
            middle = self.dataset.transform.c + self.dataset.transform.a * self.dataset.width / 2
            x = x + 360 * np.round((middle - (x.mean() if together else x)) / 360)
        a, b, c, d, e, f = (~self.dataset.transform)[:6]
        return np.array([a * x + b * y + c, d * x + e * y + f])

    def read(self, window: Window | None = None, every: int = 1) -> Array:
        """The first band in float32, scaled, with NaN for filler. `every` thins the cells out."""
        dataset = self.dataset
        window = window or Window(0, 0, dataset.width, dataset.height)
        shape = math.ceil(window.height / every), math.ceil(window.width / every)
        if shape[0] * shape[1] > MOST_RASTER_CELLS:
            raise StudyError(
                f"{self.origin} has {shape[0]:,} × {shape[1]:,} cells, and at most "
                f"{MOST_RASTER_CELLS:,} can be read. Clip it to the surroundings of the depot."
            )
        place = {"window": window, "out_shape": shape, "resampling": Resampling.nearest}
        raw = dataset.read(1, **place)
        filler = ~(np.abs(raw) < _LARGEST_DATUM) | np.isin(raw, _FILLERS)
        if dataset.nodata is not None:
            filler |= np.isclose(raw, dataset.nodata, rtol=1e-6, atol=0)
        if MaskFlags.per_dataset in dataset.mask_flag_enums[0]:
            filler |= dataset.read_masks(1, **place) == 0
        values = np.where(filler, 0, raw).astype(np.float32)
        values = values * np.float32(dataset.scales[0]) + np.float32(dataset.offsets[0])
        values[filler] = np.nan
        return values


@contextmanager
def open_raster(path: Path, keys: Layer, role: str, notes: Notes) -> Iterator[RasterFile]:
    """Refuses a raster that is virtual, unplaced or a picture, and any that fails as it is read."""
    origin = keys.path
    for mask in path.parent.iterdir():
        if mask.name.lower() == f"{path.name}.msk".lower():
            with mask.open("rb") as file:
                if file.read(4) not in _TIFF_STARTS:
                    raise StudyError(f"{origin}: its mask {mask.name} is no TIFF. Remove it.")
    try:
        with (
            rasterio.Env(**GDAL_OFFLINE),
            warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning),
            DatasetReader(path.resolve(), driver=_DRIVERS, OVERVIEW_LEVEL="NONE") as dataset,
        ):
            yield _checked(dataset, keys, role, notes)
    except RasterioError as error:
        raise StudyError(
            f"{origin} cannot be read as a raster ({error}). Save it as a GeoTIFF; virtual "
            "rasters are not read, so list their tiles instead."
        ) from None


def _checked(dataset: DatasetReader, keys: Layer, role: str, notes: Notes) -> RasterFile:
    origin = keys.path
    if dataset.transform.is_identity or dataset.transform.is_degenerate:
        raise StudyError(f"{origin} is not georeferenced. Save it as a GeoTIFF with its position.")
    if sum(band.name != "alpha" for band in dataset.colorinterp) != 1:
        raise StudyError(f"{origin} has {dataset.count} bands. Save the one that is meant alone.")
    own = crs_of_file(dataset.crs.to_wkt(version="WKT2_2019") if dataset.crs else None)
    if (crs := layer_crs(own, keys.crs, origin, role, notes)) is None:
        raise StudyError(
            f"{origin} has no usable coordinate reference system, and georisk never guesses "
            f'one. Set crs under [layers.{role}], like crs = "EPSG:28992".'
        )
    if crs.is_geographic and max(abs(dataset.bounds.top), abs(dataset.bounds.bottom)) > 101:
        raise StudyError(
            f"{origin} is labelled as degrees, but its coordinates are not. "
            f"Set crs under [layers.{role}] to the one that it was made in."
        )
    return RasterFile(dataset, crs, origin)
