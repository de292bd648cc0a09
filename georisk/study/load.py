"""Read a study from its file, or from GeoDataFrames."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd
import shapely
from geopandas import GeoDataFrame

from georisk.catalogue import BUILT_IN
from georisk.errors import StudyError, suggestion
from georisk.study.fields.definitions import GEOMETRIES, fields_of
from georisk.study.files import limits
from georisk.study.files.local import (
    RASTER_SUFFIXES,
    inputs_of,
    keep_proj_offline,
    local_path,
    rule_files,
)
from georisk.study.frame import WGS84, Frame
from georisk.study.layers import joining as layers
from georisk.study.layers.inventory import Lot, join_inventory, refuse_repeated_ids
from georisk.study.layers.magazines import make_magazines, require_fronts
from georisk.study.layers.parts import frame_part, read_part
from georisk.study.layers.placement import frame_around
from georisk.study.layers.population_raster import PopulationRaster, read_population_raster
from georisk.study.layers.tables import Table, read_table
from georisk.study.layers.uses import with_groups, with_uses
from georisk.study.model import Barricade, Study
from georisk.study.notes import Notes, Problems
from georisk.study.own_entries import ENTRY_FIELDS, built_in_bases, catalogue_for, departures_of
from georisk.study.settings import Layer, Layers, Models, Settings
from georisk.study.spelling import plain
from georisk.study.study_file import read_toml, usable_settings
from georisk.study.terrain.surface import Terrain, read_terrain

_TABLES = ("magazines", "inventory", *list(GEOMETRIES)[1:])


@dataclass
class Reading:
    """All that was understood of a study and all that is wrong with it."""

    study: Study | None = None
    """None if there is any problem."""
    bare: Study | None = None
    """Otherwise its settings with no features, if they could be read, to check those further."""
    tables: dict[str, list[Table]] = field(default_factory=lambda: {r: [] for r in _TABLES})
    notes: Notes = field(default_factory=Notes)
    problems: Problems = field(default_factory=Problems)

    def checked(self) -> Study:
        self.problems.raise_any()
        assert self.study is not None
        return self.study


def load_study(path: str | os.PathLike[str]) -> Study:
    """Read a study file and its layers. Raises StudyError for anything that cannot be used."""
    return read_study(Path(path)).checked()


def read_study(path: Path) -> Reading:
    reading = Reading()
    with reading.problems.noted():
        given = read_toml(path, reading.notes)
        _read(given, path.parent.resolve(), {}, path.name, reading)
    return reading


def study_from_frames(given: dict[str, Any]) -> Study:
    if not isinstance(given.get("layers", {}), dict):
        raise StudyError('Give layers as a dict, like layers={"roads": {"path": "roads.gpkg"}}.')
    frames, files = {}, dict(given.pop("layers", {}))
    for role in Layers.model_fields:
        layer = given.pop(role, None)
        if isinstance(layer, pd.DataFrame) and role in _TABLES:
            frames[role] = layer
        elif isinstance(layer, str | os.PathLike):
            files[role] = {"path": os.fspath(layer)}
        elif layer is not None:
            wanted = "a GeoDataFrame or a path" if role in _TABLES else "a raster's path"
            raise StudyError(f"{role} is a {type(layer).__name__}. Give {wanted}.")
    reading = Reading()
    _read(given | {"layers": files}, Path.cwd(), frames, None, reading)
    return reading.checked()


def _read(
    given: dict[str, Any],
    folder: Path,
    frames: dict[str, pd.DataFrame],
    file: str | None,
    reading: Reading,
) -> None:
    keep_proj_offline()
    settings, unread = usable_settings(given, file or "The study", reading.problems)
    if settings is not None:
        loader = _Loader(settings, folder, file, reading, unread)
        loader.read_tables(frames)
        with reading.problems.noted():
            reading.study = loader.study()
        if reading.study is None and file:
            reading.bare = loader.bare_study()


class _Loader:
    """Each step goes on after a problem, unless what follows would only repeat it."""

    def __init__(
        self, settings: Settings, folder: Path, file: str | None, reading: Reading, unread: set[str]
    ) -> None:
        self._settings, self._folder, self._origin = settings, folder, file or "The study"
        self._tables, self._notes, self._problems = reading.tables, reading.notes, reading.problems
        self._unread = unread
        self._paths = [folder / file] if file else []
        self._rasters: dict[str, list[tuple[Path, Layer]]] = {"population": [], "terrain": []}
        self._constants = BUILT_IN.unread()
        try:
            self._constants = catalogue_for(settings, self._origin).unread()
        except StudyError as error:
            self._problems.add(str(error))
            if settings.magazine_types or settings.munitions or settings.constructions:
                self._unread = {*unread, "magazines", "inventory", "buildings"}
        self._fields = {role: fields_of(role, settings, self._constants) for role in _TABLES}

    def read_tables(self, frames: dict[str, pd.DataFrame]) -> None:
        for role in [role for role in Layers.model_fields if role not in self._unread]:
            own = [frames[role]] if role in frames else []
            for source in [*own, *getattr(self._settings.layers, role)]:
                try:
                    self._read_source(source, role)
                except StudyError as error:
                    self._problems.add(str(error))
                    self._unread.add(role)

    def _read_source(self, source: pd.DataFrame | Layer, role: str) -> None:
        if isinstance(source, pd.DataFrame):
            part = frame_part(source, role, self._notes)
        else:
            path = local_path(self._folder, source.path, f"[layers.{role}] path")
            self._paths.append(path)
            is_raster = path.suffix.lower() in RASTER_SUFFIXES
            if role == "terrain" or (role == "population" and is_raster):
                self._rasters[role].append((path, source))
                return
            part = read_part(path, source, role, self._fields[role], self._notes)
        if len(part.table):
            table = read_table(part, self._fields[role], role, self._notes, self._problems)
            self._tables[role].append(table)

    def study(self) -> Study | None:
        frame, notes = self._frame(), self._notes
        for table in self._tables["magazines"] if self._tables["inventory"] else ():
            # A number given here could match another magazine's rows.
            table.require("id", "magazines", self._problems)
        for role in GEOMETRIES:
            layers.assign_ids(self._tables[role], role, notes)
        lots = self._lots()
        placed = {role: self._placed(role, frame) for role in GEOMETRIES}
        with self._problems.noted():
            self._paths += rule_files(self._settings, self._folder)
        if frame is None:
            return None
        population_rasters = self._population_rasters(frame)
        terrain = self._terrain(frame, placed["magazines"])
        if self._problems.lines:
            return None
        joined = {r: layers.joined(placed[r], self._fields[r], r, frame) for r in GEOMETRIES}
        magazines = make_magazines(
            joined["magazines"], lots, self._settings, self._constants, notes
        )
        barricades = joined["barricades"][["id", "geometry", "height_m", "name"]].to_numpy()
        buildings = with_uses(joined["buildings"], joined["zoning"], notes)
        population = with_groups(joined["population"], buildings, notes)
        population_rasters = tuple(
            replace(raster, cells=with_groups(raster.cells, buildings, notes))
            for raster in population_rasters
        )
        self._check_waivers(joined, population_rasters)
        if self._problems.lines:
            return None
        surveyed = joined["survey"].geometry.to_numpy()
        study = Study(
            settings=self._settings,
            constants=self._constants,
            frame=frame,
            magazines=magazines,
            barricades=tuple(Barricade(*row) for row in barricades),
            buildings=buildings,
            population=population,
            population_rasters=population_rasters,
            zoning=joined["zoning"],
            roads=joined["roads"],
            terrain=terrain,
            folder=self._folder,
            inputs=inputs_of(self._paths, self._folder),
            warnings=tuple(notes.warnings),
            assumptions=tuple(notes.assumptions),
            doubts=tuple(notes.doubts),
            survey=shapely.union_all(surveyed) if len(surveyed) else None,
        )
        return _with_departures(study, joined["magazines"], lots)

    def _check_waivers(
        self, joined: dict[str, GeoDataFrame], rasters: tuple[PopulationRaster, ...]
    ) -> None:
        exposed = [joined[r] for r in ("buildings", "zoning", "roads", "population", "magazines")]
        ends = {
            "magazine": ("magazine", [joined["magazines"]]),
            "exposed": (
                "building, zone, road, population feature or magazine",
                [*exposed, *(raster.cells for raster in rasters)],
            ),
        }
        for key, (kinds, frames) in ends.items() if self._settings.accepted else ():
            features = pd.concat([frame[["id", "name"]] for frame in frames])
            ids = dict.fromkeys(features["id"])
            for number, waiver in enumerate(self._settings.accepted, 1):
                if (given := getattr(waiver, key)) in ids:
                    continue
                named = [
                    i for i, name in features.dropna().to_numpy() if plain(name) == plain(given)
                ]
                hint = (
                    f'That is a name: use its id, "{named[0]}".'
                    if named
                    else suggestion(given, ids)
                )
                self._problems.add(
                    f"{self._origin}, accepted[{number}].{key}: no {kinds} has the id "
                    f'"{given}". {hint}'
                )

    def bare_study(self) -> Study:
        frame = Frame(0.0, 0.0, WGS84)
        none = layers.joined([], [], "", frame)
        return Study(
            *(self._settings, self._constants, frame, (), (), none, none, (), none, none),
            terrain=None,
            folder=self._folder,
        )

    def _frame(self) -> Frame | None:
        parts = [table.part for table in self._tables["magazines"]]
        limits.MAGAZINES.check(sum(len(part.table) for part in parts), self._origin)
        if not parts and "magazines" not in self._unread:
            remedy = "Add [layers.magazines] with the path of their file."
            if files := [keys.path for keys in self._settings.layers.magazines]:
                remedy = f"Put them in {files[0]}, or check the layer's where."
            elif not self._paths:
                remedy = "Give it a frame with a row for each."
            self._problems.add(f"{self._origin} has no magazines. {remedy}")
        with self._problems.noted():
            return frame_around(parts, self._settings.crs, self._origin, self._notes)
        return None

    def _lots(self) -> dict[str, list[Lot]]:
        magazines = self._tables["magazines"]
        refuse_repeated_ids(magazines, self._problems)
        if "inventory" in self._unread:  # it may hold whatever they lack
            for table in magazines:
                table.faulty |= set(table.values)
        if not magazines or self._unread & {"magazines", "inventory"}:
            return {}
        return join_inventory(magazines, self._tables["inventory"], self._notes, self._problems)

    def _placed(self, role: str, frame: Frame | None) -> list[layers.Placed]:
        placed = []
        for table in self._tables[role]:
            kept: Any = True
            with self._problems.noted():
                placed.append(layers.place(table, role, frame, self._notes))
                kept = placed[-1].kept
            layers.complete(table, kept, self._fields[role], role, self._notes, self._problems)
            if role == "magazines":
                require_fronts(table, self._constants, self._problems)
        return placed

    def _population_rasters(self, frame: Frame) -> tuple[PopulationRaster, ...]:
        rasters = []
        for path, keys in self._rasters["population"]:
            with self._problems.noted():
                rasters.append(read_population_raster(path, keys, frame, self._notes))
        return tuple(rasters)

    def _terrain(self, frame: Frame, magazines: list[layers.Placed]) -> Terrain | None:
        sites = [shape.centroid.coords[0] for part in magazines for shape in part.geometry]
        with self._problems.noted():
            return read_terrain(self._rasters["terrain"], frame, sites or [(0, 0)], self._notes)
        return None


def _with_departures(study: Study, magazines: GeoDataFrame, lots: dict[str, list[Lot]]) -> Study:
    """Add what the study changes, and the same site without those changes."""
    settings = study.settings
    in_use = {
        "magazine_types": {magazine.store.type for magazine in study.magazines},
        "munitions": {lot.munition for magazine in study.magazines for lot in magazine.store.stock},
        "constructions": set(study.buildings["construction"]),
    }
    departures = departures_of(settings, study.constants.unread(), in_use)
    if not departures:
        return study
    bases = {field: built_in_bases(settings, section) for section, field in ENTRY_FIELDS.items()}

    def rebased(layer: GeoDataFrame) -> GeoDataFrame:
        columns = {
            field: pd.Series([names.get(n, n) for n in layer[field]], layer.index, object)
            for field, names in bases.items()
            if names and field in layer
        }
        return layer.assign(**columns) if columns else layer

    unchanged = {"models": Models(), "constants": {}} | {section: {} for section in ENTRY_FIELDS}
    settings, constants = settings.model_copy(update=unchanged), BUILT_IN.unread()
    lots = {
        name: [{k: bases.get(k, {}).get(cell, cell) for k, cell in lot.items()} for lot in own]
        for name, own in lots.items()
    }
    as_shipped = replace(
        study,
        settings=settings,
        constants=constants,
        magazines=make_magazines(rebased(magazines), lots, settings, constants, Notes()),
        buildings=rebased(study.buildings),
    )
    return replace(study, departures=departures, as_shipped=as_shipped)
