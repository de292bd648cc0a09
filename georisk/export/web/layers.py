"""A vector layer as the page's script takes it, and what of it the public edition may hold."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from georisk.arrays import Array
from georisk.export.themes import Theme
from georisk.export.web.packing import Plane, packed, packed_shapes
from georisk.units import KG_PER_LB, M2_PER_HECTARE, M_PER_FT

# The public edition holds these layers and no others, so a new layer is private until it is listed.
# Whatever follows a distance arc stays out whole, as its radius gives the quantity away.
PUBLIC_LAYERS = frozenset(
    {"magazines", "barricades", "buildings", "roads", "zoning"}
    | {"contours", "uncertainty_contours", "group_risk"}
)
_M2_PER_ACRE = 43_560 * M_PER_FT**2
_UNITS = {
    "m": (("m", 1.0), ("ft", M_PER_FT)),
    "kg": (("kg", 1.0), ("lb", KG_PER_LB)),
    "m2": (("ha", M2_PER_HECTARE), ("acres", _M2_PER_ACRE)),
}
_EDGE_M = 0.02


@dataclass(frozen=True)
class Detail:
    column: str
    label: str
    kind: str = "words"
    """`name` (the user's text), `words` (ours), `number`, `yearly`, or a key of _UNITS."""
    public: bool = True


_STATUS, _USE, _VERDICT = (
    Detail("status", "Status"),
    Detail("use", "Use"),
    Detail("verdict", "Verdict"),
)
# The first of each is written after the heading.
_DETAILS = {
    "magazines": (
        Detail("id", "Magazine", "name"),
        Detail("type", "Type", public=False),
        Detail("neq_kg", "Net explosive quantity", "kg", public=False),
        Detail("hazard_division", "Hazard division", "name", public=False),
        Detail("munition", "Contents", public=False),
        Detail("frequency", "Event frequency", "yearly", public=False),
        _STATUS,
    ),
    "barricades": (Detail("id", "Barricade", "name"), Detail("height_m", "Height", "m")),
    "buildings": (
        Detail("id", "Building", "name"),
        _USE,
        _STATUS,
        Detail("group", "Occupants"),
        Detail("people_day", "People by day", "number"),
        Detail("people_night", "People at night", "number"),
        Detail("individual_risk", "Risk outdoors", "yearly"),
        Detail("individual_risk_indoors", "Risk indoors", "yearly"),
        Detail("leading_magazine", "Leading magazine", "name"),
        Detail("leading_mechanism", "Leading mechanism"),
        _VERDICT,
    ),
    "infringements": (
        Detail("exposed", "Infringement:", "name"),
        Detail("magazine", "Magazine", "name"),
        Detail("rule", "Rule"),
        Detail("required_m", "Required", "m"),
        Detail("actual_m", "Actual", "m"),
        _VERDICT,
    ),
    "qd_arcs": (
        Detail("magazine", "Arc of", "name"),
        Detail("rule", "Rule"),
        Detail("distance_m", "Distance", "m"),
    ),
    "hazard_distances": (
        Detail("magazine", "Hazardous fragments of", "name"),
        Detail("distance_m", "Distance", "m"),
    ),
    "zoning": (
        Detail("id", "Zone", "name"),
        _USE,
        _STATUS,
        Detail("max_individual_risk", "Highest risk", "yearly"),
        _VERDICT,
        Detail("reason", "Reason", "name"),
    ),
    "zoning_conflicts": (
        Detail("id", "Conflict in zone", "name"),
        Detail("area_m2", "Area", "m2"),
    ),
    "restriction_zones": (
        Detail("zone", "Restriction zone", "name"),
        Detail("restriction", "Restriction", "name"),
    ),
    "roads": (Detail("id", "Road", "name"), Detail("vehicles_per_day", "Vehicles a day", "number")),
    "group_risk": (
        Detail("id", "Group risk at", "name"),
        Detail("expected_fatalities", "Expected deaths", "yearly"),
    ),
}


def details_of(
    name: str, layer: GeoDataFrame, public: bool, imperial: bool
) -> list[dict[str, Any]]:
    return [
        {"label": detail.label, **_values(layer[detail.column], detail.kind, imperial)}
        for detail in _DETAILS.get(name, ())
        if detail.column in layer and (detail.public or not public)
    ]


def _values(column: pd.Series, kind: str, imperial: bool) -> dict[str, Any]:
    if kind in ("name", "words"):
        codes, texts = pd.factorize(column)
        shown = [str(t) if kind == "name" else str(t).replace("_", " ") for t in texts.tolist()]
        return {"kind": "text", "texts": shown, "values": packed(codes.astype("<f4"))}
    unit, size = _UNITS[kind][imperial] if kind in _UNITS else ("", 1.0)
    numbers = column.to_numpy(float, na_value=float("nan")) / size
    return {"kind": kind, "unit": unit, "values": packed(numbers.astype("<f4"))}


def packed_layer(
    name: str, layer: GeoDataFrame, theme: Theme, plane: Plane, public: bool, imperial: bool
) -> dict[str, Any]:
    if name == "infringements":
        layer = _worst_for_each_site(layer)
    keys = theme.key_of_each(layer)
    shapes = layer.geometry.to_numpy()
    return {
        "name": name,
        "keys": [
            asdict(key.symbol) | {"diameter": key.diameter, "tag": key.tag, "leader": key.leader}
            for key in theme.keys
        ],
        "labelled": bool(theme.label_column),
        "key": packed(keys.astype("<f4")),
        "shapes": packed_shapes(_outer_edges(shapes, keys) if theme.merged else shapes, plane),
        "details": details_of(name, layer, public, imperial),
    }


def _worst_for_each_site(infringements: GeoDataFrame) -> GeoDataFrame:
    """Every pair of magazine and house could be a million rows."""
    kept = infringements["actual_m"] / infringements["required_m"]
    order = np.lexsort([kept, infringements["verdict"] != "unacceptable"])
    return infringements.iloc[order].drop_duplicates(["exposed", "kind"])


def _outer_edges(shapes: Array, keys: Array) -> Array:
    """Of each outline, the stretch that no other shape with its key covers."""
    edges = shapely.boundary(shapes)
    for key in np.unique(keys):
        inside = shapely.union_all(shapely.make_valid(shapes[keys == key])).buffer(-_EDGE_M)
        edges[keys == key] = shapely.line_merge(shapely.difference(edges[keys == key], inside))
    return edges
