"""Coordinate reference systems: the files', the results', and true metres around the depot."""

import re
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError

from georisk.arrays import Array, Numbers
from georisk.errors import StudyError
from georisk.study.notes import Doubt, Notes

WGS84 = CRS.from_epsg(4326)
_TRUE_TO_SCALE = 0.005
_DEFINITION = re.compile(r"^\d+$|[:\[=]|^wgs ?84$", re.IGNORECASE)


@dataclass(frozen=True)
class Frame:
    """A transverse Mercator plane through the depot: metres are true, and y is true north."""

    longitude: float
    latitude: float
    crs: CRS
    """Of the results."""

    @classmethod
    def around(cls, longitudes: Array, latitudes: Array, asked: CRS | None, native: CRS) -> "Frame":
        """Results are in the asked CRS, else the native one if true to scale, else local UTM."""
        longitude = float(np.degrees(np.angle(np.exp(1j * np.radians(longitudes)).mean())))
        # Rounded, so that moving one magazine seldom moves the frame under the others.
        origin = round(longitude, 2), round(float(np.mean(latitudes)), 2)
        frame = cls(*origin, asked or native)
        if asked or frame._true_to_scale():
            return frame
        zone = int((longitude + 180) // 6) % 60 + 1
        return cls(*origin, CRS.from_epsg((32600 if origin[1] >= 0 else 32700) + zone))

    @cached_property
    def local(self) -> CRS:
        return CRS.from_proj4(
            f"+proj=tmerc +lat_0={self.latitude} +lon_0={self.longitude} +datum=WGS84 +units=m"
        )

    @cached_property
    def _outward(self) -> Transformer:
        return transformer(self.local, self.crs)

    def to_results(self, x_m: Numbers, y_m: Numbers) -> tuple[Any, Any]:
        return self._outward.transform(x_m, y_m)

    def to_local(self, x: Numbers, y: Numbers) -> tuple[Any, Any]:
        return self._outward.transform(x, y, direction="INVERSE")

    def geometry_to_results(self, geometry: Any) -> Any:
        return shapely.transform(geometry, self.to_results, interleaved=False)

    def geometry_to_local(self, geometry: Any) -> Any:
        return shapely.transform(geometry, self.to_local, interleaved=False)

    @cached_property
    def units_per_metre(self) -> tuple[float, float]:
        """Along the x and y axes of the results' CRS; its nominal unit if it is true to scale."""
        if self._true_to_scale():
            nominal = 1 / self.crs.axis_info[0].unit_conversion_factor
            return nominal, nominal
        along_x, along_y = np.hypot(*self._jacobian().T)
        return float(along_x), float(along_y)

    def _jacobian(self) -> Array:
        x, y = self.to_results(np.array([0.0, 1.0, 0.0, -1.0]), np.array([0.0, 0.0, 1.0, 0.0]))
        # One of the two sides may lie across the antimeridian.
        eastward = min(x[1] - x[0], x[0] - x[3], key=abs)
        return np.array([[eastward, x[2] - x[0]], [y[1] - y[0], y[2] - y[0]]])

    def _true_to_scale(self) -> bool:
        if not self.crs.is_projected:
            return False
        jacobian = self._jacobian() * self.crs.axis_info[0].unit_conversion_factor
        method = getattr(self.crs.coordinate_operation, "method_name", "")
        if not np.isfinite(jacobian).all() or "Pseudo Mercator" in method:
            return False
        return bool(np.abs(np.linalg.svd(jacobian)[1] - 1).max() < _TRUE_TO_SCALE)


def parse_crs(given: str | int, origin: str) -> CRS:
    """The horizontal part of what a `crs` key names."""
    crs = crs_of_file(given.strip() if isinstance(given, str) else given)
    if crs is None:
        raise StudyError(
            f'{origin}: crs "{given}" is unknown, or is no system for maps. '
            'Write it like "EPSG:28992".'
        )
    return crs


def crs_of_file(given: object) -> CRS | None:
    """None for what does not place anything on the earth."""
    # PROJ would take a mere word for the first system with a name something like it.
    if given is None or (isinstance(given, str) and not _DEFINITION.search(given)):
        return None
    try:
        crs = CRS.from_user_input(given)
        crs = (crs.sub_crs_list[0] if crs.is_compound else crs).to_2d()
    except (CRSError, ValueError, OverflowError):
        return None
    usable = (crs.is_projected or crs.is_geographic) and "undefined" not in crs.name.lower()
    return crs if usable else None


def layer_crs(
    own: CRS | None, key: str | int | None, origin: str, role: str, notes: Notes
) -> CRS | None:
    """The CRS in which a file is read: the one that its layer's `crs` key names, else its own."""
    if key is None:
        return own
    given = parse_crs(key, f"[layers.{role}]")
    if own is not None and not given.equals(own, ignore_axis_order=True):
        # A file may spell the same system in other words, which moves nothing.
        notes.doubt_if(
            own.to_epsg() is None or own.to_epsg() != given.to_epsg(),
            Doubt.MISPLACED,
            f"{origin} names its own CRS, {own.name}. It is read in {given.name}, as the layer's "
            "crs key says. That key relabels coordinates; it does not convert them.",
        )
    return given


# PROJ takes up to 0.3 s to choose an operation, and a study needs three. The result never changes.
@lru_cache(maxsize=64)
def transformer(source: CRS, target: CRS) -> Transformer:
    """Easting or longitude first, as GIS files hold them whatever the system's own order."""
    return Transformer.from_crs(source, target, always_xy=True)
