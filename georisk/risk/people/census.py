"""Share the population layer's people among their buildings, and estimate those of the others."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from georisk.arrays import Array
from georisk.risk.people.model import DAY_AND_NIGHT, Period
from georisk.risk.people.sampling import Sampler
from georisk.study.model import Study
from georisk.study.notes import Doubt, Notes, listed

_SLIVER = 0.05  # an overlap under this share of the smaller shape moves nobody into a building
_NAMED_IN_WARNING = 3


class Housed(NamedTuple):
    """Period × building."""

    people: Array
    indoors: Array
    """How many of those people."""
    covered: Array
    """Per building: the population layer speaks for it."""


class Unhoused(NamedTuple):
    """The people who stay on their polygon or point. Counts are period × feature."""

    id: Array
    geometry: Array
    worker: Array
    people: Array
    indoor_share: Array


class _Links(NamedTuple):
    feature: Array
    building: Array
    share: Array
    """Of the building's footprint, within the feature."""


def population_of(study: Study) -> GeoDataFrame:
    """The layer's polygons and points, and the cells of its rasters."""
    cells = [raster.cells for raster in study.population_rasters if len(raster.cells)]
    return pd.concat([study.population, *cells], ignore_index=True) if cells else study.population


def indoor_shares(features: pd.DataFrame, periods: tuple[Period, ...], usual: Array) -> Array:
    given = np.array([period.given(features, "indoor") for period in periods])
    return np.where(np.isnan(given), usual, given)


def share_out(
    study: Study,
    buildings: pd.DataFrame,
    own: Array,
    periods: tuple[Period, ...],
    usual_indoors: Array,
    notes: Notes,
) -> tuple[Housed, Unhoused]:
    """`own` is period × building, with NaN for a building that has no count of its own."""
    features, outlines = population_of(study), study.buildings.geometry.to_numpy()
    shapes, worker = features.geometry.to_numpy(), (features["group"] == "worker").to_numpy()
    people = _counts(features, periods, notes)
    indoor_share = indoor_shares(features, periods, usual_indoors)
    standing = np.flatnonzero(buildings["status"] == "existing")
    feature, found = shapely.STRtree(outlines[standing]).query(shapes, predicate="intersects")
    links = _homes(feature, standing[found], features, outlines, buildings)

    # Those who are counted in their own building are not counted again in its polygon.
    spoken_for = np.maximum(_summed(links.building, links.share, len(buildings)), 1)
    claims = np.nan_to_num(own)[:, links.building] * links.share / spoken_for[links.building]
    people = np.maximum(people - _summed(links.feature, claims, len(shapes)), 0)
    floor_m2 = buildings["floor_area_m2"].to_numpy()[links.building] * links.share
    room_m2 = np.isnan(own)[:, links.building] * floor_m2
    all_room_m2 = _summed(links.feature, room_m2, len(shapes))

    moving = np.where(all_room_m2 > 0, people, 0)
    usual = all_room_m2 / study.constants.number("people.uses.residential.floor_per_person")
    crowded = (moving > study.constants.number("people.district.crowding") * usual).any(axis=0)
    near = (crowded & ~worker)[feature]
    cornered, hulls = _corners(study, shapes, feature[near], outlines[standing[found[near]]])
    if len(cornered):
        built_up = shapely.area(shapely.intersection(shapes[cornered], hulls))
        by_area = moving[:, cornered] * built_up / shapely.area(shapes[cornered])
        fitting = np.maximum(usual[:, cornered], by_area)
        moving[:, cornered] = np.minimum(moving[:, cornered], fitting)
        shapes = shapes.copy()
        shapes[cornered] = shapely.difference(shapes[cornered], hulls)
        notes.warn(
            "The buildings fill only a corner of population polygon "
            f"{listed([str(name) for name in features['id'].to_numpy()[cornered]])}, and are too "
            f"few for its people. Up to {(people - moving)[:, cornered].sum(axis=1).max():,.0f} "
            "are spread over the rest of it. Extend the buildings layer to place them better."
        )

    moved = (moving / np.maximum(all_room_m2, 1e-30))[:, links.feature] * room_m2
    indoors = _summed(links.building, moved * indoor_share[:, links.feature], len(buildings))
    covered = np.isin(np.arange(len(buildings)), links.building)
    housed = Housed(_summed(links.building, moved, len(buildings)), indoors, covered)
    left = people - moving
    some = (left > 0).any(axis=0)
    ids = features["id"].to_numpy(object)[some]
    return housed, Unhoused(ids, shapes[some], worker[some], left[:, some], indoor_share[:, some])


def _counts(features: pd.DataFrame, periods: tuple[Period, ...], notes: Notes) -> Array:
    people = np.array([period.given(features, "people") for period in periods])
    missing = np.isnan(people)
    if missing.any():
        names = [str(name) for name in features["id"].to_numpy()[missing.any(axis=0)]]
        when = [period.name for period, gaps in zip(periods, missing, strict=True) if gaps.any()]
        notes.doubt(
            Doubt.UNREAD,
            f"Population feature {listed(names)} has no count for {' or '.join(when)}, and then "
            "holds nobody. Give people, or name its column under [layers.population] columns.",
        )
    return np.nan_to_num(people)


def _summed(index: Array, values: Array, length: int) -> Array:
    if values.ndim == 1:
        return np.bincount(index, values, length).astype(float)
    return np.array([_summed(index, row, length) for row in values])


