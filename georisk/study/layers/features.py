"""Give each feature its id, place, defaults, use and group, and join a layer's parts.

A layer is brought into true metres only after checking that it lies where it claims to.
"""

from collections import Counter

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS, Geod
from pyproj.exceptions import ProjError

from georisk.errors import StudyError
from georisk.study.fields.definitions import GEOMETRIES, Columns, Field
from georisk.study.files.part import Part
from georisk.study.files.shapes import usable_shapes
from georisk.study.frame import WGS84, Frame, parse_crs, transformer
from georisk.study.layers.tables import Table
from georisk.study.notes import Doubt, Notes, listed
from georisk.units import M_PER_KM

_LARGEST_MAGAZINE_M = 1000
_NO_USE = "have no use from a column, zone or default"
_PUBLIC_USES = ("residential", "school", "hospital")
FAR_M = 50_000
"""A layer with nothing within this of the depot is misplaced."""
_STRAY_M = 500_000
# National data often stretch one UTM zone over a whole country.
_DOUBTFUL_DEG, _ABSURD_DEG = 1.0, 20.0
_GEOD = Geod(ellps="WGS84")
_SWAP = "Swap them in the file, or for a table name them with columns = { x = ..., y = ... }."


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


def frame_around(
    parts: list[Part], asked: str | int | None, origin: str, notes: Notes
) -> Frame | None:
    """None if no magazine has a place."""
    placed = [(part, part.crs) for part in parts if part.crs is not None and len(part.sample)]
    if not placed:
        return None
    places = np.concatenate([_on_earth(part, crs, notes) for part, crs in placed])
    places = places[np.isfinite(places).all(axis=1)]
    # One misplaced magazine must not pull the frame away from the others.
    middle = places[np.argmin(np.abs(places - np.median(places, axis=0)).sum(axis=1))]
    places = places[_distances_m(places, *middle) < FAR_M]
    crs = None if asked is None else parse_crs(asked, origin)
    if crs and (
        _degrees_outside(crs, places) > _ABSURD_DEG
        or not np.isfinite(_transformed(places, WGS84, crs, origin)).all()
    ):
        raise StudyError(
            f"{origin}: crs {crs.name} is not meant for the depot's part of the world "
            f"({_named(middle)}). Choose a local one, or leave the key out."
        )
    return Frame.around(places[:, 0], places[:, 1], crs, native=placed[0][1])


def localised(part: Part, role: str, frame: Frame | None, notes: Notes) -> np.ndarray:
    """Its geometry in the frame and in two dimensions, with None for what has no place there."""
    if part.crs is None:
        remedy = f'Set crs under [layers.{role}], like crs = "EPSG:28992"'
        if not part.keys.path:
            remedy = 'Give it one, like frame.set_crs("EPSG:28992")'
        raise StudyError(
            f"{part.origin} names no coordinate reference system (CRS), and georisk never guesses "
            f'one. {remedy}, or "EPSG:4326" for GPS longitude and latitude.'
        )
    if not len(part.sample):
        return np.full(len(part.table), None)
    places = _on_earth(part, part.crs, notes)
    points, owner = shapely.get_coordinates(part.geometry, return_index=True)
    if frame is not None:
        points = _transformed(points, part.crs, frame.local, part.origin)
    finite = np.isfinite(points).all(axis=1)
    points = np.where(finite[:, None], points, 0)
    geometry = shapely.set_coordinates(np.array(part.geometry), points)
    geometry[owner[~finite]] = None
    if frame is not None:
        if not (finite & (np.hypot(*points.T) < FAR_M)).all():
            _require_near(part, part.crs, geometry, places, frame, notes)
        _warn_of_datum(part.origin, part.crs, frame, notes)
    return geometry


def _transformed(points: np.ndarray, source: CRS, target: CRS, origin: str) -> np.ndarray:
    try:
        axes = points.T if len(points) > 1 else points.T.tolist()  # pyproj warns of arrays of one
        return np.column_stack(transformer(source, target).transform(*axes))
    except ProjError:
        raise StudyError(
            f"{origin}: coordinates cannot be converted from {source.name} to {target.name}. "
            "Give the CRS by its EPSG code."
        ) from None


def _on_earth(part: Part, crs: CRS, notes: Notes) -> np.ndarray:
    """Longitudes and latitudes of a sample of its vertices."""
    points = part.sample
    x, y = np.median(points, axis=0)
    claim = f"{part.origin} is labelled {crs.name}, but its coordinates, like ({x:.7g}, {y:.7g}),"
    if crs.is_geographic and (abs(x) > 360 or abs(y) > 90):
        if abs(x) <= 90 and abs(y) <= 360:
            raise StudyError(f"{claim} have latitude and longitude swapped. {_SWAP}")
        raise StudyError(f"{claim} are not degrees. Give the layer a crs key with its true CRS.")
    if crs.is_projected and _looks_like_degrees(part, crs):
        raise StudyError(
            f"{claim} look like degrees, not metres or feet. Give the layer a crs key with its "
            'true CRS, such as crs = "EPSG:4326".'
        )
    places = _transformed(points, crs, WGS84, part.origin)
    outside = _degrees_outside(crs, places)
    if outside > _DOUBTFUL_DEG:
        if _degrees_outside(crs, _transformed(points[:, ::-1], crs, WGS84, part.origin)) == 0:
            raise StudyError(f"{claim} fit it only with {_axes(crs)} swapped. {_SWAP}")
        if outside > _ABSURD_DEG:
            raise StudyError(
                f"{claim} lie far outside the area of that CRS. Check the CRS and the units."
            )
        notes.doubt(Doubt.MISPLACED, f"{claim} lie {outside:.0f}° outside the area of that CRS.")
    return places


