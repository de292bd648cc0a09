"""Rasters of people per cell."""

from dataclasses import dataclass
from pathlib import Path

from georisk.errors import StudyError
from georisk.study.frame import Frame
from georisk.study.notes import Notes
from georisk.study.settings import Layer


@dataclass(frozen=True, eq=False)
class PopulationRaster:
    pass


def read_population_raster(
    path: Path, layer: Layer, frame: Frame, notes: Notes
) -> PopulationRaster:
    raise StudyError(f"{path.name}: population rasters are not supported yet. Use polygons.")
