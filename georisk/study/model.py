"""A study, as the other rooms see it. All geometry is in the frame's true metres."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from geopandas import GeoDataFrame
from shapely import Geometry

from georisk.catalogue import Catalogue
from georisk.catalogue.store import Store
from georisk.study.files.local import Input
from georisk.study.frame import Frame
from georisk.study.layers.population_raster import PopulationRaster
from georisk.study.notes import Doubt, Notes
from georisk.study.settings import Settings
from georisk.study.terrain import Terrain


@dataclass(frozen=True)
class Magazine:
    id: str
    outline: Geometry
    """As drawn. A point stays a point unless its length and width are given."""
    x_m: float
    y_m: float
    front_azimuth_deg: float
    store: Store
    frequency: float
    strength: str = "undefined"
    status: str = "existing"
    name: str | None = None
    licensed_kg: float | None = None
    frequency_given: bool = True
    """False where the catalogue's default filled the gap."""
    plan_given: bool = True
    """False where its length and width are its type's usual ones."""

    @property
    def label(self) -> str:
        return self.name or self.id

    def holding(self, neq_kg: float) -> "Magazine":
        return replace(self, store=self.store.holding(neq_kg))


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

    Each layer has a column for every field of `fields.py`, empty where the user gave nothing,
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
        from georisk.study.load import study_from_frames

        return study_from_frames({"magazines": magazines, **layers_and_settings})

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: {len(self.magazines)} magazines>"
