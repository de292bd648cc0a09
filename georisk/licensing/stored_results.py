"""Read back what `georisk run` wrote."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pyogrio
import rasterio
from geopandas import GeoDataFrame
from pyogrio.errors import DataLayerError, DataSourceError
from rasterio.crs import CRS
from rasterio.transform import Affine

from georisk.arrays import Array
from georisk.errors import StudyError
from georisk.licensing.criteria import Criteria
from georisk.study.files.local import GDAL_OFFLINE, local_path, offline

_COLUMNS = {
    "contours": ["level", "area_m2"],
    "buildings": ["id", "verdict", "individual_risk"],
    "zoning": ["id", "verdict", "max_individual_risk"],
}


class Surface(NamedTuple):
    values: Array
    transform: Affine
    crs: CRS


@dataclass(frozen=True, eq=False)
class Stored:
    folder: Path
    result: str
    standard: str
    criteria: Criteria
    expected_fatalities_per_year: float
    risk: Surface
    fn_curve: pd.DataFrame
    layers: dict[str, GeoDataFrame]


def read_results(folder: Path) -> Stored:
    def path(name: str) -> Path:
        if not (folder / name).is_file():
            raise StudyError(f"{folder} has no {name}. Give a folder that georisk run wrote.")
        return local_path(folder, name, str(folder))

    try:
        summary = json.loads(path("summary.json").read_bytes())
        with (
            rasterio.Env(**GDAL_OFFLINE),
            rasterio.open(path("individual_risk.tif"), driver="GTiff") as file,
        ):
            risk = Surface(file.read(1), file.transform, CRS.from_wkt(file.crs.to_wkt()))
        with offline():
            layers = {
                name: pyogrio.read_dataframe(path("results.gpkg"), layer=name)[[*kept, "geometry"]]
                for name, kept in _COLUMNS.items()
            }
        return Stored(
            *(folder, str(summary["verdict"]["result"]), str(summary["standard"]["title"])),
            Criteria.model_validate(summary["criteria"]),
            float(summary["expected_fatalities_per_year"]),
            *(risk, pd.read_csv(path("fn_curve.csv"))[["n", "frequency"]].astype(float), layers),
        )
    except StudyError:
        raise
    except (
        *(OSError, ValueError, KeyError, TypeError, AttributeError),
        *(DataLayerError, DataSourceError),
    ):
        raise StudyError(
            f"The results in {folder} are damaged, or from another version. Run the study again."
        ) from None
