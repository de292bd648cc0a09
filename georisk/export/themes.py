"""The symbols and order of each layer, and the extent of each map and FN chart."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame

from georisk.arrays import Array
from georisk.distances.rule_set import RULE_TITLES
from georisk.export import palette
from georisk.export.palette import SITE, Symbol
from georisk.export.wording import bands_of, power_of_ten, words
from georisk.licensing.criteria import FnCriterion

POINT, LINE, POLYGON = 0, 1, 2
GEOMETRY_TYPES = ("Point", "LineString", "Polygon")
DEPOT, DISTANCES, SURROUNDINGS = "Depot", "Distance rules", "Surroundings"
LAND_USE, RISK = "Land use", "Risk"
GROUPS = (DEPOT, DISTANCES, SURROUNDINGS, LAND_USE, RISK)
"""From the top layer down."""
_VIEW_MARGIN, _LEAST_VIEW_M = 0.08, 200.0
_MOST_LEADERS = 40
LOWEST_FREQUENCY = 1e-10
"""Every chart of frequency or risk goes down at least this far, a year."""
_PLANNED = {"status": "planned"}


@dataclass(frozen=True)
class Key:
    """One line of a legend. With no test of its own, it takes the features left by the others."""

    label: str
    symbol: Symbol
    equal: Mapping[str, str | float] = field(default_factory=dict)
    between: tuple[str, float, float] | None = None
    """A column, the least value, and the first value beyond."""
    diameter: float = 5.0
    """The size of a point's marker, in points."""
    tag: str = ""
    """Text to write along the outline."""
    leader: float | None = None
    """If given, a line is drawn this wide and gets a marker at its end."""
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
    """The kind of geometry to declare if the layer is empty."""
    shown: bool = True
    labelled: bool = False
    merged: bool = False
    """Of the shapes that share a key, only the outer edge is drawn."""

    def key_of_each(self, layer: GeoDataFrame) -> Array:
        """Each feature's index in `keys`, or -1 if it is not drawn."""
        rest = next((k for k, key in enumerate(self.keys) if key.is_rest), -1)
        index = np.full(len(layer), rest)
        for k, key in enumerate(self.keys):
            tests = [layer[column].isin([value]).to_numpy() for column, value in key.equal.items()]
            if key.between:
                column, least, beyond = key.between
                tests.append(layer[column].between(least, beyond, inclusive="left").to_numpy())
            if tests:
                index[np.all(tests, axis=0)] = k
        return index

    def dimensions_in(self, layer: GeoDataFrame) -> list[int]:
        """Which of POINT, LINE and POLYGON the layer holds."""
        shapes = layer.geometry.to_numpy()
        found = np.unique(shapely.get_dimensions(shapes[~shapely.is_empty(shapes)]))
        return found[found >= 0].tolist() or [self.dimension]


def single_parts(shapes: Array) -> tuple[Array, Array, Array]:
    """The single points, lines and polygons in any shapes; the shape and the dimension of each."""
    parts, rows = shapes.copy(), np.arange(len(shapes))
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, whole = shapely.get_parts(parts, return_index=True)
        rows = rows[whole]
    kept = shapely.get_num_coordinates(parts) > 0
    return parts[kept], rows[kept], shapely.get_dimensions(parts[kept])


def view_of(layers: Mapping[str, GeoDataFrame]) -> shapely.Polygon:
    """In true metres: the depot, and its contours and arcs if they are among the layers."""
    framed = {"magazines", "contours", "uncertainty_contours", "qd_arcs"}.intersection(layers)
    shapes = [shape for name in sorted(framed) for shape in layers[name].geometry]
    hull = shapely.convex_hull(shapely.geometrycollections(shapes))
    radius = shapely.minimum_bounding_radius(hull)
    return hull.buffer(max(_VIEW_MARGIN * radius, _LEAST_VIEW_M - radius))


