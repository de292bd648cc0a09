"""Layers land in true metres, or are refused for lying elsewhere."""

import math

import numpy as np
import pytest
import shapely
from geopandas import GeoDataFrame, read_file
from pyproj import Geod
from shapely import affinity

from georisk import Study, StudyError
from tests.sites import DEMO
from tests.study.saving import RD, layer, load, refusal, save

STACK = {"type": "open_stack", "neq_kg": 1000, "frequency": 1e-5, "hazard_division": "1.1"}


def points(crs, *places, **fields):
    return GeoDataFrame([fields | {"geometry": shapely.Point(p)} for p in places], crs=crs)


def swapped(frame):
    return frame.set_geometry(
        shapely.transform(frame.geometry, lambda xy: xy[:, ::-1]), crs=frame.crs
    )


@pytest.mark.parametrize(
    ("longitude", "latitude", "crs"),
    [
        (5.4, 52.1, 3857),
        (-111.9, 33.4, 2223),  # feet
        (5.999, 60, 32631),  # a zone's border, where grid north is 2.6° off
        (179.999, -16.8, 4326),
        (179.999, -16.8, 3460),
        (9.1, 50, 31467),  # northing first, on another datum
    ],
)
def test_range_and_bearing_are_those_of_the_geodesic(longitude, latitude, crs):
    house = Geod(ellps="WGS84").fwd(longitude, latitude, 60, 500)[:2]
    study = Study.from_frames(
        points(4326, (longitude, latitude), **STACK).to_crs(crs),
        buildings=points(4326, house).to_crs(crs),
    )
    [magazine], [place] = study.magazines, study.buildings.geometry
    east, north = place.x - magazine.x_m, place.y - magazine.y_m
    assert math.hypot(east, north) == pytest.approx(500, abs=0.02)
    assert math.degrees(math.atan2(east, north)) == pytest.approx(60, abs=0.01)
    assert study.warnings == ()


def test_an_outline_across_the_antimeridian_stays_small():
    outline = shapely.Polygon([(179.9999, 0), (-179.9999, 0), (-179.9999, 1e-4), (179.9999, 1e-4)])
    [magazine] = Study.from_frames(layer(STACK | {"geometry": outline}, crs=4326)).magazines
    assert magazine.outline.area == pytest.approx(22.264 * 11.057, rel=1e-3)


def test_a_missing_crs_is_never_guessed(tmp_path):
    name = save(layer(STACK).set_crs(None, allow_override=True), tmp_path / "m.shp")
    assert "m.shp names no coordinate reference system" in refusal(tmp_path, magazines=name)
    assert load(tmp_path, magazines={"path": name, "crs": RD}).frame.crs == RD


def test_a_crs_key_that_overrules_the_file_is_pointed_out(tmp_path):
    keys = {"path": layer(STACK).set_crs(32631, allow_override=True), "crs": RD}
    assert "names its own CRS" in load(tmp_path, magazines=keys).warnings[0]


@pytest.mark.parametrize(
    ("magazines", "cause"),
    [
        (layer(STACK).to_crs(4326).set_crs(RD, allow_override=True), "look like degrees"),
        (points(3857, (5.4, 52.1), **STACK), "look like degrees"),
        (layer(STACK).set_crs(4326, allow_override=True), "are not degrees"),
        (points(4326, (33.4, -111.9), **STACK), "latitude and longitude swapped"),
        (points(4258, (52.1, 5.4), **STACK), "latitude and longitude swapped"),
        (swapped(layer(STACK)), "easting and northing swapped"),
        (points(RD, (155e6, 463e6), **STACK), "far outside"),
    ],
)
def test_coordinates_that_contradict_their_crs_are_refused(magazines, cause):
    with pytest.raises(StudyError, match=cause):
        Study.from_frames(magazines)


@pytest.mark.parametrize(
    ("buildings", "cause"),
    [
        (points(RD, (155_000, 363_000)), "lies 10. km from the magazines"),
        (swapped(layer({}).to_crs(4326)), "latitude and longitude swapped"),
    ],
)
def test_a_layer_far_from_the_magazines_is_refused(buildings, cause):
    with pytest.raises(StudyError, match=f"The buildings frame.*{cause}"):
        Study.from_frames(layer(STACK), buildings=buildings)


def test_the_results_crs_must_suit_the_site():
    with pytest.raises(StudyError, match="not meant for the depot's part of the world"):
        Study.from_frames(layer(STACK), crs="EPSG:2223")


@pytest.mark.parametrize("step", [(0.5, 0), (0, -80), (-250, 250)])
def test_moving_a_magazine_leaves_all_else_the_same_to_the_byte(step):
    folder = DEMO.parent
    magazines = read_file(folder / "depot.gpkg", layer="magazines")
    around = {"buildings": read_file(folder / "village.gpkg", layer="buildings")}
    moved = magazines.copy()
    moved.loc[0, "geometry"] = affinity.translate(magazines.geometry[0], *step)
    before, after = (
        Study.from_frames(depot, terrain=folder / "terrain.tif", **around)
        for depot in (magazines, moved)
    )
    assert before.magazines[0].outline != after.magazines[0].outline
    assert (before.frame, before.magazines[1:]) == (after.frame, after.magazines[1:])
    assert before.buildings.to_wkb().equals(after.buildings.to_wkb())
    line = np.linspace(-3000, 3000, 500)
    assert (
        before.terrain.height_m(line, line).tobytes()
        == after.terrain.height_m(line, line).tobytes()
    )
    assert before.terrain == after.terrain
