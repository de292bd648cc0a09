"""Give each building its use, and decide from that use who counts as the public."""

from collections import Counter

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from georisk.study.notes import Notes, listed

_PUBLIC_USES = ("residential", "school", "hospital")
DEFAULT_USE = "default_use"
"""The column that holds each part's default use, which counts only where no zone gives one."""


def with_uses(buildings: GeoDataFrame, zoning: GeoDataFrame, notes: Notes) -> GeoDataFrame:
    """The buildings with `use` resolved. It stays None where nothing tells."""
    uses = buildings["use"].to_numpy(dtype=object, copy=True)
    unknown, defaults = pd.isna(uses), buildings.pop(DEFAULT_USE).to_numpy()
    uses[unknown] = _zone_uses(buildings.geometry.to_numpy()[unknown], zoning)
    defaulted = pd.isna(uses)
    uses[defaulted] = defaults[defaulted]
    counts = {"take their use from the zone they lie in": (unknown & ~defaulted).sum()}
    for use, count in Counter(filter(None, uses[defaulted])).most_common():
        counts[f"are {use}, from the study's defaults"] = count
    counts["have no use from a column, zone or default"] = pd.isna(uses).sum()
    for what in filter(counts.get, counts):
        notes.assume(f"{counts[what]} of {len(uses)} buildings {what}.")
    buildings["use"] = pd.Series(uses, index=buildings.index, dtype=object)
    mistagged = (buildings["group"].to_numpy() == "worker") & np.isin(uses, _PUBLIC_USES)
    return _made_public(buildings, mistagged, "Building", "give the building its use", notes)


def with_groups(population: GeoDataFrame, buildings: GeoDataFrame, notes: Notes) -> GeoDataFrame:
    """Workers count as the public where their feature overlaps a dwelling, school or hospital."""
    workers = np.flatnonzero(population["group"] == "worker")
    if not len(workers):
        return population
    shapes = population.geometry.to_numpy()[workers]
    homes = buildings.geometry.to_numpy()[buildings["use"].isin(_PUBLIC_USES)]
    feature, home = shapely.STRtree(homes).query(shapes, predicate="intersects")
    only_touch = shapely.relate_pattern(shapes[feature], homes[home], "F***T****")
    mistagged = np.isin(np.arange(len(population)), workers[feature[~only_touch]])
    remedy = "draw the feature around that alone"
    return _made_public(population, mistagged, "Population feature", remedy, notes)


def _made_public(
    layer: GeoDataFrame, rows: np.ndarray, kind: str, remedy: str, notes: Notes
) -> GeoDataFrame:
    if not rows.any():
        return layer
    notes.warn(
        f'{kind} {listed(list(layer["id"][rows]))} has the group "worker", but people in a '
        f"dwelling, school or hospital count as the public. If it is a workplace, {remedy}."
    )
    return layer.assign(group=layer["group"].mask(rows, "public"))


def _zone_uses(outlines: np.ndarray, zoning: GeoDataFrame) -> np.ndarray:
    """Where zones overlap the smallest counts, as a school's plot does within a district.

    A planned zone says what may be built, not what stands there, so it yields to an existing one.
    """
    if not len(outlines) or not len(zones := zoning[zoning["use"].notna()]):
        return np.full(len(outlines), None)
    zones = zones.iloc[np.lexsort((zones.area, zones["status"] == "planned"))]
    tree = shapely.STRtree(shapely.point_on_surface(outlines))
    zone, building = tree.query(zones.geometry.to_numpy(), predicate="intersects")
    first = np.full(len(outlines), len(zones))
    np.minimum.at(first, building, zone)
    return np.array([*zones["use"], None], dtype=object)[first]
