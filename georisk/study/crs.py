"""Coordinate reference systems as files and studies name them."""

from functools import lru_cache

from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError

from georisk.errors import StudyError
from georisk.study.notes import Doubt, Notes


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
    if given is None or (isinstance(given, str) and not _is_a_definition(given)):
        return None
    try:
        crs = CRS.from_user_input(given)
        crs = (crs.sub_crs_list[0] if crs.is_compound else crs).to_2d()
    except (CRSError, ValueError, OverflowError):
        return None
    usable = (crs.is_projected or crs.is_geographic) and "undefined" not in crs.name.lower()
    return crs if usable else None


def warn_of_relabelling(origin: str, own: CRS | None, given: CRS | None, notes: Notes) -> None:
    if own is not None and given is not None and not given.equals(own, ignore_axis_order=True):
        # A file may spell the same system in other words, which moves nothing.
        notes.doubt_if(
            own.to_epsg() is None or own.to_epsg() != given.to_epsg(),
            Doubt.MISPLACED,
            f"{origin} names its own CRS, {own.name}. It is read in {given.name}, as the layer's "
            "crs key says. That key relabels coordinates; it does not convert them.",
        )


def _is_a_definition(text: str) -> bool:
    """PROJ would take a mere word for the first system with a name something like it."""
    return text.isdigit() or any(mark in text for mark in ":[=") or text.lower() in _NAMES


_NAMES = ("wgs84", "wgs 84")


@lru_cache(maxsize=64)
def transformer(source: CRS, target: CRS) -> Transformer:
    """Easting or longitude first, as GIS files hold them whatever the system's own order."""
    return Transformer.from_crs(source, target, always_xy=True)
