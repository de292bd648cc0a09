"""Give each feature its id, shape, defaults, use and group, and join a layer's parts."""

from collections import Counter

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from georisk.study.fields.definitions import GEOMETRIES, Columns, Field
from georisk.study.files.shapes import usable_shapes
from georisk.study.frame import Frame
from georisk.study.layers.placement import FAR_M, localised
from georisk.study.layers.tables import Table
from georisk.study.notes import Doubt, Notes, listed
from georisk.units import M_PER_KM

_LARGEST_MAGAZINE_M = 1000
_NO_USE = "have no use from a column, zone or default"
_PUBLIC_USES = ("residential", "school", "hospital")


def place(table: Table, frame: Frame | None) -> None:
    """Set the table's geometry. With no frame, as after a fault in the magazines, only check it."""
    role, kinds = table.role, " or ".join(GEOMETRIES[table.role])
    placed = localised(table.part, role, frame, table.notes)
    geometry, wrong_kind = usable_shapes(placed, GEOMETRIES[role], table.part.origin, table.notes)
    kept, told = ~shapely.is_missing(geometry), len(table.problems.lines)
    in_table = table.part.row_word == "row"
    remedy = "Correct its coordinates or WKT" if in_table else f"Draw each as a {kinds}"
    for cause, skipped in (
        (f"is not a {kinds}", wrong_kind),
        ("is missing or unusable", ~kept & ~wrong_kind),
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
        _check_magazines(table, geometry)
    if len(table.problems.lines) == told:
        table.geometry, table.kept = geometry, kept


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
        ids, unnamed = table.values["id"].tolist(), table.empty("id")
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
        table.values["id"][:] = ids
        table.numbered = dict.fromkeys(table.values["id"][unnamed])
        if table.numbered and role == "magazines":
            names = listed(list(table.numbered))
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


def joined(tables: list[Table], fields: list[Field]) -> Columns:
    """The features that are kept, with `origin` for messages."""
    columns = {f.name: [np.empty(0, float if f.limits else object)] for f in fields}
    columns |= {name: [np.empty(0, object)] for name in ("origin", "geometry")}
    for table in tables:
        origin = np.full(table.size, table.part.origin, object)
        for name, values in (table.values | {"origin": origin, "geometry": table.geometry}).items():
            columns[name].append(values[table.kept])
    return {name: np.concatenate(pieces) for name, pieces in columns.items()}


def resolve_uses(tables: list[Table], zoning: Columns, notes: Notes) -> None:
    """Give each building a use from its column, else its zone, else its layer's default."""
    zoned, defaulted = 0, Counter[str | None]()
    for table in tables:
        uses, unknown = table.values["use"], table.empty("use") & table.kept
        uses[unknown] = _zone_uses(table.geometry[unknown], zoning)
        left = table.empty("use") & table.kept
        uses[left] = table.defaults.get("use")
        zoned += unknown.sum() - left.sum()
        defaulted[table.defaults.get("use")] += left.sum()
    counts = {"take their use from the zone they lie in": zoned}
    for use, count in defaulted.items():
        counts[f"are {use}, from the study's defaults" if use else _NO_USE] = count
    total = sum(table.kept.sum() for table in tables)
    for what in filter(counts.get, counts):
        notes.assume(f"{counts[what]} of {total} buildings {what}.")


def _zone_uses(outlines: np.ndarray, zoning: Columns) -> np.ndarray:
    """Where zones overlap the smallest counts, as a school's plot does within a district.

    A planned zone says what may be built, not what stands there, so it yields to an existing one.
    """
    order = np.lexsort((shapely.area(zoning["geometry"]), zoning["status"] == "planned"))
    order = order[pd.notna(zoning["use"][order])]
    first = np.full(len(outlines), len(order))
    if len(order):
        tree = shapely.STRtree(shapely.point_on_surface(outlines))
        zone, building = tree.query(zoning["geometry"][order], predicate="intersects")
        np.minimum.at(first, building, zone)
    return np.append(zoning["use"][order], np.array(None))[first]


def correct_groups(layer: Columns | GeoDataFrame, buildings: Columns, notes: Notes) -> None:
    """Workers count as the public in a dwelling, school or hospital, or in a feature over one."""
    groups = np.array(layer["group"], object)
    if not len(rows := np.flatnonzero(groups == "worker")):
        return
    public = np.isin(buildings["use"], _PUBLIC_USES)
    if layer is buildings:
        kind, remedy, rows = "Building", "give the building its use", rows[public[rows]]
    else:
        kind, remedy = "Population feature", "draw the feature around that alone"
        shapes, homes = np.asarray(layer["geometry"])[rows], buildings["geometry"][public]
        feature, home = shapely.STRtree(homes).query(shapes, predicate="intersects")
        only_touch = shapely.relate_pattern(shapes[feature], homes[home], "F***T****")
        rows = np.unique(rows[feature[~only_touch]])
    if len(rows):
        groups[rows] = "public"
        layer["group"] = groups
        notes.warn(
            f'{kind} {listed(list(layer["id"][rows]))} has the group "worker", but people in a '
            f"dwelling, school or hospital count as the public. If it is a workplace, {remedy}."
        )
