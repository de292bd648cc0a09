"""How a feature is named to a reader: by its name, or else by what and where it is."""

import re
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from georisk.arrays import Array
from georisk.study.model import Study

_COMPASS = (
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
)
_BUILDINGS = {
    "residential": "dwelling",
    "office": "office",
    "retail": "shop",
    "industrial": "industrial building",
    "agricultural": "farm building",
    "school": "school",
    "hospital": "hospital",
    "assembly": "place of assembly",
    "process": "workshop",
}
_REGISTER_ID = re.compile(r"\S{25,}|.*\d{6}.*", re.DOTALL)  # says nothing to a reader


def short_names(layer: pd.DataFrame) -> list[str]:
    """For a map, which shows the place itself: each name, else a short id, else the use."""
    columns = layer.reindex(columns=["name", "id", "use"]).astype(object).fillna("")
    return [
        name or (use if _REGISTER_ID.fullmatch(own_id) else own_id)
        for name, own_id, use in columns.to_numpy().tolist()
    ]


def labels_of(
    study: Study,
    kind: str | Array,
    features: GeoDataFrame,
    beside: Array | None = None,
    in_full: bool = False,
) -> list[str]:
    """Such as "hospital, 521 m north-east", measured from the nearest magazine's edge.

    `kind` is building, zone, road or population, for all or for each of the features, which are
    in true metres. A short id is added, since a waiver must quote it. `beside` holds the rows of
    other magazines to measure from. `in_full` names the magazine, and places a named feature too.
    """
    shapes, outlines = features.geometry.to_numpy(), np.array([m.outline for m in study.magazines])
    rows = shapely.STRtree(outlines).nearest(shapes) if beside is None else beside
    lines = shapely.shortest_line(shapely.centroid(outlines)[rows], shapes)
    east, north = np.diff(shapely.get_coordinates(lines).reshape(-1, 2, 2), axis=1)[:, 0].T
    points = np.round(np.degrees(np.arctan2(east, north)) / 45).astype(int) % 8
    origins = (study.magazines[k].label for k in rows)
    gaps_m = shapely.distance(outlines[rows], shapes)
    places = (
        f"{gap_m:,.0f} m {_COMPASS[point]}{f' of {origin}' * in_full}" if gap_m else f"at {origin}"
        for gap_m, point, origin in zip(gaps_m, points, origins, strict=True)
    )
    fields = features.reindex(columns=["id", "name", "use", "status"]).to_numpy(object).T
    return list(map(partial(_label, in_full), np.broadcast_to(kind, len(shapes)), places, *fields))


def label_of(study: Study, kind: str, feature: Any) -> str:
    """For one row, as `itertuples` gives it."""
    return labels_of(study, kind, GeoDataFrame([feature._asdict()]))[0]


def _label(in_full: bool, kind: str, where: str, *fields: object) -> str:
    own_id, name, use, status = fields
    if isinstance(name, str) and name:
        return f"{name}, {where}" if in_full else name
    what = {"building": _BUILDINGS.get(str(use), "building"), "population": "populated area"}
    what["zone"] = f"{use} zone" if isinstance(use, str) else "zone"
    label = f"{'planned ' * (status == 'planned')}{what.get(kind, kind)}, {where}"
    return label if _REGISTER_ID.fullmatch(str(own_id)) else f"{label} ({'id ' * in_full}{own_id})"
