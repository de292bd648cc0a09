"""Read and check a study file and its layers. Reading goes on after a fault, to list them all."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from georisk.catalogue import BUILT_IN
from georisk.errors import StudyError, suggestion
from georisk.study.fields.definitions import GEOMETRIES, fields_of
from georisk.study.files import limits, local
from georisk.study.files.dataset import frame_part, read_part
from georisk.study.frame import WGS84, Frame
from georisk.study.layers import features
from georisk.study.layers.magazines import Lots, join_inventory, make_magazines, require_fronts
from georisk.study.layers.population_raster import PopulationRaster, read_population_raster
from georisk.study.layers.tables import Table
from georisk.study.notes import Notes, Problems, refusing
from georisk.study.settings import ENTRY_FIELDS, Layer, Layers, Settings, catalogue_for, explain
from georisk.study.spelling import decode, plain
from georisk.study.terrain import Terrain, read_terrain

_TABLES = ("magazines", "inventory", *list(GEOMETRIES)[1:])
_EXPOSED = ("buildings", "zoning", "roads", "population", "magazines")
# Layers cannot be read without these keys, or would show faults that are none.
_FUNDAMENTAL = ("format", "periods", *ENTRY_FIELDS)
_PATH = re.compile(r'(\b(?:path|standard|based_on)[ \t]*=[ \t]*")([^"\n]*)(?=")')
_STRING_OR_HARD_SPACE = re.compile(r"""("[^"\n]*"|'[^'\n]*')|\xa0""")  # as copied from a web page
_MEANT_ESCAPE = re.compile(r"\\\\|\\u[0-9a-fA-F]{4}")


class Reading:
    """All that was understood of a study. If it has a problem, its layers are left empty.

    `given` holds the study file's keys, and `frames` the layers that come from Python.
    """

    def __init__(
        self,
        given: dict[str, Any],
        frames: dict[str, pd.DataFrame],
        file: Path | None,
        notes: Notes,
        problems: Problems,
    ) -> None:
        local.keep_proj_offline()
        self.notes, self.problems = notes, problems
        self.folder = file.parent.resolve() if file else Path.cwd()
        self._origin = file.name if file else "The study"
        self._paths = [self.folder / file.name] if file else []
        self._unread: set[str] = set()  # layers whose faults are told already
        self.settings = self._usable_settings(given)
        try:
            self.constants = catalogue_for(self.settings, self._origin)
        except StudyError as error:
            problems.add(str(error))
            self.constants = BUILT_IN
            if any(getattr(self.settings, section) for section in ENTRY_FIELDS):
                self._unread |= {"magazines", "inventory", "buildings"}
        self._fields = {role: fields_of(role, self.settings, self.constants) for role in _TABLES}
        self.tables: dict[str, list[Table]] = {role: [] for role in _TABLES}
        self._raster_files: dict[str, list[tuple[Path, Layer]]] = {"population": [], "terrain": []}
        self.frame = Frame(0.0, 0.0, WGS84)
        self.lots: Lots = {}
        self.population_rasters: list[PopulationRaster] = []
        self.terrain: Terrain | None = None
        self.inputs: tuple[local.Input, ...] = ()
        self._read_tables(frames)
        with problems.noted():
            self._check_tables()
        self._join_tables()

    def _usable_settings(self, given: dict[str, Any]) -> Settings:
        """The settings without the keys that are at fault, so that the rest can be checked."""
        try:
            return Settings.model_validate(given)
        except ValidationError as error:
            self.problems.add("\n".join(explain(error, Settings, self._origin)))
            places = [problem["loc"] for problem in error.errors()]
        if any(not p or p[0] in _FUNDAMENTAL or p == ("layers",) for p in places):
            self.problems.raise_any()
        self._unread |= {str(place[1]) for place in places if place[0] == "layers"}
        rest = {key: value for key, value in given.items() if all(key != p[0] for p in places)}
        layers = {k: v for k, v in given.get("layers", {}).items() if k not in self._unread}
        return self._usable_settings(rest | {"layers": layers})

    def _read_tables(self, frames: dict[str, pd.DataFrame]) -> None:
        for role in [role for role in Layers.model_fields if role not in self._unread]:
            own = [frames[role]] if role in frames else []
            for source in [*own, *getattr(self.settings.layers, role)]:
                try:
                    self._read_part(source, role)
                except StudyError as error:
                    self.problems.add(str(error))
                    self._unread.add(role)

    def _read_part(self, source: pd.DataFrame | Layer, role: str) -> None:
        if isinstance(source, pd.DataFrame):
            part = frame_part(source, role, self.notes)
        else:
            path = local.local_path(self.folder, source.path, f"[layers.{role}] path")
            self._paths.append(path)
            is_raster = path.suffix.lower() in local.RASTER_SUFFIXES
            if role == "terrain" or (role == "population" and is_raster):
                self._raster_files[role].append((path, source))
                return
            part = read_part(path, source, role, self._fields[role], self.notes)
        if len(part.table):
            table = Table(part, role, self._fields[role], self.notes, self.problems)
            self.tables[role].append(table)

    def _check_tables(self) -> None:
        """Give every feature its id, its place and its defaults, and read the rasters."""
        magazines, frame = self.tables["magazines"], self._frame()
        for table in magazines if self.tables["inventory"] else ():
            table.require("id")  # a number given here could match another magazine's rows
        for role in GEOMETRIES:
            features.assign_ids(self.tables[role], role, self.notes)
        for table in magazines if "inventory" in self._unread else ():
            table.faulty |= set(table.values)  # the inventory may hold whatever they lack
        joinable = magazines and not self._unread & {"magazines", "inventory"}
        self.lots = join_inventory(magazines, self.tables["inventory"] if joinable else [])
        for table in (table for role in GEOMETRIES for table in self.tables[role]):
            with self.problems.noted():
                features.place(table, frame)
            features.complete(table)
        for table in magazines:
            require_fronts(table, self.constants)
        standard = self.settings.standard
        rules = standard.get("based_on") if isinstance(standard, dict) else standard
        if isinstance(rules, str) and rules.lower().endswith(".toml"):
            with self.problems.noted():
                self._paths.append(local.local_path(self.folder, rules, "standard"))
        if frame is None:
            return
        self.frame = frame
        for path, keys in self._raster_files["population"]:
            with self.problems.noted():
                raster = read_population_raster(path, keys, frame, self.notes)
                self.population_rasters.append(raster)
        sites = [shape.centroid.coords[0] for t in magazines for shape in t.geometry if shape]
        if tiles := self._raster_files["terrain"]:
            self.terrain = read_terrain(tiles, frame, np.array(sites or [(0, 0)]), self.notes)
        self.inputs = local.inputs_of(self._paths, self.folder)

    def _frame(self) -> Frame | None:
        parts = [table.part for table in self.tables["magazines"]]
        limits.MAGAZINES.check(sum(len(part.table) for part in parts), self._origin)
        if not parts and "magazines" not in self._unread:
            remedy = "Add [layers.magazines] with the path of their file."
            if files := self.settings.layers.magazines:
                remedy = f"Put them in {files[0].path}, or check the layer's where."
            elif not self._paths:
                remedy = "Give it a frame with a row for each."
            self.problems.add(f"{self._origin} has no magazines. {remedy}")
        with self.problems.noted():
            return features.frame_around(parts, self.settings.crs, self._origin, self.notes)
        return None

    def _join_tables(self) -> None:
        notes, faulty = self.notes, bool(self.problems.lines)
        tables = {role: [] if faulty else self.tables[role] for role in GEOMETRIES}
        zoning = features.joined(tables["zoning"], self._fields["zoning"])
        features.resolve_uses(tables["buildings"], zoning, notes)
        self.layers = {role: features.joined(tables[role], self._fields[role]) for role in tables}
        magazines, buildings = self.layers["magazines"], self.layers["buildings"]
        self.magazines = make_magazines(magazines, self.lots, self.settings, self.constants, notes)
        cells = [raster.cells for raster in self.population_rasters]
        for layer in (buildings, self.layers["population"], *cells):
            features.correct_groups(layer, buildings, notes)
        for number, waiver in enumerate(() if faulty else self.settings.accepted, 1):
            here = f"{self._origin}, accepted[{number}]"
            self._check_id(waiver.magazine, ("magazines",), f"{here}.magazine")
            self._check_id(waiver.exposed, _EXPOSED, f"{here}.exposed")

    def _check_id(self, given: str, roles: tuple[str, ...], here: str) -> None:
        """A waiver's id must be that of a feature in one of these layers."""
        layers = [(role, self.layers[role]) for role in roles]
        if "population" in roles:
            layers += [("population", raster.cells) for raster in self.population_rasters]
        holders = [role for role, layer in layers if (layer["id"] == given).any()]
        if len(holders) > 1:
            self.notes.warn(
                f'{here}: the id "{given}" stands in the {" and in the ".join(holders)}, but a '
                "waiver holds for one feature. Give that an id of its own."
            )
        if holders:
            return
        names = {i: n for _, own in layers for i, n in zip(own["id"], own["name"], strict=True)}
        named = [i for i in names if plain(names[i]) == plain(given)]
        hint = f'That is a name: use its id, "{named[0]}".' if named else ""
        self.problems.add(
            f'{here}: no feature of the {", ".join(roles)} has the id "{given}". '
            + (hint or suggestion(given, names))
        )


