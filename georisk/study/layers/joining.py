"""Join a layer's parts into one table of checked fields in true metres."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from georisk.study.fields.definitions import GEOMETRIES, Field
from georisk.study.fields.shapes import usable_shapes
from georisk.study.frame import Frame
from georisk.study.layers.placement import FAR_M, localised, require_crs
from georisk.study.layers.tables import Table
from georisk.study.layers.uses import DEFAULT_USE
from georisk.study.notes import Doubt, Notes, Problems, listed
from georisk.units import M_PER_KM

_LARGEST_MAGAZINE_M = 1000


@dataclass(frozen=True, eq=False)
class Placed:
    table: Table
    geometry: np.ndarray
    """None for a feature that is skipped."""

    @property
    def kept(self) -> np.ndarray:
        return ~shapely.is_missing(self.geometry)


def place(table: Table, role: str, frame: Frame | None, notes: Notes) -> Placed:
    """Without a frame, which the magazines' own faults can cause, it checks what it can."""
    require_crs(table.part, role)
    origin, kinds = table.part.origin, " or ".join(GEOMETRIES[role])
    shapes = usable_shapes(localised(table.part, frame, notes), GEOMETRIES[role])
    placed = Placed(table, shapes.geometry)
    if shapes.repaired:
        notes.warn(f"{origin}: {shapes.repaired} invalid geometries were repaired.")
    if shapes.trimmed:
        notes.warn(f"{origin}: {shapes.trimmed} features mix kinds of geometry and keep only one.")
    skipped = {
        f"is not a {kinds}": np.flatnonzero(shapes.wrong_kind),
        "is missing or unusable": np.flatnonzero(~placed.kept & ~shapes.wrong_kind),
    }
    in_table = table.part.row_word == "row"
    remedy = "Correct its coordinates or WKT" if in_table else f"Draw each as a {kinds}"
    problems = Problems()
    for cause, rows in skipped.items():
        if len(rows) and (role == "magazines" or not placed.kept.any()):
            problems.add(
                f"{origin}, {table.names(rows)}: the geometry {cause}. {remedy}, "
                f"or check that this is the layer of the {role}."
            )
        elif len(rows):
            notes.doubt(
                Doubt.SKIPPED,
                f"{origin}: {len(rows)} of {len(placed.kept)} features were skipped, as their "
                f"geometry {cause} ({table.names(rows, 3)}).",
            )
    if role == "magazines" and frame is not None:
        _check_magazines(placed, notes, problems)
    problems.raise_any()
    return placed


def _check_magazines(placed: Placed, notes: Notes, problems: Problems) -> None:
    table, geometry = placed.table, placed.geometry
    distances = shapely.distance(geometry, shapely.Point(0, 0))
    for row in np.flatnonzero(distances > FAR_M):
        problems.add(
            f"{table.place(row)} lies {distances[row] / M_PER_KM:,.0f} km from the others. "
            "Correct its coordinates, or give each depot a study of its own."
        )
    spans = 2 * shapely.minimum_bounding_radius(geometry)
    for row in np.flatnonzero(spans > _LARGEST_MAGAZINE_M):
        problems.add(
            f"{table.place(row)}: the geometry is {spans[row]:,.0f} m across, which no magazine "
            "is. Draw the building itself, or check the layer's CRS."
        )
    for row in np.flatnonzero(shapely.get_num_geometries(geometry) > 1):
        notes.doubt(
            Doubt.MISPLACED,
            f"{table.place(row)} is drawn in several pieces. It is taken as one magazine, at their "
            "centre; if they are several, give each a feature of its own.",
        )


def complete(
    table: Table, kept: np.ndarray, fields: list[Field], role: str, notes: Notes, problems: Problems
) -> None:
    """Fill in the defaults, and refuse what is still missing."""
    table.fill_defaults(notes, but=["use"] if role == "buildings" else [])
    for field in fields:
        if field.required:
            table.require(field.name, role, problems, kept)
    counts = [field.name for field in fields if field.name.startswith("people")]
    if role == "population" and table.faulty.isdisjoint(counts):
        uncounted = table.values[counts].isna().all(axis="columns").to_numpy()
        if uncounted.all():
            table.require("people", role, problems)
        elif uncounted.any():
            notes.doubt(
                Doubt.UNREAD,
                f"{table.part.origin}: {uncounted.sum()} features give no number of people.",
            )


def assign_ids(tables: list[Table], role: str, notes: Notes) -> None:
    """Number what has no id by its place in its file, which no filter or empty row moves."""
    taken = {name for table in tables for name in table.values["id"].dropna()}
    seen: dict[str, int] = {}
    before, repeated = 0, []
    for table in tables:
        ids = table.values["id"].to_numpy(dtype=object, copy=True)
        numbers = table.part.numbers + before
        before += table.part.count_in_file
        for row, name in enumerate(ids):
            if name is None:
                name = f"{role[0].upper()}{numbers[row]}"
                ids[row] = _unused(name, taken, seen) if name in taken else name
                taken.add(ids[row])
            elif name in seen and role != "magazines":
                repeated.append(name)
                ids[row] = _unused(name, taken, seen)
            seen.setdefault(name, 1)
        unnamed = ids[table.values["id"].isna()].tolist()
        table.numbered = set(unnamed)
        if unnamed and role == "magazines":
            notes.assume(f"{table.part.origin}: magazines without an id are {listed(unnamed)}.")
        table.put("id", ids)
    if repeated:
        notes.warn(
            f"{len(repeated)} of the {role} repeat an id, such as {repeated[0]}, and have a number "
            "added to it. Check that no feature is there twice."
        )


def _unused(name: str, taken: set[str], seen: dict[str, int]) -> str:
    while True:
        seen[name] = seen.get(name, 1) + 1
        if (candidate := f"{name} ({seen[name]})") not in taken:
            taken.add(candidate)
            return candidate


def joined(parts: list[Placed], fields: list[Field], role: str, frame: Frame) -> GeoDataFrame:
    """A column per field, with `origin` for messages."""

    def column(pieces: list[np.ndarray], dtype: type = object) -> pd.Series:
        kept = [piece[part.kept] for piece, part in zip(pieces, parts, strict=True)]
        return pd.Series(np.concatenate(kept or [[]]), dtype=dtype)

    def constant(values: list[object]) -> pd.Series:
        return column([np.full(len(p.kept), v, object) for p, v in zip(parts, values, strict=True)])

    columns = {
        field.name: column(
            [part.table.values[field.name].to_numpy() for part in parts],
            float if field.limits else object,
        )
        for field in fields
    }
    columns["origin"] = constant([part.table.part.origin for part in parts])
    if role == "buildings":
        columns[DEFAULT_USE] = constant([part.table.defaults.get("use") for part in parts])
    geometry = column([part.geometry for part in parts]).to_numpy()
    return GeoDataFrame(columns, geometry=geometry, crs=frame.local)
