"""Join a layer's parts into one table of checked fields in true metres."""

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from georisk.errors import StudyError
from georisk.study.fields import GEOMETRIES, Field
from georisk.study.frame import Frame
from georisk.study.notes import Notes
from georisk.study.tables import read_fields
from georisk.study.vectors import Part

_KINDS = np.array(["point", "line", "polygon"])


def require_crs(part: Part, role: str) -> None:
    crs = part.features.crs
    if (
        crs is None
        or not (crs.is_projected or crs.is_geographic)
        or "undefined" in crs.name.lower()
    ):
        raise StudyError(
            f"{part.origin} names no coordinate reference system, and georisk never guesses one. "
            f'Set crs under [layers.{role}], like crs = "EPSG:28992".'
        )


def join_parts(
    parts: list[Part], fields: list[Field], role: str, frame: Frame, notes: Notes
) -> GeoDataFrame:
    """A column per field, with `origin` for messages. Features without an id are numbered."""
    tables = [_localised(part, fields, role, frame, notes) for part in parts]
    if not tables:
        columns = {f.name: pd.Series(dtype=float if f.limits else object) for f in fields}
        extra = ["origin", "default_use"] if role == "buildings" else ["origin"]
        columns |= {name: pd.Series(dtype=object) for name in extra}
        return GeoDataFrame(columns, geometry=[], crs=frame.local)
    layer = pd.concat(tables, ignore_index=True)
    numbers = pd.Series([f"{role[0].upper()}{row + 1}" for row in layer.index], dtype=object)
    layer["id"] = layer["id"].where(layer["id"].notna(), numbers)
    return layer


def _localised(
    part: Part, fields: list[Field], role: str, frame: Frame, notes: Notes
) -> GeoDataFrame:
    require_crs(part, role)
    table = read_fields(part, fields, role, notes).assign(origin=part.origin)
    geometry = shapely.force_2d(part.features.geometry.to_crs(frame.local).to_numpy())
    usable = np.isfinite(shapely.bounds(geometry)).all(axis=1)
    kinds = _KINDS[shapely.get_dimensions(geometry)]
    unfit = np.flatnonzero(~usable | ~np.isin(kinds, GEOMETRIES[role]))
    if len(unfit):
        raise StudyError(
            f"{part.origin}, feature {table['id'][unfit[0]] or unfit[0] + 1}: its geometry is not "
            f"a usable {' or '.join(GEOMETRIES[role])}. Redraw it, or check the layer's CRS."
        )
    invalid = ~shapely.is_valid(geometry)
    if invalid.any():
        geometry[invalid] = shapely.make_valid(geometry[invalid], method="structure")
        notes.warn(f"{part.origin}: {invalid.sum()} invalid geometries were repaired.")
    return GeoDataFrame(table, geometry=geometry, crs=frame.local)
