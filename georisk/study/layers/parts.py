"""Read the one layer that a study's keys, or a GeoDataFrame, stand for."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from georisk.errors import StudyError, suggestion
from georisk.study.fields.columns import sources_of
from georisk.study.fields.definitions import GEOMETRIES, Field
from georisk.study.files import limits
from georisk.study.files.cad import drawn_features
from georisk.study.files.coordinates import USUAL_NAMES, place_columns, with_geometry
from georisk.study.files.dataset import Reader, open_dataset
from georisk.study.files.part import Part
from georisk.study.frame import crs_of_file, layer_crs
from georisk.study.notes import Doubt, Notes
from georisk.study.settings import Layer
from georisk.study.spelling import cell_text, plain

_TOTAL = re.compile(r"((grand|sub)_?)?(totals?|totaal|totale|sum|summe|gesamt):?")


def read_part(path: Path, keys: Layer, role: str, fields: list[Field], notes: Notes) -> Part:
    names = [name for field in fields for name in field.spellings]
    expected = {*USUAL_NAMES, *map(plain, [*names, *keys.columns.values()])} - {""}
    with open_dataset(path, keys, expected, notes) as layers:
        name = _by_name(list(layers), keys, role) or _by_columns(layers, keys, role, fields, notes)
        part = layers[name]()
    if left_out := part.count_in_file - len(part.table):
        share = f"{left_out} of {part.count_in_file} {part.row_word}s"
        notes.assume(text := f"{part.origin}: where leaves out {share}.")
        if not len(part.table):  # more likely a fault in the filter than its purpose
            notes.doubt_if(role not in ("barricades", "survey"), Doubt.SKIPPED, text)
    part = replace(part, crs=layer_crs(part.crs, keys.crs, part.origin, role, notes))
    if role != "inventory" and part.geometry is None:
        part = with_geometry(part)
    if part.drawing and role != "inventory":
        part = drawn_features(part, GEOMETRIES[role], notes)
    return _checked(part, role, notes)


def frame_part(frame: pd.DataFrame, role: str, notes: Notes) -> Part:
    origin, geometry, crs = f"The {role} frame", None, None
    if isinstance(frame, GeoDataFrame) and frame.active_geometry_name in frame.columns:
        geometry, crs = frame.geometry.to_numpy(), crs_of_file(frame.crs)
        limits.VERTICES.check(shapely.get_num_coordinates(geometry).sum(), origin)
        frame = pd.DataFrame(frame).drop(columns=frame.active_geometry_name)
    elif role != "inventory":
        raise StudyError(f"{origin} has no geometry. Give a GeoDataFrame with a CRS.")
    limits.FEATURES.check(len(frame), origin)
    if plain(frame.index.name) == "id" and "id" not in map(plain, frame.columns):
        frame = frame.reset_index()
    table = frame.set_axis(range(1, len(frame) + 1))
    return _checked(Part(table, geometry, crs, Layer(path=""), origin, len(table)), role, notes)


def _by_name(names: Collection[str], keys: Layer, role: str) -> str | None:
    if not names:
        raise StudyError(f"{keys.path} holds no layer. Check that it is the right file.")
    if keys.layer in names:
        return str(keys.layer)
    wanted = plain(keys.layer or role)
    spellings = {wanted} if keys.layer else {wanted, wanted.removesuffix("s")}
    fitting = [name for name in names if plain(name) in spellings]
    if keys.layer is None and len(names) == 1:
        fitting = list(names)
    if len(fitting) == 1:
        return fitting[0]
    if keys.layer:
        raise StudyError(
            f'{keys.path} has no layer "{keys.layer}". Correct layer under [layers.{role}]. '
            + suggestion(keys.layer, names)
        )
    return None


def _by_columns(
    layers: dict[str, Reader], keys: Layer, role: str, fields: list[Field], notes: Notes
) -> str:
    """Finds the layer with a column of quantities. No other column belongs to one role alone."""
    fitting = []
    named = {plain(ours): theirs for ours, theirs in keys.columns.items()}
    for field, name in product([f for f in fields if f.name == "neq_kg"], layers):
        with suppress(StudyError):
            part = layers[name]()
            placed = role == "inventory" or part.geometry is not None or place_columns(part)
            if placed and sources_of(field, part.headers, named, [*field.spellings], name, Notes()):
                fitting.append(name)
    if len(fitting) == 1:
        [name] = fitting
        notes.assume(f'{keys.path}: "{name}" is read as the {role}, as it alone has quantities.')
        return name
    raise StudyError(
        f"{keys.path} has {len(layers)} layers, and nothing tells which holds the {role}. "
        f"Set layer under [layers.{role}]. {suggestion('', layers, most=40)}"
    )


def _checked(part: Part, role: str, notes: Notes) -> Part:
    part = _without_filler_rows(part, role, notes)
    if part.unread:
        lost = f"{part.origin}: {part.unread} features are malformed or of an unknown kind"
        if role in ("magazines", "inventory"):
            raise StudyError(f"{lost}. Draw each magazine as a plain outline or point.")
        notes.doubt(Doubt.SKIPPED, f"{lost}, and were skipped.")
    if role == "magazines":
        limits.MAGAZINES.check(len(part.table), part.origin)
    elif not part.count_in_file:
        notes.warn(f"{part.origin} has no features.")
    return part


def _sums_coordinates(part: Part) -> np.ndarray:
    """A sheet's total may add up every column, the eastings too."""
    if part.geometry is None or part.row_word != "row" or len(part.table) < 3:
        return np.zeros(len(part.table), dtype=bool)
    x = np.nan_to_num(shapely.get_x(part.geometry))
    return np.isclose(2 * x, x.sum(), rtol=1e-5, atol=0) & (x != 0)


def _without_filler_rows(part: Part, role: str, notes: Notes) -> Part:
    """Rows with no place that are blank, or that sum up the others."""
    keep = np.ones(len(part.table), dtype=bool)
    placeless = keep.copy() if part.geometry is None else shapely.is_missing(part.geometry)
    if not len(rows := np.flatnonzero(placeless | _sums_coordinates(part))):
        return part
    for row, cells in zip(rows, part.table.iloc[rows].to_numpy(dtype=object), strict=True):
        first = next(filter(None, map(cell_text, cells)), None)
        keep[row] = not _TOTAL.fullmatch(plain(first)) if first else not placeless[row]
    if not keep.all():
        text = f"{part.origin}: {(~keep).sum()} rows that are totals or empty were skipped."
        # In a GIS layer, a feature with no attributes may be a house that has lost its outline.
        notes.doubt_if(part.row_word == "feature" and role != "inventory", Doubt.SKIPPED, text)
    return part.rows(keep)
