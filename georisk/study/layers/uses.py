"""Give each building its use, and decide from that use who counts as the public."""

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from georisk.study.notes import Notes, listed

_PUBLIC_USES = ("residential", "school", "hospital")
DEFAULT_USE = "default_use"
"""Carries each part's default until the zones have had their turn."""


def with_uses(buildings: GeoDataFrame, zoning: GeoDataFrame, notes: Notes) -> GeoDataFrame:
    """The buildings with `use` resolved. It stays None where nothing tells."""
    uses = buildings["use"].to_numpy(dtype=object, copy=True)
    total, unknown = len(uses), np.flatnonzero(pd.isna(uses))
    uses[unknown] = _zone_uses(buildings.geometry.to_numpy()[unknown], zoning)
    if zoned := int(pd.notna(uses[unknown]).sum()):
        notes.assume(f"{zoned} of {total} buildings take their use from the zone they lie in.")
    defaults = buildings[DEFAULT_USE].to_numpy(dtype=object)
    defaulted = pd.isna(uses) & pd.notna(defaults)
    uses[defaulted] = defaults[defaulted]
    for use, count in pd.Series(uses[defaulted]).value_counts().items():
        notes.assume(f"{count} of {total} buildings are {use}, from the study's defaults.")
    if left := int(pd.isna(uses).sum()):
        notes.assume(f"{left} of {total} buildings have no use from a column, zone or default.")
    resolved = pd.Series(uses, index=buildings.index, dtype=object)
    buildings = buildings.drop(columns=DEFAULT_USE).assign(use=resolved)
    mistagged = (buildings["group"] == "worker") & resolved.isin(_PUBLIC_USES)
    return _made_public(buildings, mistagged.to_numpy(), "Building", notes)


def with_groups(population: GeoDataFrame, buildings: GeoDataFrame, notes: Notes) -> GeoDataFrame:
    """Workers are the public where they are in a dwelling, school or hospital, and no workplace."""
    workers = np.flatnonzero(population["group"] == "worker")
    if not len(workers):
        return population
    shapes, outlines = population.geometry.to_numpy()[workers], buildings.geometry.to_numpy()
    feature, building = shapely.STRtree(outlines).query(shapes, predicate="intersects")
    pairs = shapes[feature], outlines[building]
    inside = ~shapely.relate_pattern(*pairs, "F***T****")  # not two polygons that only touch
    public = inside & buildings["use"].isin(_PUBLIC_USES).to_numpy()[building]
    at_work = inside & (buildings["group"] == "worker").to_numpy()[building]
    mistagged = np.zeros(len(population), dtype=bool)
    mistagged[workers[np.setdiff1d(feature[public], feature[at_work])]] = True
    return _made_public(population, mistagged, "Population feature", notes)


def _made_public(layer: GeoDataFrame, rows: np.ndarray, kind: str, notes: Notes) -> GeoDataFrame:
    if not rows.any():
        return layer
    notes.warn(
        f'{kind} {listed(list(layer["id"][rows]))} has the group "worker", but people in a '
        "dwelling, school or hospital are the public, and count as such. If it is a workplace, "
        "give the building its use."
    )
    return layer.assign(group=layer["group"].mask(rows, "public"))


def _zone_uses(outlines: np.ndarray, zoning: GeoDataFrame) -> np.ndarray:
    """Where zones overlap the smallest counts, as a school's plot does within a district.

    A planned zone says what may be built, not what stands there, so it yields to an existing one.
    """
    uses = np.full(len(outlines), None, dtype=object)
    zones = zoning[zoning["use"].notna()]
    if not len(zones) or not len(outlines):
        return uses
    zones = zones.iloc[np.lexsort((zones.area, zones["status"] == "planned"))]
    tree = shapely.STRtree(shapely.point_on_surface(outlines))
    zone, building = tree.query(zones.geometry.to_numpy(), predicate="intersects")
    first = np.full(len(outlines), len(zones))
    np.minimum.at(first, building, zone)
    inside = first < len(zones)
    uses[inside] = zones["use"].to_numpy(dtype=object)[first[inside]]
    return uses
