"""The depot and its contours as tables, in true metres."""

from collections.abc import Sequence
from typing import Any

from geopandas import GeoDataFrame

from georisk.risk.contours import Contour
from georisk.risk.event import Event
from georisk.risk.hazard_distance import hazard_distance_layer
from georisk.risk.site import Site
from georisk.study.model import Magazine


def contour_layer(contours: Sequence[Contour], site: Site) -> GeoDataFrame:
    """From the lowest level, so that the higher ones are drawn on top."""
    rising = sorted(contours, key=lambda contour: contour.level)
    columns = {"level": [c.level for c in rising], "area_m2": [c.area_m2 for c in rising]}
    shapes = [contour.geometry for contour in rising]
    return GeoDataFrame(columns, geometry=shapes, crs=site.study.frame.local)


def site_layers(site: Site, contours: Sequence[Contour]) -> dict[str, GeoDataFrame]:
    study = site.study
    event_of = {magazine.id: event for event in site.events for magazine in event.magazines}
    magazines = [_magazine_row(magazine, event_of[magazine.id]) for magazine in study.magazines]
    layers = {
        "contours": contour_layer(contours, site),
        "magazines": GeoDataFrame(magazines, crs=study.frame.local),
        "hazard_distances": hazard_distance_layer(site),
    }
    if study.barricades:
        layers["barricades"] = GeoDataFrame(map(vars, study.barricades), crs=study.frame.local)
    if len(study.roads):
        layers["roads"] = study.roads[["id", "vehicles_per_day", "speed_km_h", "geometry"]]
    return layers


def _magazine_row(magazine: Magazine, event: Event) -> dict[str, Any]:
    store = magazine.store
    return {
        "id": magazine.id,
        "type": store.type,
        "neq_kg": store.neq_kg,
        "hazard_division": " + ".join(dict.fromkeys(part.division for part in store.stock)),
        "munition": " + ".join(dict.fromkeys(part.munition for part in store.stock)),
        "frequency": magazine.frequency,
        "front_azimuth": magazine.front_azimuth_deg if store.oriented else float("nan"),
        **{size: getattr(store, size) for size in ("length_m", "width_m", "height_m")},
        "status": magazine.status,
        "event": event.id,
        "geometry": magazine.outline,
    }