def _looks_like_degrees(part: Part, crs: CRS) -> bool:
    """Small coordinates are degrees, unless they could be metres on a site's own grid."""
    points = part.sample
    if np.abs(points).max() > 360 or np.abs(points).max(axis=0).min() > 90:
        return False
    west, south, east, north = shapely.bounds(part.geometry).T
    sizes = np.hypot(east - west, north - south)
    if (sizes > 0).any():
        return bool(np.median(sizes[sizes > 0]) < 0.1)
    spread = np.ptp(points, axis=0).max()
    operation = crs.coordinate_operation
    shifted = any(p.value and "asting" in p.name for p in (operation.params if operation else ()))
    public = shifted or crs.area_of_use is not None
    return bool(0 < spread < 0.5 or (spread == 0 and public and (points % 1).any()))


def _degrees_outside(crs: CRS, places: np.ndarray) -> float:
    """Of the typical place, from the area that the CRS is meant for."""
    with np.errstate(invalid="ignore"):
        longitudes, latitudes = places.T
        outside = np.where(np.isfinite(longitudes) & (np.abs(latitudes) <= 90), 0.0, np.inf)
        if area := crs.area_of_use:
            half = ((area.east - area.west) % 360 or 360) / 2
            sideways = np.abs((longitudes - area.west - half + 180) % 360 - 180) - half
            upright = np.maximum(area.south - latitudes, latitudes - area.north)
            outside = np.fmax(outside, np.maximum(sideways, upright))
    return float(np.sort(outside)[(len(outside) - 1) // 2])


def _distances_m(places: np.ndarray, longitude: float, latitude: float) -> np.ndarray:
    here = [longitude] * len(places), [latitude] * len(places)
    return np.nan_to_num(_GEOD.inv(*here, *places.T.tolist())[2], nan=np.inf)


def _require_near(
    part: Part, crs: CRS, geometry: np.ndarray, places: np.ndarray, frame: Frame, notes: Notes
) -> None:
    distances = shapely.distance(geometry, shapely.Point(0, 0))
    if (distances < FAR_M).any():
        if strays := int((distances > _STRAY_M).sum()):
            far = f"over {_STRAY_M / M_PER_KM:.0f} km from the depot"
            notes.doubt(Doubt.MISPLACED, f"{part.origin}: {strays} features lie {far}.")
        return
    depot = frame.longitude, frame.latitude
    nearest = _distances_m(places, *depot)
    problem = (
        f"{part.origin} lies {nearest.min() / M_PER_KM:,.0f} km from the magazines: at "
        f"{_named(places[nearest.argmin()])}, far from their {_named(depot)}."
    )
    swapped = _transformed(part.sample[:, ::-1], crs, WGS84, part.origin)
    if _distances_m(swapped, *depot).min() < FAR_M:
        raise StudyError(f"{problem} One of the two has {_axes(crs)} swapped. {_SWAP}")
    if _distances_m(places, *depot[::-1]).min() < FAR_M:
        raise StudyError(f"{problem} One of the two has latitude and longitude swapped. {_SWAP}")
    raise StudyError(f"{problem} Check the CRS of both, and that it is the right file.")


def _warn_of_datum(origin: str, crs: CRS, frame: Frame, notes: Notes) -> None:
    """With no known shift between two datums, PROJ takes it for nil."""
    if crs == frame.crs or crs.ellipsoid is None or crs.datum == frame.crs.datum:
        return
    modern = abs(crs.ellipsoid.semi_major_metre - _GEOD.a) < 1
    if not modern and "Ballpark" in transformer(crs, frame.local).description:
        notes.doubt(
            Doubt.MISPLACED,
            f"{origin}: the datum of {crs.name} is not tied to that of the results, so it may "
            "lie some hundred metres off. Give the layer a crs key with an EPSG code.",
        )


def _axes(crs: CRS) -> str:
    return "latitude and longitude" if crs.is_geographic else "easting and northing"


def _named(place: np.ndarray | tuple[float, float]) -> str:
    longitude, latitude = (float(angle) for angle in place)
    return f"{abs(latitude):.2f}° {'NS'[latitude < 0]} {abs(longitude):.2f}° {'EW'[longitude < 0]}"
