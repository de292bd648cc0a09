"""Read a study from its file, or from GeoDataFrames."""

import hashlib
import os
import tomllib
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame

from georisk.errors import StudyError
from georisk.study.fields import GEOMETRIES, fields_of
from georisk.study.frame import WGS84, Frame
from georisk.study.layers import join_parts, require_crs
from georisk.study.local_files import keep_proj_offline, local_path
from georisk.study.magazines import make_magazines
from georisk.study.model import Barricade, Input, Study
from georisk.study.notes import Notes
from georisk.study.own_entries import catalogue_for
from georisk.study.population_raster import read_population_raster
from georisk.study.settings import Layer, Layers, Settings, parse_settings
from georisk.study.terrain import read_terrain
from georisk.study.uses import with_uses
from georisk.study.vectors import Part, parse_crs, read_part

_RASTER_SUFFIXES = (".tif", ".tiff", ".asc", ".img")


def load_study(path: str | os.PathLike[str]) -> Study:
    """Read a study file and its layers. Raises StudyError for anything that cannot be used."""
    path = Path(path)
    try:
        given = tomllib.loads(path.read_text("utf-8-sig"))
    except OSError as error:
        raise StudyError(f"{path} cannot be opened: {error.strerror}.") from None
    except ValueError as error:
        raise StudyError(f"{path.name} is not valid TOML: {error}.") from None
    return _assemble(parse_settings(given, path.name), path.parent.resolve(), {}, path.name)


def study_from_frames(given: dict[str, Any]) -> Study:
    frames: dict[str, list[Part]] = {}
    files = dict(given.pop("layers", {}))
    for role in Layers.model_fields:
        layer = given.pop(role, None)
        if isinstance(layer, GeoDataFrame) and role in GEOMETRIES:
            frames[role] = [Part(layer, Layer(path=""), f"The {role} frame")]
        elif isinstance(layer, str | os.PathLike):
            files[role] = {"path": os.fspath(layer)}
        elif layer is not None:
            raise StudyError(f"{role} is a {type(layer).__name__}. Give a GeoDataFrame or a path.")
    return _assemble(parse_settings(given | {"layers": files}, "The study"), Path.cwd(), frames)


def _assemble(
    settings: Settings, folder: Path, frames: dict[str, list[Part]], file: str | None = None
) -> Study:
    keep_proj_offline()
    origin, notes = file or "The study", Notes()
    constants = catalogue_for(settings, origin).unread()
    located = {
        role: [(_locate(folder, keys, role), keys) for keys in getattr(settings.layers, role)]
        for role in Layers.model_fields
    }
    rasters = [p for p in located["population"] if p[0].suffix.lower() in _RASTER_SUFFIXES]
    parts = {
        role: frames.get(role, [])
        + [read_part(*place, role) for place in located[role] if place not in rasters]
        for role in GEOMETRIES
    }
    frame = _frame(parts["magazines"], settings, origin)
    layers = {
        role: join_parts(parts[role], fields_of(role, settings, constants), role, frame, notes)
        for role in GEOMETRIES
    }
    magazines = make_magazines(layers["magazines"], settings, constants, notes)
    barricades = layers["barricades"][["id", "geometry", "height_m"]].itertuples(index=False)
    paths = [file] if file else []
    paths += [keys.path for places in located.values() for _, keys in places]
    return Study(
        settings=settings,
        constants=constants,
        frame=frame,
        magazines=magazines,
        barricades=tuple(Barricade(*row) for row in barricades),
        buildings=with_uses(layers["buildings"], layers["zoning"], notes),
        population=layers["population"],
        population_rasters=tuple(read_population_raster(*r, frame, notes) for r in rasters),
        zoning=layers["zoning"],
        roads=layers["roads"],
        terrain=read_terrain(located["terrain"], frame, [(m.x_m, m.y_m) for m in magazines], notes),
        folder=folder,
        inputs=tuple(Input(path, _sha256(folder / path)) for path in dict.fromkeys(paths)),
        warnings=tuple(notes.warnings),
        assumptions=tuple(notes.assumptions),
    )


def _locate(folder: Path, keys: Layer, role: str) -> Path:
    return local_path(folder, keys.path, f"[layers.{role}] path")


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _frame(magazines: list[Part], settings: Settings, origin: str) -> Frame:
    if not any(len(part.features) for part in magazines):
        raise StudyError(f"{origin} has no magazines. Add [layers.magazines], or check its where.")
    for part in magazines:
        require_crs(part, "magazines")
    points = np.concatenate(
        [shapely.get_coordinates(part.features.geometry.to_crs(WGS84)) for part in magazines]
    )
    if not len(points) or not (np.abs(points) <= [360, 90]).all():
        raise StudyError(f"{magazines[0].origin} does not lie on the earth. Check its CRS.")
    asked = None if settings.crs is None else parse_crs(settings.crs, origin)
    native = parse_crs(magazines[0].features.crs.to_wkt(), magazines[0].origin)
    return Frame.around(points[:, 0], points[:, 1], asked, native)