def fn_view(
    frequency: Array, band_top: Array, criterion: FnCriterion | None
) -> tuple[int, float, float]:
    """The decades of N that an FN chart shows, and its highest and lowest frequency."""
    first = max(frequency[0], band_top.max(initial=0))
    lowest = min(LOWEST_FREQUENCY, first / 1e3)
    if criterion:  # however rare, a toll that comes near the criterion must be seen
        lowest = min(lowest, frequency[criterion.ratios(frequency) > 0.1].min(initial=1) / 2)
    longest = max((frequency > lowest).sum(), (band_top > lowest).sum(), 1)
    decades = max(math.floor(math.log10(longest)) + 1, 2)
    n, limit = criterion.points(10**decades) if criterion else (np.ones(1), np.empty(0))
    decades = max(decades, math.ceil(math.log10(n.max())))
    return decades, max(first, limit.max(initial=1e-6)), lowest or LOWEST_FREQUENCY


def exponents_between(highest: float, lowest: float) -> range:
    """Rising decades that hold the highest frequency and, up to 14 decades below, the lowest."""
    top = math.floor(math.log10(highest)) + 1
    return range(min(max(math.floor(math.log10(lowest)), top - 14), top - 4), top + 1)


def themes_of(layers: Mapping[str, GeoDataFrame]) -> dict[str, Theme]:
    """One for every layer, from the top down. Only keys that a feature has are kept."""
    known = _depot() | _distances(layers) | _surroundings(layers) | _risk(layers) | _land_use()
    themes, grey = {}, Symbol(palette.MUTED)
    for name in [*(n for n in known if n in layers), *(n for n in layers if n not in known)]:
        theme = known.get(name) or _single(
            words(name).capitalize(), SURROUNDINGS, grey, shown=False
        )
        used = set(theme.key_of_each(layers[name]).tolist())
        keys = tuple(key for k, key in enumerate(theme.keys) if k in used)
        if -1 in used and not theme.keys[0].between:
            # A value that has no key must not make its feature vanish.
            keys = (Key("Other", grey), *keys)
        themes[name] = replace(theme, keys=keys or theme.keys[:1])
    return dict(sorted(themes.items(), key=lambda item: GROUPS.index(item[1].group)))


def _single(title: str, group: str, symbol: Symbol, one: str = "", **more: Any) -> Theme:
    return Theme(title, group, (Key(one or title, symbol),), **more)


def _depot() -> dict[str, Theme]:
    magazines = (
        Key("Magazine", replace(SITE["magazines"], line=palette.INK, width=1.0), diameter=6),
        Key("Planned magazine", SITE["planned_magazines"], _PLANNED, diameter=6),
    )
    crest = replace(SITE["barricades"], width=1.4)
    return {
        "magazines": Theme("Magazines", DEPOT, magazines, labelled=True),
        "barricades": _single("Barricades", DEPOT, crest, "Barricade", dimension=LINE),
        "magazine_groups": _single(
            "Magazines that explode together", DEPOT, SITE["magazine_groups"]
        ),
    }


def _distances(layers: Mapping[str, GeoDataFrame]) -> dict[str, Theme]:
    # Many lines would hide the map, so then only their ends are marked.
    leader = 0.5 if len(layers["infringements"]) <= _MOST_LEADERS else 0.0
    mark = replace(SITE["infringements"], width=0.8)
    infringements = tuple(
        Key(f"Too close, {verdict}", replace(mark, fill=fill), {"verdict": verdict}, leader=leader)
        for verdict, fill in (("acceptable", palette.PAPER), ("unacceptable", mark.line))
    )
    arcs = tuple(
        Key(title.capitalize(), palette.ARC_OF_RULE[rule], {"rule": rule})
        for rule, title in RULE_TITLES.items()
    )
    fragments = _single("Hazardous fragment distance", DISTANCES, SITE["hazard_distances"])
    return {
        "infringements": Theme("Infringements", DISTANCES, infringements, LINE),
        "qd_arcs": Theme("Distance arcs", DISTANCES, arcs, merged=True),
        "hazard_distances": replace(fragments, shown=False, merged=True),
    }


