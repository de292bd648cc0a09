"""How a feature is named to a reader: by its name, or else by what and where it is."""

import math
import re

import shapely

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
_REGISTER_ID = re.compile(r".{25,}|.*\d{6}.*", re.DOTALL)  # says nothing to a reader


def label_of(study: Study, kind: str, feature: object) -> str:
    """Such as "hospital, 521 m north-east", measured from the nearest magazine's edge.

    `kind` is building, zone, road or population, and `feature` a row of that layer in true
    metres, as `itertuples` gives it. A short id is added, since a waiver must quote it.
    """
    name, use, status = (getattr(feature, field, None) for field in ("name", "use", "status"))
    if isinstance(name, str) and name:
        return name
    what = {"building": _BUILDINGS.get(str(use), "building"), "population": "populated area"}
    what["zone"] = f"{use} zone" if isinstance(use, str) else "zone"
    shape, own_id = (getattr(feature, field) for field in ("geometry", "id"))
    gaps_m = shapely.distance([magazine.outline for magazine in study.magazines], shape)
    nearest = study.magazines[gaps_m.argmin()]
    where = f"at {nearest.label}"
    if gaps_m.min() > 0:
        (x0, y0), (x1, y1) = shapely.shortest_line(nearest.outline.centroid, shape).coords
        point = _COMPASS[round(math.degrees(math.atan2(x1 - x0, y1 - y0)) / 45) % 8]
        where = f"{gaps_m.min():,.0f} m {point}"
    label = f"{'planned ' * (status == 'planned')}{what.get(kind, kind)}, {where}"
    return label if _REGISTER_ID.fullmatch(str(own_id)) else f"{label} ({own_id})"
