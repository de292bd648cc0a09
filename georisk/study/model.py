"""A study, as the other packages see it. All geometry is in the frame's true metres."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from shapely import Geometry

from georisk.catalogue import BUILT_IN, Catalogue
from georisk.study.fields.definitions import Columns
from georisk.study.files.local import Input
from georisk.study.frame import Frame
from georisk.study.layers.magazines import Magazine, make_magazines
from georisk.study.layers.population_raster import PopulationRaster
from georisk.study.notes import Doubt, Notes, Problems
from georisk.study.reading import Reading, read_frames, read_study
from georisk.study.settings import ENTRY_FIELDS, Models, Settings, built_in_bases, departures_of
from georisk.study.terrain import Terrain


@dataclass(frozen=True)
class Barricade:
    id: str
    geometry: Geometry
    """Its crest as a line, or its base as a polygon."""
    height_m: float
    name: str | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """A depot and its surroundings. Make one with `load_study` or `Study.from_frames`.

    Each layer has a column for every one of its fields, empty where the user gave nothing,
    and no rows if the study lacks it. Treat the layers as read-only.
    """

    settings: Settings
    constants: Catalogue
    frame: Frame
    magazines: tuple[Magazine, ...]
    barricades: tuple[Barricade, ...]
    buildings: GeoDataFrame
    population: GeoDataFrame
    population_rasters: tuple[PopulationRaster, ...]
    zoning: GeoDataFrame
    roads: GeoDataFrame
    terrain: Terrain | None
    folder: Path
    """What paths in the settings are relative to."""
    inputs: tuple[Input, ...] = ()
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    doubts: tuple[tuple[Doubt, str], ...] = ()
    survey: Geometry | None = None
    """The area within which the user vouches that the other layers are complete."""
    departures: tuple[str, ...] = ()
    """A sentence for each constant, catalogue entry and model that the study changes."""
    as_shipped: "Study | None" = None
    """The same site without those changes. None if there are none."""

    def notes(self) -> Notes:
        """What reading it gave, as a copy to add to."""
        return Notes(list(self.warnings), list(self.assumptions), list(self.doubts))

    @property
    def name(self) -> str:
        return self.settings.name

    @classmethod
    def from_frames(cls, magazines: GeoDataFrame, **layers_and_settings: Any) -> "Study":
        """Build a study from GeoDataFrames whose columns carry georisk's field names.

        Other keywords are layers (`buildings=frame`, `terrain="dem.tif"`) or keys of the study
        file (`name="Heath depot"`, `grid={"cell_size": 5}`).
        """
        reading = read_frames({"magazines": magazines, **layers_and_settings})
        reading.problems.raise_any()
        return cls.from_reading(reading)

    @classmethod
    def from_reading(cls, reading: Reading) -> "Study":
        layers, notes = reading.layers, reading.notes
        barricades = (layers["barricades"][c] for c in ("id", "geometry", "height_m", "name"))
        surveyed = layers["survey"]["geometry"]
        study = cls(
            settings=reading.settings,
            constants=reading.constants,
            frame=reading.frame,
            magazines=reading.magazines,
            barricades=tuple(map(Barricade, *barricades)),
            buildings=_geodataframe(layers["buildings"], reading.frame),
            population=_geodataframe(layers["population"], reading.frame),
            population_rasters=tuple(reading.population_rasters),
            zoning=_geodataframe(layers["zoning"], reading.frame),
            roads=_geodataframe(layers["roads"], reading.frame),
            terrain=reading.terrain,
            folder=reading.folder,
            inputs=reading.inputs,
            warnings=tuple(notes.warnings),
            assumptions=tuple(notes.assumptions),
            doubts=tuple(notes.doubts),
            survey=shapely.union_all(surveyed) if len(surveyed) else None,
        )
        if reading.problems.lines or not (departures := departures_of(study.settings)):
            return study
        return replace(study, departures=departures, as_shipped=_as_shipped(study, reading))

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: {len(self.magazines)} magazines>"


def load_study(path: str | os.PathLike[str]) -> Study:
    """Read a study file and its layers. Raises StudyError for anything that cannot be used."""
    reading = read_study(Path(path), Notes(), Problems())
    reading.problems.raise_any()
    return Study.from_reading(reading)


def _geodataframe(layer: Columns, frame: Frame) -> GeoDataFrame:
    # With its dtype stated, a column of text keeps None for what is not given.
    columns = {name: pd.Series(values, dtype=values.dtype) for name, values in layer.items()}
    return GeoDataFrame(columns, geometry=columns.pop("geometry").to_numpy(), crs=frame.local)


def _as_shipped(study: Study, reading: Reading) -> Study:
    """With the shipped constants and models, and a built-in entry for each of the study's own."""
    bases = {field: built_in_bases(study.settings, key) for key, field in ENTRY_FIELDS.items()}

    def rebased(layer: Columns) -> Columns:
        return layer | {
            field: np.array([names.get(name, name) for name in layer[field]], object)
            for field, names in bases.items()
            if field in layer
        }

    unchanged: dict[str, Any] = {key: {} for key in ("constants", *ENTRY_FIELDS)}
    settings = study.settings.model_copy(update=unchanged | {"models": Models()})
    lots = {
        name: [{k: bases.get(k, {}).get(cell, cell) for k, cell in lot.items()} for lot in own]
        for name, own in reading.lots.items()
    }
    layer = rebased(reading.layers["magazines"])
    magazines = make_magazines(layer, lots, settings, BUILT_IN, Notes())
    buildings = _geodataframe(rebased(reading.layers["buildings"]), study.frame)
    return replace(
        study, settings=settings, constants=BUILT_IN, magazines=magazines, buildings=buildings
    )