def _homes(
    feature: Array, building: Array, layer: GeoDataFrame, outlines: Array, buildings: pd.DataFrame
) -> _Links:
    """The public of a polygon go to its dwellings. Workers and points go to any building."""
    shapes, worker = layer.geometry.to_numpy(), (layer["group"] == "worker").to_numpy()
    area_m2 = shapely.area(shapes)[feature]
    dwelling = (buildings["use"] == "residential").to_numpy()[building]
    fits = buildings["habitable"].to_numpy(bool)[building]
    fits &= (buildings["group"] == "worker").to_numpy()[building] == worker[feature]
    fits &= dwelling | worker[feature] | (area_m2 == 0)
    feature, building, area_m2 = feature[fits], building[fits], area_m2[fits]
    plan_m2, share = shapely.area(outlines)[building], np.ones(len(feature))
    cut = np.flatnonzero((area_m2 > 0) & (plan_m2 > 0))
    cut = cut[~shapely.contains_properly(_prepared(shapes)[feature[cut]], outlines[building[cut]])]
    within_m2 = shapely.area(shapely.intersection(shapes[feature[cut]], outlines[building[cut]]))
    real = within_m2 > _SLIVER * np.minimum(area_m2[cut], plan_m2[cut])
    share[cut] = real * within_m2 / plan_m2[cut]
    return _Links(feature[share > 0], building[share > 0], share[share > 0])


def _prepared(shapes: Array) -> Array:
    """Copies, since prepared geometry must not be shared between threads."""
    copies = shapely.force_2d(shapes)
    shapely.prepare(copies)
    return copies


def _corners(study: Study, shapes: Array, feature: Array, outlines: Array) -> tuple[Array, Array]:
    """Of these polygons, those that their buildings fill a corner of, and those corners."""
    if not len(feature):
        return feature, outlines
    order = np.argsort(feature, kind="stable")
    suspects, index = np.unique(feature[order], return_inverse=True)
    hulls = shapely.convex_hull(shapely.geometrycollections(outlines[order], indices=index))
    around = shapely.buffer(hulls, study.constants.number("people.district.reach"))
    reached_m2 = shapely.area(shapely.intersection(shapes[suspects], around))
    least_m2 = study.constants.number("people.district.covered") * shapely.area(shapes[suspects])
    return suspects[reached_m2 < least_m2], hulls[reached_m2 < least_m2]


def estimate_occupants(
    study: Study,
    buildings: pd.DataFrame,
    own: Array,
    housed: Housed,
    periods: tuple[Period, ...],
    notes: Notes,
) -> Array:
    """Period × building. Dwellings are left to the population layer, if there is one."""
    public, planned = buildings["group"] == "public", buildings["status"] == "planned"
    public_raster = any(not raster.of_workers for raster in study.population_rasters)
    has_census = public_raster or (study.population["group"] != "worker").any()
    counted = ((buildings["use"] == "residential") & public & ~planned).to_numpy() & has_census
    habitable = buildings["habitable"].to_numpy(bool)
    wanted = np.isnan(own) & habitable & ~counted & ~(housed.covered & ~public.to_numpy())
    estimate = np.zeros_like(own)
    floor_m2 = buildings["floor_area_m2"].to_numpy()
    for use in buildings["use"][wanted.any(axis=0)].unique():
        each_m2 = study.constants.number(f"people.uses.{use}.floor_per_person")
        day, night = study.constants.value(f"people.uses.{use}.present")
        present = np.array([(day, night)[DAY_AND_NIGHT.index(p.like)] for p in periods])
        these = wanted & (buildings["use"] == use).to_numpy()
        added = these * np.maximum(present[:, None] * floor_m2 / each_m2 - housed.people, 0)
        estimate += added
        notes.assume(
            f"{these.any(axis=0).sum()} {use} buildings have no count of people. At {each_m2:g} m² "
            f"of floor each, {day:.0%} present by day and {night:.0%} by night, they hold an "
            f"estimated {added[0].sum():,.0f} and {added[1].sum():,.0f}."
        )
    forgotten = counted & habitable & ~housed.covered & np.isnan(own).any(axis=0)
    if forgotten.any():
        _warn_of_empty_dwellings(study, buildings, np.flatnonzero(forgotten), notes)
    if planned.any():
        notes.assume(f"{planned.sum()} planned buildings count as built and occupied.")
    workshops = (buildings["use"] == "process").to_numpy() & study.buildings["group"].isna()
    if workshops.any():
        notes.warn(
            f"Process building {listed([str(name) for name in study.buildings['id'][workshops]])} "
            'has no group, so its people count as the public. For staff, set group to "worker".'
        )
    return estimate


def _warn_of_empty_dwellings(
    study: Study, buildings: pd.DataFrame, rows: Array, notes: Notes
) -> None:
    floor_m2 = buildings["floor_area_m2"].to_numpy()[rows]
    centres = shapely.centroid(study.buildings.geometry.to_numpy()[rows])
    x_m, y_m = shapely.get_coordinates(centres).T
    range_m, magazine = Sampler(study.magazines).nearest_magazine(x_m, y_m)

    def named(k: int) -> str:
        x, y = study.frame.to_results(x_m[k], y_m[k])
        return (
            f"{buildings['id'].iloc[rows[k]]} ({floor_m2[k]:,.0f} m² of floor, {range_m[k]:,.0f} m "
            f"from {study.magazines[magazine[k]].id}, at {x:.7g}, {y:.7g})"
        )

    largest = np.argsort(-floor_m2, kind="stable")[:_NAMED_IN_WARNING]
    nearest = "" if range_m.argmin() in largest else f" Nearest: {named(int(range_m.argmin()))}."
    notes.warn(
        f"{len(rows)} buildings taken as dwellings lie outside the population layer and hold "
        f"nobody, so group risk may be too low. Largest: {'; '.join(map(named, largest))}.{nearest}"
        " A census leaves out hospitals, schools and workplaces: give such a building its use, "
        "a zone or its people."
    )
