"""A legend, in terms that both QGIS and the web map can draw."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import shapely
from geopandas import GeoDataFrame

from georisk.arrays import Array
from georisk.export.palette import Symbol

POINT, LINE, POLYGON = 0, 1, 2
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Key:
    """One line of a legend. Without conditions, it takes the features that no other does."""

    label: str
    symbol: Symbol
    equal: Mapping[str, str | float] = field(default_factory=dict)
    between: tuple[str, float, float] | None = None
    """A column, the least value, and the first value beyond."""
    diameter: float = 5.0
    """Of a point's marker, in points."""
    tag: str = ""
    """Written along the outline."""
    leader: float | None = None
    """If given, a line is drawn as a marker at its end, and itself only this wide."""
    listed: bool = True
    """False where a short legend can do without it."""

    @property
    def is_rest(self) -> bool:
        return not self.equal and not self.between


@dataclass(frozen=True)
class Theme:
    title: str
    group: str
    keys: tuple[Key, ...]
    """Later keys are drawn on top, and win where a feature has two."""
    dimension: int = POLYGON
    """That the layer has when it is empty."""
    shown: bool = True
    label_column: str | None = None
    merged: bool = False
    """Of the shapes that share a key, only the outer edge is drawn."""

    def key_of_each(self, layer: GeoDataFrame) -> Array:
        """Each feature's index in `keys`, or -1 if it is not drawn."""
        rest = next((k for k, key in enumerate(self.keys) if key.is_rest), -1)
        index = np.full(len(layer), rest)
        for k, key in enumerate(self.keys):
            if not set(key.equal) <= set(layer.columns):
                continue
            tests = [layer[column] == value for column, value in key.equal.items()]
            if key.between:
                column, least, beyond = key.between
                tests.append(layer[column].between(least, beyond, inclusive="left"))
            if tests:
                index[np.all([test.fillna(False).to_numpy(bool) for test in tests], axis=0)] = k
        return index


def power_of_ten(level: float) -> str:
    return "10" + str(round(math.log10(level))).translate(_SUPERSCRIPTS)


def bands_of(levels: list[str], unit: str = "") -> list[str]:
    """Legend labels for the ranges between these levels, and above the last."""
    ranges = [f"{low} to {high}{unit}" for low, high in pairwise(levels)]
    return [*ranges, f"{levels[-1]}{unit} or more"]


def dimensions_of(layer: GeoDataFrame) -> Array:
    """POINT, LINE or POLYGON for each feature, and -1 where it has no geometry."""
    shapes = layer.geometry.to_numpy()
    return np.where(shapely.is_empty(shapes), -1, shapely.get_dimensions(shapes))
