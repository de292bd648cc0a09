"""Put every person of a study in a party, and every party on the map, on roads too."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from georisk.arrays import Array
from georisk.harm.structures import REFERENCE_DWELLING, VEHICLE
from georisk.risk.people.buildings import check_glazings, describe_buildings, structures_of
from georisk.risk.people.census import Unhoused, estimate_occupants, indoor_shares, share_out
from georisk.risk.people.model import People, Period, Places, periods_of
from georisk.risk.people.sampling import Points, Sampler
from georisk.study.model import Study
from georisk.study.notes import Notes
from georisk.units import M_PER_KM

_HOURS_PER_DAY = 24
_MOST_VEHICLES = 0.25  # expected on one stretch, so that it seldom holds two


class Traffic(NamedTuple):
    """Stretches of road, each of which holds one vehicle or none."""

    stretches: Points
    occupants: Array
    presence: Array
    """Period × stretch: the probability that a vehicle is on it."""


def bears_on_people(key: str) -> bool:
    """Whether `place_people` may read this constant. How strong a building is does not matter."""
    groups = ("people.", "constructions.", "glazing.", "shelter.glass.")
    return key.startswith(groups) and not key.endswith((".wall_j", ".roof_j"))


def place_people(study: Study, notes: Notes) -> People:
    """Depends on where the magazines stand, but not on what they hold."""
    check_glazings(study.constants)
    periods, sampler = periods_of(study, notes), Sampler(study.magazines)
    usual_indoors = np.c_[[study.constants.number(f"people.indoors.{p.like}") for p in periods]]
    buildings = describe_buildings(study, notes)
    own = np.array([period.given(study.buildings, "people") for period in periods])
    housed, unhoused = share_out(study, buildings, own, periods, usual_indoors, notes)
    estimate = estimate_occupants(study, buildings, own, housed, periods, notes)
    traffic = traffic_of(study, periods, sampler, notes)

    count = np.nan_to_num(own) + housed.people + estimate
    inside = housed.indoors + usual_indoors * (count - housed.people)
    inherited = np.where(count > 0, inside / np.maximum(count, 1e-300), usual_indoors).clip(0, 1)
    indoors = indoor_shares(study.buildings, periods, inherited)
    sources = {"own": ~np.isnan(own), "population": housed.people > 0, "estimated": estimate > 0}
    buildings["people_source"] = np.select(
        [where.any(axis=0) for where in sources.values()], list(sources), "none"
    )
    for period, people in zip(periods, count, strict=True):
        buildings[f"people_{period.name}"] = people
    _note_defaults(study, unhoused, usual_indoors, notes)

    on_ground, on_road = np.ones_like(unhoused.people), np.ones_like(traffic.presence)
    sizes = len(buildings), len(unhoused.id), len(traffic.occupants)
    no = np.zeros(sizes[2], bool)
    shapes = unhoused.geometry
    at_a_point = (shapely.area(shapes) == 0) & (shapely.get_num_geometries(shapes) == 1)
    road_ids = study.roads["id"].to_numpy(object)[traffic.stretches.shape]
    return People(
        periods=periods,
        buildings=buildings,
        places=_places(study, buildings, unhoused, traffic, sampler),
        id=np.concatenate([buildings["id"].to_numpy(object), unhoused.id, road_ids]),
        kind=np.repeat(["building", "ground", "road"], sizes),
        row=np.concatenate([np.arange(sizes[0]), np.full(sizes[1], -1), traffic.stretches.shape]),
        worker=np.concatenate([buildings["group"] == "worker", unhoused.worker, no]),
        one_roof=np.concatenate([np.ones(sizes[0], bool), at_a_point, no]),
        count=np.hstack([count, unhoused.people, on_road * traffic.occupants]),
        presence=np.hstack([np.ones_like(count), on_ground, traffic.presence]),
        indoors=np.hstack([indoors, unhoused.indoor_share, on_road]),
        estimated=np.hstack([estimate / np.maximum(count, 1e-300), 0 * on_ground, on_road]),
        far_away=_far_away(study, periods),
    )


def _far_away(study: Study, periods: tuple[Period, ...]) -> dict[str, Array]:
    totals = {group: np.zeros(len(periods)) for group in ("public", "worker")}
    for raster in study.population_rasters:
        totals["worker" if raster.of_workers else "public"] += raster.far_away
    return totals


def _note_defaults(study: Study, unhoused: Unhoused, usual_indoors: Array, notes: Notes) -> None:
    layers = [study.buildings, study.population, *(r.cells for r in study.population_rasters)]
    for name, usual in zip(("day", "night"), usual_indoors[:, 0], strict=False):
        if any(layer[f"indoor_{name}"].isna().any() for layer in layers):
            notes.assume(f"Where indoor_{name} is not given, {usual:.0%} are indoors.")
    inside = (unhoused.people * unhoused.indoor_share).sum(axis=1).max()
    if inside > 0:
        notes.assume(
            f"{len(unhoused.id)} population features keep up to "
            f"{unhoused.people.sum(axis=1).max():,.1f} people for whom they have no dwelling. "
            f"Those indoors are taken to be in a {REFERENCE_DWELLING} house."
        )


def _places(
    study: Study, buildings: pd.DataFrame, unhoused: Unhoused, traffic: Traffic, sampler: Sampler
) -> Places:
    """The ground around a building is taken at its centre if small, and else on its outline."""
    outlines = study.buildings.geometry.to_numpy()
    is_large = sampler.is_large(outlines)
    small, large = np.flatnonzero(~is_large), np.flatnonzero(is_large)
    x_m, y_m = shapely.get_coordinates(shapely.centroid(outlines[small])).T
    centres = Points(np.arange(len(small)), x_m, y_m, np.ones(len(small)))
    floors, walls = sampler.over(outlines[large]), sampler.along(shapely.boundary(outlines[large]))
    ground, stretches = sampler.over(unhoused.geometry), traffic.stretches
    no_walls = ~np.isin(floors.shape, walls.shape)  # a building drawn as several points
    first_road, whole = len(buildings) + len(unhoused.id), np.ones(len(stretches.size))
    parts = [  # the points, their parties, and their shares indoors and outdoors
        (centres, small, centres.size, centres.size),
        (floors, large[floors.shape], floors.share, floors.share * no_walls),
        (walls, large[walls.shape], 0 * walls.size, walls.share),
        (ground, len(buildings) + ground.shape, ground.share, ground.share),
        (stretches, first_road + np.arange(len(whole)), whole, whole),
    ]
    points, parties, inside, outside = zip(*parts, strict=True)
    party = np.concatenate(parties)
    others = [REFERENCE_DWELLING, VEHICLE] if len(study.roads) else [REFERENCE_DWELLING]
    built = structures_of(buildings, others, study.constants)
    return Places(
        party,
        np.concatenate([some.x_m for some in points]),
        np.concatenate([some.y_m for some in points]),
        np.concatenate(inside),
        np.concatenate(outside),
        built.take(np.minimum(party, len(buildings)) + (party >= first_road)),
    )


def traffic_of(
    study: Study, periods: tuple[Period, ...], sampler: Sampler, notes: Notes
) -> Traffic:
    if not len(study.roads):
        nowhere = sampler.along(np.empty(0, object))
        return Traffic(nowhere, np.empty(0), np.empty((len(periods), 0)))
    fields = "vehicles_per_day", "speed_km_h", "people_per_vehicle"
    vehicles, speed, occupants = (_field(study, name, notes) for name in fields)
    per_m = vehicles / _HOURS_PER_DAY / (speed * M_PER_KM) * _relative_flow(study, periods, notes)
    at_most_m = _MOST_VEHICLES / np.maximum(per_m.max(axis=0), 1e-30)
    stretches = sampler.along(study.roads.geometry.to_numpy(), at_most_m)
    road = stretches.shape
    return Traffic(stretches, occupants[road], per_m[:, road] * stretches.size)


def _field(study: Study, name: str, notes: Notes) -> Array:
    given = study.roads[name]
    if missing := int(given.isna().sum()):
        usual = study.constants.number(f"people.roads.{name}")
        notes.assume(f"{missing} of {len(given)} roads have no {name}, and take {usual:g}.")
        given = given.fillna(usual)
    return np.asarray(given, float)


def _relative_flow(study: Study, periods: tuple[Period, ...], notes: Notes) -> Array:
    """Period × 1: the flow over its mean for the year."""
    by_day = study.constants.number("people.roads.traffic_by_day")
    daytime = sum(period.share for period in periods if period.like == "day")
    if not 1e-6 < daytime < 1 - 1e-6:
        return np.ones((len(periods), 1))
    usual = float(np.clip(study.constants.number("people.periods.day.share"), 1e-3, 1 - 1e-3))
    day, night = by_day / usual, (1 - by_day) / (1 - usual)
    mean = daytime * day + (1 - daytime) * night
    notes.assume(f"{daytime * day / mean:.0%} of road traffic passes by day.")
    return np.array([[day if period.like == "day" else night] for period in periods]) / mean
