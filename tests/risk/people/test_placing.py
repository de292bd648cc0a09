import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from shapely import box

from georisk import StudyError, load_study
from georisk.risk.people.placing import place_people
from georisk.study.notes import Notes
from tests.sites import frame, magazine, study

SQUARE = box(400, 0, 600, 200)


def house(x, y=100, side=10, **fields):
    return {"geometry": box(x, y, x + side, y + side), "use": "residential", "storeys": 1} | fields


def placed(buildings=(), population=(), roads=(), **settings):
    layers = {"buildings": buildings, "population": population, "roads": roads}
    frames = {name: frame(*rows) for name, rows in layers.items() if rows}
    notes = Notes()
    return place_people(study(magazine(), **frames, **settings), notes), notes


def nights(people):
    return list(people.buildings["people_night"])


def both(count):
    return pytest.approx({"day": count, "night": count})


def test_people_go_to_dwellings_by_floor_area():
    buildings = [house(450), house(500, storeys=3), house(550, use="unoccupied")]
    people, _ = placed(buildings, [{"geometry": SQUARE, "people": 100}])
    assert nights(people) == pytest.approx([25, 75, 0])
    assert people.population()["supplied"] == {"day": 100, "night": 100}
    assert people.population()["estimated"] == both(0)


def test_a_building_with_its_own_count_keeps_it_and_is_not_counted_twice():
    people, _ = placed([house(450, people=4), house(500)], [{"geometry": SQUARE, "people": 10}])
    assert nights(people) == pytest.approx([4, 6])
    assert people.population()["modelled"] == both(10)


def test_a_school_with_its_own_count_takes_nobody_from_the_census():
    school = house(450, use="school", people_day=90, people_night=0)
    people, _ = placed([school, house(500)], [{"geometry": SQUARE, "people": 10}])
    assert people.population()["supplied"] == pytest.approx({"day": 100, "night": 10})


def test_a_dwelling_counted_only_by_day_is_not_left_empty_at_night():
    people, _ = placed([house(450, people_day=1)])
    assert people.population()["supplied"] == {"day": 1, "night": 0}
    assert people.population()["estimated"] == pytest.approx({"day": 0, "night": 2})


def test_a_house_on_a_border_draws_on_both_polygons_by_area():
    squares = [{"geometry": SQUARE, "people": 6}, {"geometry": box(600, 0, 800, 200), "people": 3}]
    people, _ = placed([house(500), house(595)], squares)
    assert nights(people) == pytest.approx([4, 2 + 3])


def test_a_polygon_with_no_dwellings_keeps_its_people_spread_over_it():
    people, _ = placed([house(900)], [{"geometry": SQUARE, "people": 30}])
    places = people.places
    outside = places.outside * (people.count.sum(axis=0)[places.party] > 0)
    assert people.population()["supplied"] == both(30)
    assert outside @ places.x_m == pytest.approx(500, abs=0.01)
    assert np.ptp(places.x_m[outside > 0]) > 150


def test_a_district_does_not_pour_its_people_into_a_corner():
    district = {"id": "North", "geometry": box(400, 0, 3400, 3000), "people": 9000}
    people, notes = placed([house(450 + 20 * k) for k in range(5)], [district])
    assert nights(people) == pytest.approx([2] * 5)
    assert people.population()["supplied"] == both(9000)
    assert "corner of population polygon North" in notes.warnings[0]


def test_a_hamlet_in_the_corner_of_its_parish_gets_all_its_people():
    parish = {"geometry": box(400, 0, 3400, 3000), "people": 15}
    people, notes = placed([house(450 + 20 * k) for k in range(5)], [parish])
    assert nights(people) == pytest.approx([3] * 5)
    assert not notes.warnings


def test_a_point_moves_into_the_building_that_it_lies_in():
    office = house(450, use="office")
    people, _ = placed([office], [{"at": (455, 105), "people": 20}, {"at": (0, 900), "people": 1}])
    assert nights(people) == pytest.approx([20])
    assert people.population()["modelled"] == both(21)


@pytest.mark.parametrize("width", [0, 4])
def test_a_building_in_two_parts_has_its_people_in_them_and_not_between(width):
    parts = [shapely.Point(x, 0) for x in (-300, 300)]
    parts = [part.buffer(width) for part in parts] if width else parts
    places = placed([{"geometry": shapely.union_all(parts), "people": 2}])[0].places
    for share in (places.inside, places.outside):
        assert share @ np.abs(places.x_m) == pytest.approx(300, abs=0.1)


def test_a_planned_dwelling_takes_nobody_from_the_census():
    buildings = [house(450), house(500, status="planned")]
    people, _ = placed(buildings, [{"geometry": SQUARE, "people": 5}])
    assert nights(people) == pytest.approx([5, 2])
    assert list(people.buildings["people_source"]) == ["population", "estimated"]


def test_dwellings_are_estimated_only_without_a_population_layer():
    buildings = [house(900, id="Mill"), house(950, use="office", side=30)]
    alone, _ = placed(buildings)
    counted, notes = placed(buildings, [{"geometry": SQUARE, "people": 5}])
    assert alone.population()["estimated"] == pytest.approx({"day": 1.4 + 30, "night": 2})
    assert counted.population()["estimated"] == pytest.approx({"day": 30, "night": 0})
    assert "Mill (100 m² of floor" in notes.warnings[0]


def test_the_buildings_indoor_share_comes_before_the_polygons():
    square = {"geometry": SQUARE, "people": 10, "indoor_day": 0.5}
    people, _ = placed([house(450, indoor_day=0.2), house(500)], [square])
    assert people.indoors == pytest.approx(np.array([[0.2, 0.5], [0.99, 0.99]]))


