"""What QGIS and the web map draw of each layer: its title, its legend and its labels."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
import shapely
from geopandas import GeoDataFrame

from georisk.arrays import Array
from georisk.export import palette
from georisk.export.outcome import Outcome
from georisk.export.palette import SITE, Symbol

DEPOT, DISTANCES, RISK, SURROUNDINGS = "Depot", "Distance rules", "Risk", "Surroundings"
GROUPS = (DEPOT, DISTANCES, SURROUNDINGS, RISK)
"""From the top of the pile."""
POINT, LINE, POLYGON = 0, 1, 2
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_VIEW_MARGIN, _LEAST_VIEW_M = 0.06, 200.0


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

    @property
    def is_rest(self) -> bool:
        return not self.equal and not self.between


@dataclass(frozen=True)
class Theme:
    title: str
    group: str
    keys: tuple[Key, ...]
    """Later keys are drawn on top."""
    dimension: int = POLYGON
    """That the layer has when it is empty."""
    shown: bool = True
    label_column: str | None = None

    def key_of_each(self, layer: GeoDataFrame) -> Array:
        """Each feature's index in `keys`, or -1 if it is not drawn."""
        rest = next((k for k, key in enumerate(self.keys) if key.is_rest), -1)
        index = np.full(len(layer), rest)
        for k, key in enumerate(self.keys):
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


def view_of(outcome: Outcome) -> shapely.Polygon:
    """What a map first shows, in true metres: the depot, its contours and its arcs."""
    layers = [outcome.layers.get(name) for name in ("magazines", "contours", "qd_arcs")]
    shapes = [shape for layer in layers if layer is not None for shape in layer.geometry]
    hull = shapely.convex_hull(shapely.multipoints(shapely.get_coordinates(shapes)))
    radius = shapely.minimum_bounding_radius(hull)
    return hull.buffer(max(2 * _VIEW_MARGIN * radius, _LEAST_VIEW_M - radius))


def themes_of(outcome: Outcome) -> dict[str, Theme]:
    """One for every layer, from the top of the pile. Only keys that a feature has are kept."""
    layers = outcome.layers
    known = _known_themes(layers)
    themes = {}
    for name in [*(n for n in known if n in layers), *(n for n in layers if n not in known)]:
        theme, layer = known.get(name) or _plain(name), layers[name]
        keys = tuple(key for key in theme.keys if _columns_of(key) <= set(layer.columns))
        used = set(replace(theme, keys=keys).key_of_each(layer).tolist())
        keys = tuple(key for k, key in enumerate(keys) if k in used)
        themes[name] = replace(theme, keys=keys or (Key(theme.title, theme.keys[0].symbol),))
    return dict(sorted(themes.items(), key=lambda item: GROUPS.index(item[1].group)))


def _columns_of(key: Key) -> set[str]:
    return {*key.equal, *(key.between or ())[:1]}


def _plain(name: str) -> Theme:
    title = name.replace("_", " ").capitalize()
    return Theme(title, SURROUNDINGS, (Key(title, Symbol(palette.MUTED)),), shown=False)


def _known_themes(layers: Mapping[str, GeoDataFrame]) -> dict[str, Theme]:
    def single(name: str, title: str, group: str, dimension: int = POLYGON) -> dict[str, Theme]:
        return {name: Theme(title, group, (Key(title, SITE[name]),), dimension)}

    planned = {"status": "planned"}
    magazines = (
        Key("Magazine", SITE["magazines"], diameter=7),
        Key("Planned magazine", SITE["planned_magazines"], planned, diameter=7),
    )
    buildings = (
        Key("Building", SITE["buildings"], diameter=3.5),
        Key("Planned building", SITE["planned_buildings"], planned, diameter=3.5),
    )
    contours = tuple(
        Key(
            f"{power_of_ten(level)} a year",
            Symbol(colour, 1.5 if level == 1e-6 else 0.9),
            {"level": level},
            tag=power_of_ten(level),
        )
        for level, colour in palette.RISK_LINE.items()
    )
    return {
        "magazines": Theme("Magazines", DEPOT, magazines, label_column="id"),
        **single("barricades", "Barricades", DEPOT, LINE),
        **single("infringements", "Infringements", DISTANCES, LINE),
        **single("qd_arcs", "Distance arcs", DISTANCES),
        **single("restriction_zones", "Restriction zones", DISTANCES),
        **single("hazard_distances", "Hazardous fragment distances", DISTANCES),
        "buildings": Theme("Buildings", SURROUNDINGS, buildings),
        **single("zoning_conflicts", "Zoning conflicts", SURROUNDINGS),
        **single("roads", "Roads", SURROUNDINGS, LINE),
        **single("zoning", "Zoning", SURROUNDINGS),
        "contours": Theme("Risk contours", RISK, contours),
    }