def read_frames(given: dict[str, Any]) -> Reading:
    """`given` holds layers, as frames or paths, beside keys of the study file."""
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
    return Reading(given | {"layers": files}, frames, None, Notes(), Problems())


def read_study(path: Path, notes: Notes, problems: Problems) -> Reading:
    """Raises StudyError only where nothing can be read. Other faults are added to `problems`."""
    if path.is_dir():
        raise StudyError(f"{path} is a folder. Give the study file in it, like study.toml.")
    with refusing(OSError, f"{path} cannot be opened"), path.open("rb") as file:
        data = file.read(limits.STUDY_BYTES.most + 1)
    limits.STUDY_BYTES.check(len(data), path.name)
    if "\0" in decode(data, path.name, Notes()):
        raise StudyError(f"{path.name} is no study file. Draft one with: georisk init {path.name}")
    text = re.sub(r"\r\n?", "\n", decode(data, path.name, notes)).rstrip("\x1a")
    text = _STRING_OR_HARD_SPACE.sub(lambda match: match[1] or " ", text)
    remedy = 'Use straight quotes (").' if re.search("[“”„‘’]", text) else ""
    with refusing((ValueError, RecursionError), f"{path.name} is not valid TOML", remedy):
        given = tomllib.loads(_PATH.sub(_with_literal_backslashes, text))
    return Reading(given, {}, path, notes, problems)


def _with_literal_backslashes(match: re.Match[str]) -> str:
    r"""TOML would read a pasted "gis\buildings.shp" with a backspace in it."""
    key, path = match.groups()
    pasted = "\\" in _MEANT_ESCAPE.sub("", path)
    return key + (path.replace("\\", "\\\\") if pasted else path)