def test_workers_are_apart_from_the_public():
    buildings = [house(450), house(500, use="process", group="worker")]
    yard = {"geometry": box(480, 0, 600, 200), "people": 8, "group": "worker"}
    population = [{"geometry": SQUARE, "people": 3}, yard]
    people, _ = placed(buildings, population)
    assert nights(people) == pytest.approx([3, 8])
    assert (people.population()["modelled"], people.workers()) == (both(3), both(8))


@pytest.mark.parametrize(
    ("fields", "construction"),
    [
        ({}, "masonry"),
        ({"use": "industrial", "side": 30, "storeys": None, "height_m": 12}, "light_steel"),
        ({"storeys": 5}, "concrete"),
        ({"use": "office", "storeys": None, "height_m": 45}, "high_rise"),
    ],
)
def test_construction_is_chosen_from_use_and_size_and_reported(fields, construction):
    people, notes = placed([house(450, **fields)])
    assert people.buildings["construction"][0] == construction
    assert any(f"use and size as 1 {construction}" in text for text in notes.assumptions)


def test_an_asset_holds_nobody():
    people, _ = placed([house(450, construction="iso_container")])
    assert people.population()["modelled"] == both(0)


def test_an_own_construction_with_unknown_glazing_is_refused():
    own = {"hut": {"based_on": "timber", "glazing": "temperd"}}
    with pytest.raises(StudyError, match=r'constructions\.hut.*Did you mean "tempered"'):
        placed(constructions=own)


@given(st.floats(1, 1e5), st.floats(5, 130), st.floats(10, 5000))
def test_a_road_holds_the_people_of_steady_flow(vehicles, speed, length):
    road = {"geometry": shapely.LineString([(300, 0), (300, length)]), "people_per_vehicle": 2}
    road |= {"vehicles_per_day": vehicles, "speed_km_h": speed}
    people, _ = placed(roads=[road])
    expected, estimated = (
        vehicles / 24 * 2 * length / 1000 / speed,
        people.population()["estimated"],
    )
    assert 0.44 * estimated["day"] + 0.56 * estimated["night"] == pytest.approx(expected, rel=1e-5)
    assert people.shares @ people.mean_count @ people.on_road == pytest.approx(expected, rel=1e-5)
    assert people.population()["supplied"] == both(0)


@pytest.mark.parametrize(
    ("periods", "shares"),
    [
        ({"day": {"share": 0.3}}, [0.3, 0.7]),
        ({"market": {"share": 0.04}}, [0.4, 0.56, 0.04]),
        ({"evening": {"share": 0.16, "like": "night"}}, [0.44, 0.4, 0.16]),
        ({"a": {"share": 0.5}, "b": {"share": 0.5, "like": "night"}}, [0, 0, 0.5, 0.5]),
        ({name: {"share": 0.333} for name in ("day", "night", "dusk")}, [1 / 3] * 3),
    ],
)
def test_periods_fill_the_year(periods, shares):
    assert placed(periods=periods)[0].shares == pytest.approx(shares)


@pytest.mark.parametrize("shares", [{"day": 0.5, "night": 0.4}, {"a": 0.7, "b": 0.7}])
def test_periods_that_do_not_add_up_are_refused(shares):
    with pytest.raises(StudyError, match="add up"):
        placed(periods={name: {"share": share} for name, share in shares.items()})


def test_an_own_period_has_its_own_count_or_else_that_of_its_like():
    rows = [{"at": (500, 0), "people": 1, "people_fair": 500}, {"people_day": 7, "people_night": 2}]
    people, _ = placed(population=rows, periods={"fair": {"share": 0.01, "like": "night"}})
    assert people.population()["supplied"] == {"day": 8, "night": 3, "fair": 502}


@given(
    st.integers(1, 6),
    st.floats(0, 90),
    st.sampled_from(["EPSG:4326", "EPSG:3857", "EPSG:32631"]),
    st.integers(0, 40),
)
def test_people_are_conserved_under_any_subdivision_and_crs(cuts, turn, crs, houses):
    rng, step = np.random.default_rng(houses), 1200 / cuts
    cells = [
        shapely.affinity.rotate(box(x, y, x + step, y + step), turn, origin=(0, 0))
        for x in np.arange(cuts) * step
        for y in np.arange(cuts) * step
    ]
    population = frame(*({"geometry": cell, "people": 720 / cuts**2} for cell in cells)).to_crs(crs)
    homes = frame(house(5000), *(house(*rng.uniform(0, 700, 2)) for _ in range(houses)))
    people = place_people(study(magazine(), population=population, buildings=homes), Notes())
    places = people.places
    assert people.population()["modelled"] == {"day": 720, "night": 720}
    for share in (places.inside, places.outside):
        assert people.count[:, places.party] @ share == pytest.approx([720, 720], rel=1e-9)


def test_the_towns_people_are_all_there_and_a_warning_points_at_its_hospital(shared):
    for name, has_zones in (("study.toml", False), ("study_full.toml", True)):
        notes = Notes()
        people = place_people(load_study(shared / "data" / "town" / name), notes)
        hospital = people.buildings.loc[people.buildings["plan_area_m2"].idxmax()]
        assert people.population()["supplied"] == {"day": 3511.5, "night": 3511.5}
        assert (hospital["people_night"] > 200) == has_zones
        assert any(hospital["id"] in warning for warning in notes.warnings) != has_zones
