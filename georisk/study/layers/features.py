"""Give each feature its id, shape, defaults, use and group, and join a layer's parts."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from georisk.study.fields.definitions import GEOMETRIES, Field
from georisk.study.fields.shapes import usable_shapes
from georisk.study.frame import Frame
from georisk.study.layers.placement import FAR_M, localised
from georisk.study.layers.tables import Table
from georisk.study.notes import Doubt, Notes, listed
from georisk.units import M_PER_KM

_LARGEST_MAGAZINE_M = 1000
_PUBLIC_USES = ("residential", "school", "hospital")
DEFAULT_USE = "default_use"
"""The column that holds each part's default use, which counts only where no zone gives one."""


def place(table: Table, frame: Frame | None) -> None:
    """Set the table's geometry. With no frame, as after a fault in the magazines, only check it."""
    role, kinds = table.role, " or ".join(GEOMETRIES[table.role])
    shapes = usable_shapes(localised(table.part, role, frame, table.notes), GEOMETRIES[role])
    kept, told = ~shapely.is_missing(shapes.geometry), len(table.problems.lines)
    if shapes.repaired:
        text = f"{shapes.repaired} invalid geometries were repaired."
        table.notes.warn(f"{table.part.origin}: {text}")
    if shapes.trimmed:
        text = f"{shapes.trimmed} features mix kinds of geometry and keep only one."
        table.doubt(Doubt.SKIPPED, text, matters=shapes.lost_ground)
    in_table = table.part.row_word == "row"
    remedy = "Correct its coordinates or WKT" if in_table else f"Draw each as a {kinds}"
    for cause, skipped in (
        (f"is not a {kinds}", shapes.wrong_kind),
        ("is missing or unusable", ~kept & ~shapes.wrong_kind),
    ):
        if role == "magazines" or not kept.any():
            check = f"or check that this is the layer of the {role}"
            table.refuse(skipped, f"the geometry {cause}. {remedy}, {check}.")
        elif skipped.any():
            table.doubt(
                Doubt.SKIPPED,
                f"{skipped.sum()} of {table.size} features were skipped, as their geometry {cause} "
                f"({table.names(np.flatnonzero(skipped), 3)}).",
            )
    if role == "magazines" and frame is not None:
        _check_magazines(table, shapes.geometry)
    if len(table.problems.lines) == told:
        table.geometry, table.kept = shapes.geometry, kept


def _check_magazines(table: Table, geometry: np.ndarray) -> None:
    distances = shapely.distance(geometry, shapely.Point(0, 0))
    for row in np.flatnonzero(distances > FAR_M):
        table.problems.add(
            f"{table.at(row)} lies {distances[row] / M_PER_KM:,.0f} km from the others. "
            "Correct its coordinates, or give each depot a study of its own."
        )
    spans = 2 * shapely.minimum_bounding_radius(geometry)
    for row in np.flatnonzero(spans > _LARGEST_MAGAZINE_M):
        table.problems.add(
            f"{table.at(row)}: the geometry is {spans[row]:,.0f} m across, which no magazine "
            "is. Draw the building itself, or check the layer's CRS."
        )
    for row in np.flatnonzero(shapely.get_num_geometries(geometry) > 1):
        table.notes.doubt(
            Doubt.MISPLACED,
            f"{table.at(row)} is drawn in several pieces. It is taken as one magazine, at their "
            "centre; if they are several, give each a feature of its own.",
        )


def complete(table: Table) -> None:
    """Fill in the defaults, and refuse what is still missing."""
    # A building's zone comes before its default use.
    table.fill_defaults(table.values.keys() - ({"use"} if table.role == "buildings" else set()))
    for field in table.fields:
        if field.required:
            table.require(field.name)
    counts = [name for name in table.values if name.startswith("people")]
    if table.role == "population" and table.faulty.isdisjoint(counts):
        uncounted = np.all([table.empty(name) for name in counts], axis=0)
        if uncounted.all():
            table.require("people")
        elif uncounted.any():
            table.doubt(Doubt.UNREAD, f"{uncounted.sum()} features give no number of people.")


def assign_ids(tables: list[Table], role: str, notes: Notes) -> None:
    """Number what has no id by its place in its file, which no filter or empty row moves."""
    taken = {name for table in tables for name in table.values["id"]}
    seen: dict[str, int] = {}
    letter, before, repeated = role[0].upper(), 0, []
    for table in tables:
        ids, unnamed = table.values["id"], table.empty("id")
        for row, number in enumerate((table.part.numbers + before).tolist()):
            if (name := ids[row]) is None:
                name = f"{letter}{number}"
                ids[row] = _unused(name, taken, seen) if name in taken else name
                taken.add(ids[row])
            elif name in seen and role != "magazines":
                repeated.append(name)
                ids[row] = _unused(name, taken, seen)
            seen.setdefault(name, 1)
        before += table.part.count_in_file
        table.numbered = set(ids[unnamed])
        if table.numbered and role == "magazines":
            names = listed(list(ids[unnamed]))
            notes.assume(f"{table.part.origin}: magazines without an id are {names}.")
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


