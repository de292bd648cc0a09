"""What changed from one stored result, A, to another, B. All of it is in the CRS of B."""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyogrio
import rasterio
import shapely
from geopandas import GeoDataFrame
from rasterio.crs import CRS
from rasterio.transform import Affine, array_bounds
from rasterio.warp import Resampling, reproject, transform_bounds

from georisk.arrays import Array
from georisk.errors import StudyError
from georisk.licensing.criteria import Criteria
from georisk.risk.maps.grid import LEVELS, MOST_CELLS
from georisk.study.files.local import GDAL_OFFLINE, local_path, offline

DAMAGED = (OSError, ValueError, LookupError, TypeError, AttributeError, RuntimeError)
"""What the readers raise for a damaged file. pyogrio's errors are RuntimeErrors."""
ABSENT = "absent"
_SAME_PLACE_CELLS = 0.02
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


def read_layer(file: Path, layer: str | int) -> GeoDataFrame:
    """Of stored results, which may come from anyone, so the file must be local and plain data."""
    with offline():
        return pyogrio.read_dataframe(local_path(file.parent, file.name, file.name), layer=layer)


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
        file = path("results.gpkg")
        layers = {n: read_layer(file, n)[[*kept, "geometry"]] for n, kept in _COLUMNS.items()}
        return Stored(
            folder=folder,
            result=str(summary["verdict"]["result"]),
            standard=str(summary["standard"]["title"]),
            criteria=Criteria.model_validate(summary["criteria"]),
            expected_fatalities_per_year=float(summary["expected_fatalities_per_year"]),
            risk=risk,
            fn_curve=pd.read_csv(path("fn_curve.csv"))[["n", "frequency"]].astype(float),
            layers=layers,
        )
    except StudyError:
        raise
    except DAMAGED:
        raise StudyError(
            f"The results in {folder} are damaged, or from another version. Run the study again."
        ) from None


@dataclass(frozen=True, eq=False)
class Comparison:
    a: Stored
    b: Stored
    difference: Surface
    """B less A, a year. NaN where either grid stops while the risk is still worth drawing."""
    layers: dict[str, GeoDataFrame]
    """contours, changed_buildings and changed_zones."""
    warnings: tuple[str, ...]

    @property
    def areas_m2(self) -> pd.DataFrame:
        """Level × result, from the highest level."""
        areas = {
            name: stored.layers["contours"].set_index("level")["area_m2"]
            for name, stored in (("a", self.a), ("b", self.b))
        }
        return pd.DataFrame(areas).astype(float).fillna(0.0).sort_index(ascending=False)


def compare_results(a: Stored, b: Stored) -> Comparison:
    crs, warnings = b.layers["contours"].crs, []
    difference = _difference(a, b)
    earlier = {name: layer.to_crs(crs) for name, layer in a.layers.items()}
    contours = [earlier["contours"].assign(result="a"), b.layers["contours"].assign(result="b")]
    layers = {"contours": pd.concat(contours, ignore_index=True)}
    near = _SAME_PLACE_CELLS * b.risk.transform.a
    for name, layer in (("changed_buildings", "buildings"), ("changed_zones", "zoning")):
        layers[name] = _changed(earlier[layer], b.layers[layer], near)
    if (a.standard, a.criteria) != (b.standard, b.criteria):
        warnings.append("The two results were judged by different rules or criteria.")
    if a.risk.crs != b.risk.crs or not math.isclose(a.risk.transform.a, b.risk.transform.a):
        warnings.append(
            "The grids differ, so A is resampled. Small differences may be due to that."
        )
    if np.isnan(difference.values).any():
        warnings.append("One grid stops short of the other, and the difference is empty there.")
    return Comparison(a, b, difference, layers, tuple(warnings))


