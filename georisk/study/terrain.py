"""Elevation models."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from georisk.errors import StudyError
from georisk.study.frame import Frame
from georisk.study.notes import Notes
from georisk.study.settings import Layer


@dataclass(frozen=True, eq=False)
class Terrain:
    pass


def read_terrain(
    parts: Sequence[tuple[Path, Layer]],
    frame: Frame,
    sites_m: Sequence[tuple[float, float]],
    notes: Notes,
) -> Terrain | None:
    if parts:
        raise StudyError("The terrain layer is not supported yet. Remove [layers.terrain].")
    return None
