"""Hand-worked layouts. Cube numbers keep the arithmetic plain: 27,000 kg is 30 cubed."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from shapely import LineString, Point, affinity, box

from georisk.distances.arcs import arc_layer
from georisk.distances.groups import exploding_together
from georisk.evaluation.evaluator import SHARED
from tests.sites import frame, magazine, ring, study

LB, FT = 0.45359237, 0.3048


def igloo(x=0, **fields):
    usual = {"type": "earth_covered", "neq_kg": 27_000, "front_azimuth": 0, "strength": "7_bar"}
    return magazine(**usual | {"geometry": box(x - 5, -10, x + 5, 10), "height_m": 4} | fields)


def stack(name, x, kg=1000, **fields):
    return magazine(id=name, geometry=box(x - 2, -2, x + 2, 2), neq_kg=kg, height_m=2, **fields)


def layout_of(site):
    layout = SHARED.layout(site, SHARED.people(site)[0])
    return layout, layout.separation(site.magazines)


def shortfalls(site):
    layout, separation = layout_of(site)
    short = separation.infringements
    rows = zip(layout.sites["id"][short.site], short.required_m, short.actual_m, strict=True)
    return {name: (round(required, 1), round(actual, 1)) for name, required, actual in rows}


def groups(*magazines, **layers):
    site = study(*magazines, **layers)
    return [[site.magazines[k].id for k in group] for group in exploding_together(site)]


def test_distance_runs_from_edge_to_edge():
    houses = frame(
        {"id": "in", "geometry": box(667, -5, 700, 5)},
        {"id": "out", "geometry": box(-700, -5, -668, 5)},
    )
    assert shortfalls(study(stack("A", 0, 27_000), buildings=houses)) == {"in": (666, 665)}


@given(st.floats(0, 360))
def test_sectors_start_at_the_corners_whichever_way_the_magazine_faces(azimuth):
    def turned(shape):
        return affinity.rotate(shape, -azimuth, origin=(0, 0))

    def off(corner, degrees, range_m):
        turn = math.radians(degrees)
        return turned(
            Point(corner[0] + range_m * math.sin(turn), corner[1] + range_m * math.cos(turn))
        )

    places = {
        "front line": off((5, 10), 60, 400),
        # Seen from the centre this lies at 59.3 degrees, and would be in front.
        "side": off((5, 10), 60.2, 400),
        "rear line": off((5, -10), 135, 400),
        "rear": off((5, -10), 135.2, 400),
    }
    houses = frame(*({"id": name, "geometry": place} for name, place in places.items()))
    site = study(
        igloo(front_azimuth=azimuth, geometry=turned(box(-5, -10, 5, 10))), buildings=houses
    )
    required = {name: found[0] for name, found in shortfalls(site).items()}
    assert required == {"front line": 666, "side": 540, "rear line": 540, "rear": 420}


def test_the_front_is_narrow_for_hazard_division_1_2():
    houses = frame({"id": "ahead", "at": (30, 210)}, {"id": "aslant", "at": (60, 210)})
    site = study(igloo(neq_kg=10_000, hazard_division="1.2.1", munition="steel"), buildings=houses)
    assert list(shortfalls(site)) == ["ahead"]


def test_a_road_is_measured_in_each_sector_that_it_crosses():
    # 300 m behind: clear of the rear's 279 m, and 410 m off where it enters the side's 360 m.
    behind = {"id": "behind", "geometry": LineString([(-900, -310), (900, -310)])}
    beside = {"id": "beside", "geometry": LineString([(370, -900), (370, 900)])}
    found = shortfalls(study(igloo(), roads=frame(behind, beside)))
    assert found == {"beside": (444, round(365 / math.sin(math.radians(60)), 1))}


def test_use_decides_a_building_s_rule():
    uses = ("residential", "hospital", "unoccupied", "process")
    rows = [{"id": use, "use": use, "at": (500, 10 * k)} for k, use in enumerate(uses)]
    rows.append(
        {"id": "tower", "use": "office", "storeys": 8, "glass_fraction": 0.8, "at": (900, 0)}
    )
    found = shortfalls(study(stack("A", 0, 27_000), buildings=frame(*rows)))
    required = {name: each[0] for name, each in found.items()}
    assert required == {"residential": 666, "hospital": 1332, "process": 666, "tower": 1332}


def test_a_population_area_is_exposed_only_where_it_has_no_dwelling():
    squares = frame(
        {"id": "housed", "people": 3, "geometry": box(500, -100, 900, 100)},
        {"id": "bare", "people": 3, "geometry": box(-900, -100, -502, 100)},
    )
    house = frame({"use": "residential", "geometry": box(800, 0, 810, 10)})
    site = study(stack("A", 0, 27_000), population=squares, buildings=house)
    assert shortfalls(site) == {"bare": (666, 500)}


def test_the_arcs_of_an_earth_covered_magazine_have_the_area_of_their_sectors():
    arcs = arc_layer(*layout_of(study(igloo()))).set_index("rule").geometry
    sectors = math.pi * (666**2 * 120 + 540**2 * 150 + 420**2 * 90) / 360
    strips = 10 * 666 + 2 * 20 * 540 + 10 * 420 + 200
    assert arcs["inhabited_building"].area == pytest.approx(sectors + strips, rel=5e-4)


@pytest.mark.parametrize(("gap_m", "expected"), [(48, [["A"], ["B"]]), (47.9, [["A", "B"]])])
def test_magazines_closer_than_their_distance_are_one_site(gap_m, expected):
    assert groups(stack("A", 0), stack("B", 4 + gap_m, 500)) == expected
    assert groups(stack("A", 0, 500), stack("B", 4 + gap_m)) == expected


def test_a_group_s_summed_quantity_draws_in_a_third_and_sets_the_arcs():
    pair = stack("A", 0, 4000), stack("B", 20, 4000)  # each needs 77 m, and together 96 m
    assert groups(*pair, stack("C", 119, 500)) == [["A", "B", "C"]]
    assert groups(*pair, stack("C", 121, 500)) == [["A", "B"], ["C"]]
    house = frame({"id": "H", "at": (-432, 0)})
    assert shortfalls(study(*pair, buildings=house)) == {"H": (444, 430)}


def test_strength_sets_the_distance_between_earth_covered_magazines():
    assert len(groups(igloo(), igloo(25, id="M2"))) == 2
    assert len(groups(igloo(), igloo(25, id="M2", strength="undefined"))) == 1


@pytest.mark.parametrize("other", [{"kg": 0}, {"hazard_division": "1.4"}])
def test_an_empty_magazine_or_one_of_1_4_joins_no_explosion(other):
    assert len(groups(stack("A", 0), stack("B", 20, **other))) == 2


@pytest.mark.parametrize(
    ("shapes", "height_m", "credited"),
    [
        ([LineString([(17, -3), (17, 3)])], 2.3, True),
        ([LineString([(17, -3), (17, 3)])], 2.2, False),
        ([LineString([(17, -3), (17, 2.8)])], 5, False),
        ([LineString([(-9, -9), (-9, 9)])], 5, False),
        ([box(16, -3, 18.4, 3)], 3, True),
        ([box(16, -3, 17, 3)], 3, False),
        ([LineString([(17, -3), (17, 0.3)]), LineString([(17, 0.3), (17, 3)])], 3, True),
        ([LineString([(17, -3), (17, 0.3)]), LineString([(17, 0.6), (17, 3)])], 3, False),
    ],
    ids=["enough", "low", "short", "behind", "mound", "thin", "joined", "gap"],
)
def test_a_barricade_earns_credit_only_by_its_geometry(shapes, height_m, credited):
    walls = frame(*({"geometry": shape, "height_m": height_m} for shape in shapes))
    # 30 m apart: between the barricaded 24 m and the plain 48 m.
    assert (len(groups(stack("A", 0), stack("B", 34), barricades=walls)) == 2) == credited


def test_a_barricade_halves_an_atf_distance_only_behind_it_and_below_the_sight_line():
    houses = frame(
        {"id": "behind", "at": (150, 0), "height_m": 6},
        {"id": "tower", "at": (150, 5), "height_m": 60},
        {"id": "open", "at": (-150, 0), "height_m": 6},
    )
    wall = frame({"geometry": LineString([(6, -9), (6, 9)]), "height_m": 3})
    site = study(stack("A", 0, 1000 * LB), buildings=houses, barricades=wall, standard="us-atf")
    assert shortfalls(site).keys() == {"tower", "open"}
    arcs = arc_layer(*layout_of(site)).set_index("rule").geometry
    across = arcs["inhabited_building"] & LineString([(-999, 0), (999, 0)])
    assert across.bounds[::2] == pytest.approx((-2 - 800 * FT, 2 + 400 * FT), abs=0.05)


def test_a_ring_barricade_shortens_the_whole_arc():
    wall = frame({"geometry": ring(10), "height_m": 3})
    site = study(magazine(neq_kg=1000 * LB), barricades=wall, standard="us-atf")
    arcs = arc_layer(*layout_of(site)).set_index("rule")
    assert arcs.geometry["inhabited_building"].area == pytest.approx(
        math.pi * (400 * FT) ** 2, rel=1e-3
    )


def test_a_workshop_s_own_barricade_counts():
    shop = frame({"id": "W", "use": "process", "height_m": 3, "geometry": box(300, -5, 310, 5)})
    wall = frame({"geometry": LineString([(295, -8), (295, 8)]), "height_m": 4})
    assert shortfalls(study(stack("A", 0, 27_000), buildings=shop)) == {"W": (666, 298)}
    assert shortfalls(study(stack("A", 0, 27_000), buildings=shop, barricades=wall)) == {}
