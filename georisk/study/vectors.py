"""Open one vector layer of a user's file."""

from dataclasses import dataclass
from pathlib import Path

import pyogrio
from geopandas import GeoDataFrame
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS
from pyproj.exceptions import CRSError

from georisk.errors import StudyError, suggestion
from georisk.study.settings import Layer


@dataclass(frozen=True, eq=False)
class Part:
    """Features as the user has them, with the keys that say how to read them."""

    features: GeoDataFrame
    keys: Layer
    origin: str
    """How messages name it."""


def parse_crs(given: str | int, origin: str) -> CRS:
    try:
        crs = CRS.from_user_input(given).to_2d()
    except CRSError:
        raise StudyError(
            f'{origin}: crs "{given}" is unknown. Write it like "EPSG:28992".'
        ) from None
    return crs.sub_crs_list[0] if crs.is_compound else crs


def read_part(path: Path, keys: Layer, role: str) -> Part:
    try:
        names = [str(name) for name, _ in pyogrio.list_layers(path)]
        name = _choose(names, keys.layer, role, keys.path)
        origin = f'{keys.path}, layer "{name}"'
        features = pyogrio.read_dataframe(path, layer=name, where=keys.where, force_2d=True)
    except (DataSourceError, DataLayerError, ValueError) as error:
        if isinstance(error, StudyError):
            raise
        raise StudyError(f"{keys.path} cannot be read: {error}") from None
    if not isinstance(features, GeoDataFrame):
        raise StudyError(f"{origin} has no geometry. Choose a layer that has.")
    if keys.crs is not None:
        features = features.set_crs(parse_crs(keys.crs, origin), allow_override=True)
    return Part(features, keys, origin)


def _choose(names: list[str], asked: str | None, role: str, file: str) -> str:
    wanted = (asked or role).lower()
    for name in names:
        if name.lower() == wanted:
            return name
    if asked is None and len(names) == 1:
        return names[0]
    raise StudyError(
        f'{file} has no layer "{asked or role}". Set layer under [layers.{role}]. '
        + suggestion(wanted, names)
    )