def joined(tables: list[Table], fields: list[Field], role: str, frame: Frame) -> GeoDataFrame:
    """A column for each field, with `origin` for messages."""

    def column(values: list[object], dtype: type = object) -> pd.Series:
        """From each table's array, or from its one value for every feature."""
        pieces: list[Any] = []
        for table, value in zip(tables, values, strict=True):
            pieces.append(np.full(table.size, value, dtype)[table.kept])
        return pd.Series(np.concatenate(pieces or [[]]), dtype=dtype, copy=False)

    kinds = {field.name: float if field.limits else object for field in fields}
    columns = {name: column([t.values[name] for t in tables], kinds[name]) for name in kinds}
    columns["origin"] = column([table.part.origin for table in tables])
    if role == "buildings":
        columns[DEFAULT_USE] = column([table.defaults.get("use") for table in tables])
    geometry = column([table.geometry for table in tables]).to_numpy()
    return GeoDataFrame(columns, geometry=geometry, crs=frame.local)


def with_uses(buildings: GeoDataFrame, zoning: GeoDataFrame, notes: Notes) -> GeoDataFrame:
    """The buildings with `use` resolved. It stays None where nothing tells."""
    uses = buildings["use"].to_numpy(dtype=object, copy=True)
    unknown, defaults = pd.isna(uses), buildings.pop(DEFAULT_USE).to_numpy()
    uses[unknown] = _zone_uses(buildings.geometry.to_numpy()[unknown], zoning)
    defaulted = pd.isna(uses)
    uses[defaulted] = defaults[defaulted]
    counts = {"take their use from the zone they lie in": (unknown & ~defaulted).sum()}
    for use, count in Counter(filter(None, uses[defaulted])).most_common():
        counts[f"are {use}, from the study's defaults"] = count
    counts["have no use from a column, zone or default"] = pd.isna(uses).sum()
    for what in filter(counts.get, counts):
        notes.assume(f"{counts[what]} of {len(uses)} buildings {what}.")
    buildings["use"] = pd.Series(uses, index=buildings.index, dtype=object)
    mistagged = (buildings["group"].to_numpy() == "worker") & np.isin(uses, _PUBLIC_USES)
    return _made_public(buildings, mistagged, "Building", "give the building its use", notes)


def with_groups(population: GeoDataFrame, buildings: GeoDataFrame, notes: Notes) -> GeoDataFrame:
    """Workers count as the public where their feature overlaps a dwelling, school or hospital."""
    workers = np.flatnonzero(population["group"] == "worker")
    if not len(workers):
        return population
    shapes = population.geometry.to_numpy()[workers]
    homes = buildings.geometry.to_numpy()[buildings["use"].isin(_PUBLIC_USES)]
    feature, home = shapely.STRtree(homes).query(shapes, predicate="intersects")
    only_touch = shapely.relate_pattern(shapes[feature], homes[home], "F***T****")
    mistagged = np.isin(np.arange(len(population)), workers[feature[~only_touch]])
    remedy = "draw the feature around that alone"
    return _made_public(population, mistagged, "Population feature", remedy, notes)


def _made_public(
    layer: GeoDataFrame, rows: np.ndarray, kind: str, remedy: str, notes: Notes
) -> GeoDataFrame:
    if not rows.any():
        return layer
    notes.warn(
        f'{kind} {listed(list(layer["id"][rows]))} has the group "worker", but people in a '
        f"dwelling, school or hospital count as the public. If it is a workplace, {remedy}."
    )
    return layer.assign(group=layer["group"].mask(rows, "public"))


def _zone_uses(outlines: np.ndarray, zoning: GeoDataFrame) -> np.ndarray:
    """Where zones overlap the smallest counts, as a school's plot does within a district.

    A planned zone says what may be built, not what stands there, so it yields to an existing one.
    """
    if not len(outlines) or not len(zones := zoning[zoning["use"].notna()]):
        return np.full(len(outlines), None)
    zones = zones.iloc[np.lexsort((zones.area, zones["status"] == "planned"))]
    tree = shapely.STRtree(shapely.point_on_surface(outlines))
    zone, building = tree.query(zones.geometry.to_numpy(), predicate="intersects")
    first = np.full(len(outlines), len(zones))
    np.minimum.at(first, building, zone)
    return np.array([*zones["use"], None], dtype=object)[first]