def _difference(a: Stored, b: Stored) -> Surface:
    """On B's cells, continued until they cover both."""
    values, transform, crs = b.risk
    bounds = array_bounds(*a.risk.values.shape, a.risk.transform)
    west, south, east, north = transform_bounds(a.risk.crs, crs, *bounds)
    left, right = ((x - transform.c) / transform.a for x in (west, east))
    top, bottom = ((y - transform.f) / transform.e for y in (north, south))
    rows, columns = values.shape
    if not (left < columns and right > 0 and top < rows and bottom > 0):
        raise StudyError(f"{a.folder} and {b.folder} do not overlap. Compare results of one site.")
    left, top = (min(math.floor(edge + 1e-6), 0) for edge in (left, top))
    shape = max(math.ceil(bottom - 1e-6), rows) - top, max(math.ceil(right - 1e-6), columns) - left
    if math.prod(shape) > MOST_CELLS:
        raise StudyError(f"{b.folder} is too fine to cover {a.folder}. Run both on one [grid].")
    west, north = transform.c + left * transform.a, transform.f + top * transform.e
    shared = Affine(transform.a, 0, west, 0, transform.e, north)
    return Surface(_on(b.risk, shape, shared, crs) - _on(a.risk, shape, shared, crs), shared, crs)


def _on(risk: Surface, shape: tuple[int, int], transform: Affine, crs: object) -> Array:
    values, result = risk.values, np.full(shape, np.nan, np.float32)
    own = risk.transform
    shift = np.array([own.c - transform.c, own.f - transform.f]) / [transform.a, transform.e]
    aligned = math.isclose(own.a, transform.a) and np.allclose(shift, shift.round(), 0, 1e-6)
    how = Resampling.nearest if aligned and risk.crs == crs else Resampling.bilinear
    grids = {"src_transform": own, "src_crs": risk.crs, "dst_transform": transform, "dst_crs": crs}
    reproject(values, result, dst_nodata=np.nan, resampling=how, **grids)
    closed = max(values[[0, -1]].max(), values[:, [0, -1]].max()) < min(LEVELS)
    return np.nan_to_num(result) if closed else result


def _changed(a: GeoDataFrame, b: GeoDataFrame, near: float) -> GeoDataFrame:
    """Features that are new, gone, or judged otherwise."""
    a, b = (layer.set_axis(["id", "verdict", "risk", "geometry"], axis=1) for layer in (a, b))
    match = _matches(a, b, near)
    gone = np.setdiff1d(np.arange(len(a)), match)
    before = a.reindex(np.concatenate([match, gone])).reset_index(drop=True)
    after = b.reindex(np.concatenate([np.arange(len(b)), np.full(len(gone), -1)]))
    after = after.reset_index(drop=True)
    columns = {"id": np.concatenate([b["id"].to_numpy(object), a["id"].to_numpy(object)[gone]])}
    for name, layer in (("a", before), ("b", after)):
        columns[f"verdict_{name}"] = layer["verdict"].astype(object).fillna(ABSENT).to_numpy()
        columns[f"individual_risk_{name}"] = layer["risk"].to_numpy(float)
    shapes = np.concatenate([b.geometry.to_numpy(), a.geometry.to_numpy()[gone]])
    changed = GeoDataFrame(columns, geometry=shapes, crs=b.crs)
    return changed[changed["verdict_a"] != changed["verdict_b"]].reset_index(drop=True)


def _matches(a: GeoDataFrame, b: GeoDataFrame, near: float) -> Array:
    """For each of B, its row in A or -1. Place comes before id, as ids may be row numbers."""
    centres_a, centres_b = (shapely.centroid(layer.geometry.to_numpy()) for layer in (a, b))
    in_b, in_a = shapely.STRtree(centres_a).query(centres_b, "dwithin", distance=near)
    by_id = pd.merge(*(layer[["id"]].astype(str).reset_index() for layer in (a, b)), on="id")
    same_id = a["id"].to_numpy(object)[in_a] == b["id"].to_numpy(object)[in_b]
    match = np.full(len(b), -1)
    for rows_b, rows_a in (
        (in_b[same_id], in_a[same_id]),
        (in_b, in_a),
        (by_id["index_y"].to_numpy(int), by_id["index_x"].to_numpy(int)),
    ):
        free = (match[rows_b] < 0) & ~np.isin(rows_a, match)
        match[rows_b[free]] = rows_a[free]
    return match
