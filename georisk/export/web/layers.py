"""A vector layer as the page's script takes it, and what of it the public edition may hold."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from georisk.arrays import Array
from georisk.export.names import magazine_names, worst_infringements
from georisk.export.outcome import Outcome
from georisk.export.themes import Theme
from georisk.export.web.packing import Plane, packed, packed_shapes
from georisk.export.wording import Unit, Units, units_for
from georisk.study.labels import short_names

# The public edition holds these layers and no others, so a new layer is private until it is listed.
# No layer that follows a distance arc is listed, since its radius reveals the quantity.
PUBLIC_LAYERS = frozenset(
    {"magazines", "barricades", "buildings", "roads", "zoning"}
    | {"contours", "uncertainty_contours", "group_risk"}
)
_EDGE_M = 0.02


@dataclass(frozen=True)
class Detail:
    column: str
    label: str
    kind: str = "words"
    """`name` (as typed), `magazine`, `words` (ours), `number`, `yearly`, or one of Units."""
    public: bool = True


_STATUS, _USE, _VERDICT = (Detail(name, name.capitalize()) for name in ("status", "use", "verdict"))
_ID = Detail("id", "Id", "name")
# The first of each is written after the heading.
_DETAILS = {
    "magazines": (
        Detail("id", "Magazine", "magazine"),
        Detail("type", "Type", public=False),
        Detail("neq_kg", "Net explosive quantity", "mass", public=False),
        Detail("hazard_division", "Hazard division", "name", public=False),
        Detail("munition", "Contents", public=False),
        Detail("frequency", "Event frequency", "yearly", public=False),
        _STATUS,
    ),
    "barricades": (Detail("title", "Barricade", "name"), Detail("height_m", "Height", "length")),
    "buildings": (
        Detail("title", "Building", "name"),
        _USE,
        _STATUS,
        Detail("group", "Occupants"),
        Detail("people_day", "People by day", "number"),
        Detail("people_night", "People at night", "number"),
        Detail("individual_risk", "Risk outdoors", "yearly"),
        Detail("individual_risk_indoors", "Risk indoors", "yearly"),
        Detail("leading_magazine", "Leading magazine", "magazine"),
        Detail("leading_mechanism", "Leading mechanism"),
        _VERDICT,
        _ID,
    ),
    "infringements": (
        Detail("exposed_label", "Infringement:", "name"),
        Detail("magazine", "Magazine", "magazine"),
        Detail("rule", "Rule"),
        Detail("required_m", "Required", "length"),
        Detail("actual_m", "Actual", "length"),
        Detail("standing", "Standing"),
        Detail("reason", "Reason", "name"),
    ),
    "qd_arcs": (
        Detail("magazine", "Arc of", "magazine"),
        Detail("rule", "Rule"),
        Detail("distance_m", "Distance", "length"),
    ),
    "hazard_distances": (
        Detail("magazine", "Hazardous fragments of", "magazine"),
        Detail("distance_m", "Distance", "length"),
    ),
    "zoning": (
        Detail("title", "Zone", "name"),
        _USE,
        _STATUS,
        Detail("max_individual_risk", "Highest risk", "yearly"),
        _VERDICT,
        Detail("reason", "Reason", "name"),
        _ID,
    ),
    "zoning_conflicts": (
        Detail("title", "Conflict in zone", "name"),
        Detail("area_m2", "Area", "area"),
    ),
    "restriction_zones": (
        Detail("zone", "Restriction zone", "name"),
        Detail("restriction", "Restriction", "name"),
    ),
    "roads": (
        Detail("title", "Road", "name"),
        Detail("vehicles_per_day", "Vehicles a day", "number"),
    ),
    "group_risk": (
        Detail("kind", "Group risk:"),
        Detail("expected_fatalities", "Expected deaths", "yearly"),
    ),
}


def packed_layer(
    outcome: Outcome, name: str, theme: Theme, plane: Plane, public: bool, imperial: bool
) -> dict[str, Any]:
    layer = worst_infringements(outcome) if name == "infringements" else outcome.layers[name]
    details = [detail for detail in _DETAILS.get(name, ()) if detail.public or not public]
    if details and details[0].column == "title":
        layer = layer.assign(title=short_names(layer))
    names, units = magazine_names(outcome), units_for(imperial)
    keys, shapes = theme.key_of_each(layer), layer.geometry.to_numpy()
    return {
        "name": name,
        "keys": [
            asdict(key.symbol) | {"diameter": key.diameter, "tag": key.tag, "leader": key.leader}
            for key in theme.keys
        ],
        "labelled": theme.labelled,
        "key": packed(keys.astype("<f4")),
        "shapes": packed_shapes(_outer_edges(shapes, keys) if theme.merged else shapes, plane),
        "details": [
            {"label": detail.label, **_values(layer[detail.column], detail.kind, names, units)}
            for detail in details
        ],
    }


def _values(column: pd.Series, kind: str, names: dict[str, str], units: Units) -> dict[str, Any]:
    if kind in ("name", "magazine", "words"):
        codes, distinct = pd.factorize(column)
        texts = [str(text) for text in distinct.tolist()]
        if kind != "name":
            texts = [names[t] if kind == "magazine" else t.replace("_", " ") for t in texts]
        return {"kind": "text", "texts": texts, "values": packed(codes.astype("<f4"))}
    unit = getattr(units, kind, Unit("", 1.0))
    numbers = column.to_numpy(float, na_value=float("nan")) / unit.in_si
    return {"kind": kind, "unit": unit.symbol, "values": packed(numbers.astype("<f4"))}


def _outer_edges(shapes: Array, keys: Array) -> Array:
    """Of each outline, the stretch that no other shape with its key covers."""
    edges = shapely.boundary(shapes)
    for key in np.unique(keys):
        inside = shapely.union_all(shapely.make_valid(shapes[keys == key])).buffer(-_EDGE_M)
        edges[keys == key] = shapely.line_merge(shapely.difference(edges[keys == key], inside))
    return edges
