"""Bring a layer into true metres, after checking that it lies where it claims to."""

import numpy as np
import shapely
from pyproj import CRS, Geod
from pyproj.exceptions import ProjError

from georisk.errors import StudyError
from georisk.study.files.part import Part
from georisk.study.frame import WGS84, Frame, parse_crs, transformer
from georisk.study.notes import Doubt, Notes
from georisk.units import M_PER_KM

FAR_M = 50_000
"""A layer with nothing within this of the depot is misplaced."""
_STRAY_M = 500_000
# National data often stretch one UTM zone over a whole country.
_DOUBTFUL_DEG, _ABSURD_DEG = 1.0, 20.0
_GEOD = Geod(ellps="WGS84")
_SWAP = "Swap them in the file, or for a table name them with columns = { x = ..., y = ... }."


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