def _surroundings(layers: Mapping[str, GeoDataFrame]) -> dict[str, Theme]:
    refused = Symbol(palette.INK, 0.8, fill=palette.RED)
    buildings = (
        Key("Building", SITE["buildings"], diameter=3.5),
        Key("Planned building", SITE["planned_buildings"], _PLANNED, diameter=3.5),
        Key("Incompatible building", refused, {"verdict": "incompatible"}, diameter=5),
    )
    most = layers["group_risk"]["expected_fatalities"].to_numpy(float).max(initial=0) or 1.0
    levels = [float(f"1e{math.floor(math.log10(most)) - k}") for k in (3, 2, 1, 0)]
    labels = bands_of([power_of_ten(level) for level in levels], " deaths a year")
    group_risk = tuple(
        Key(
            labels[k],
            replace(SITE["group_risk"], fill=palette.GROUP_RISK[k + 1]),
            between=("expected_fatalities", levels[k], [*levels, math.inf][k + 1]),
            diameter=diameter,
        )
        for k, diameter in enumerate((3.0, 5.0, 8.0, 11.0))
    )
    return {
        "group_risk": Theme(
            "Where group risk arises", SURROUNDINGS, group_risk, POINT, shown=False
        ),
        "buildings": Theme("Buildings", SURROUNDINGS, buildings),
        "roads": _single("Roads", SURROUNDINGS, SITE["roads"], "Road", dimension=LINE),
    }


def _risk(layers: Mapping[str, GeoDataFrame]) -> dict[str, Theme]:
    # Every level has the same three dashes, so the legend lists only one level.
    bands = layers.get("uncertainty_contours")
    example = min(
        [] if bands is None else bands["level"], key=lambda v: abs(math.log(v / 1e-6)), default=1e-6
    )
    contours = tuple(
        Key(
            f"{power_of_ten(level)} a year",
            Symbol(colour, 1.3 if level == 1e-6 else 0.8),
            {"level": level},
            tag=power_of_ten(level),
        )
        for level, colour in palette.RISK_LINE.items()
    )
    percentiles = tuple(
        Key(
            f"{power_of_ten(level)}, {percentile}th percentile",
            Symbol(colour, 0.8, dashes=dashes),
            {"level": level, "percentile": percentile},
            listed=level == example,
        )
        for level, colour in palette.RISK_LINE.items()
        for percentile, dashes in reversed(palette.PERCENTILE_DASHES.items())
    )
    return {
        "contours": Theme("Risk contours", RISK, contours),
        "uncertainty_contours": Theme("Percentile contours", RISK, percentiles),
    }


def _land_use() -> dict[str, Theme]:
    hatch = SITE["zoning_conflicts"]
    conflicts = (
        Key(
            "Tolerated",
            replace(hatch, line=palette.MUTED, fill=palette.MUTED),
            {"verdict": "tolerated"},
        ),
        Key("Incompatible", hatch, {"verdict": "incompatible"}),
    )
    edge = SITE["restriction_zones"]
    restrictions = tuple(
        Key(f"Zone {zone}", replace(edge, fill=edge.line, opacity=tint), {"zone": zone})
        for zone, tint in palette.RESTRICTION_TINTS.items()
    )
    # Over the risk surface, a warm tint or a solid warm line would look like a level of risk.
    beaded = {
        verdict: replace(symbol, opacity=0.0, width=2.0, dashes=(2, 1.5))
        for verdict, symbol in palette.ZONES.items()
    }
    zones = tuple(
        Key(verdict.capitalize(), symbol, {"verdict": verdict})
        for verdict, symbol in (beaded | {"compatible": SITE["zoning"]}).items()
    )
    return {
        "zoning_conflicts": Theme("Zoning conflicts", LAND_USE, conflicts),
        "zoning": Theme("Land-use zones", LAND_USE, zones),
        "restriction_zones": Theme("Restriction zones", LAND_USE, restrictions, shown=False),
    }
