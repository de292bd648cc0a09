"""A vector layer as the page's script takes it."""

from dataclasses import asdict
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame

from georisk.arrays import Array
from georisk.export.legend import Theme
from georisk.export.web.details import details_of
from georisk.export.web.packing import Plane, packed, packed_shapes

_EDGE_M = 0.02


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
