"""Expected distances are worked by hand from the published formulas, or are printed values."""

import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st

from georisk import StudyError, load_study
from georisk.catalogue.store import DIVISIONS, Stock
from georisk.distances.rule_set import RULE_TITLES, ExplosionSite, charges_of, rule_set_of
from tests.sites import frame, magazine, study, write_study

LB, FT = 0.45359237, 0.3048
KINDS = ("open", "light", "heavy", "ecm_front", "ecm_side", "ecm_rear")
FACES = [f"to_{s}_{f}" for s in ("7_bar", "3_bar", "undefined") for f in ("front", "side", "rear")]


def rules(standard, **settings):
    return rule_set_of(study(magazine(), standard=standard, **settings))


SETS = {name: rules(name) for name in ("nato", "us-dod", "us-atf")}


def metres(rule_set, rule, kind, *stock, barricaded=False, volume_m3=600):
    return rule_set.distance_m(
        rule, ExplosionSite(kind, kind, volume_m3), charges_of(stock), barricaded
    )


@pytest.mark.parametrize(
    ("rule", "kind", "kg", "division", "expected"),
    [
        ("inhabited_building", "open", 27_000, "1.1", 666),  # 22.2 × 30
        ("inhabited_building", "open", 15_625, "1.1", 555),
        ("inhabited_building", "open", 15_626, "1.1", 556),
        ("inhabited_building", "open", 3600, "1.1", 330),  # 5.5 × 60
        ("inhabited_building", "open", 1000, "1.5", 270),
        ("inhabited_building", "heavy", 1000, "1.6", 400),
        ("inhabited_building", "light", 1000, "1.1", 400),
        ("inhabited_building", "ecm_front", 27_000, "1.1", 666),
        ("inhabited_building", "ecm_side", 27_000, "1.1", 540),
        ("inhabited_building", "ecm_rear", 27_000, "1.1", 420),
        ("inhabited_building", "ecm_rear", 64_000, "1.1", 888),  # no credit above 45,000 kg
        ("vulnerable_building", "open", 27_000, "1.1", 1332),
        ("traffic_route", "open", 27_000, "1.1", 444),
        ("traffic_route", "ecm_rear", 27_000, "1.1", 279),
        ("traffic_route", "ecm_side", 27_000, "1.1", 360),
        ("traffic_route", "heavy", 1000, "1.1", 270),
        ("busy_route", "open", 27_000, "1.1", 666),
        ("process_building", "open", 27_000, "1.1", 666),
        ("to_above_ground", "open", 27_000, "1.1", 144),
        ("to_7_bar_side", "ecm_side", 27_000, "1.1", 15),
        ("to_7_bar_rear", "ecm_front", 27_000, "1.1", 24),
        ("to_7_bar_front", "ecm_front", 27_000, "1.1", 144),
        ("to_undefined_side", "ecm_side", 27_000, "1.1", 54),
        ("inhabited_building", "light", 10_000, "1.2.1", 370),  # printed
        ("inhabited_building", "light", 10_000, "1.2.2", 141),  # printed
        ("traffic_route", "light", 10_000, "1.2", 248),
        ("inhabited_building", "ecm_side", 10_000, "1.2", 0),
        ("inhabited_building", "light", 8000, "1.3", 128),
        ("inhabited_building", "ecm_front", 8000, "1.3.1", 240),
        ("inhabited_building", "ecm_front", 8000, "1.3.2", 128),
        ("traffic_route", "light", 8000, "1.3.1", 86),
        ("process_building", "light", 8000, "1.3.1", 64),
        ("to_above_ground", "light", 40_000, "1.3.1", 44),
        ("vulnerable_building", "light", 90_000, "1.4", 10),
    ],
)
def test_nato_distances(rule, kind, kg, division, expected):
    assert metres(SETS["nato"], rule, kind, Stock(kg, division)) == expected


def test_a_small_earth_covered_magazine_earns_no_credit_under_nato():
    small = metres(SETS["nato"], "inhabited_building", "ecm_rear", Stock(27_000), volume_m3=400)
    assert small == 666


@pytest.mark.parametrize(
    ("rule", "kind", "lb", "division", "barricaded", "feet"),
    [
        ("inhabited_building", "open", 64_000, "1.1", False, 1600),  # K40
        ("inhabited_building", "open", 1000, "1.1", False, 1250),
        ("inhabited_building", "open", 343_000, "1.1", False, 3500),  # K50
        ("inhabited_building", "open", 50, "1.1", False, 601.1),  # 291.3 + 79.2 ln 50
        ("inhabited_building", "heavy", 27, "1.1", False, 200),
        ("inhabited_building", "ecm_front", 64_000, "1.1", False, 1400),
        ("inhabited_building", "ecm_front", 200, "1.1", False, 700),
        ("inhabited_building", "ecm_rear", 64_000, "1.1", False, 1250),
        ("traffic_route", "open", 64_000, "1.1", False, 960),
        ("quiet_route", "open", 1000, "1.1", False, 240),  # K24
        ("process_building", "open", 64_000, "1.1", False, 720),
        ("process_building", "ecm_rear", 64_000, "1.1", True, 240),
        ("to_above_ground", "open", 64_000, "1.1", False, 440),
        ("to_above_ground", "open", 64_000, "1.1", True, 240),
        ("to_7_bar_side", "ecm_rear", 64_000, "1.1", False, 50),
        ("to_3_bar_front", "ecm_front", 64_000, "1.1", False, 360),
        ("to_undefined_side", "ecm_side", 343_000, "1.1", False, 140),
        ("inhabited_building", "light", 10_000, "1.2.2", False, 393.7),
        ("inhabited_building", "light", 8e6, "1.3", False, 1600),  # K8
        ("inhabited_building", "light", 10_000, "1.3", False, 145.0),
        ("to_above_ground", "light", 1000, "1.4", False, 50),
    ],
)
def test_us_dod_distances(rule, kind, lb, division, barricaded, feet):
    found = metres(SETS["us-dod"], rule, kind, Stock(lb * LB, division), barricaded=barricaded)
    assert found / FT == pytest.approx(feet, abs=0.1)


def test_us_and_nato_curves_for_hazard_division_1_2_agree():
    stock = Stock(10_000, "1.2.1", mce_kg=5)
    assert metres(SETS["us-dod"], "inhabited_building", "light", stock) == pytest.approx(
        369.7, abs=0.2
    )


def test_a_large_credible_event_lengthens_the_us_distance_for_1_2():
    stock = Stock(1000 * LB, "1.2.1", mce_kg=400 * LB)
    found = metres(SETS["us-dod"], "inhabited_building", "light", stock)
    assert found / FT == pytest.approx(1196.8, abs=0.1)  # -1133.9 + 389 ln 400


@pytest.mark.parametrize(("lb", "feet"), [(1000, 800), (1000.5, 850), (5, 140), (300_000, 2275)])
def test_an_atf_row_holds_up_to_and_including_its_quantity(lb, feet):
    assert metres(SETS["us-atf"], "inhabited_building", "open", Stock(lb * LB)) == feet * FT


def test_the_atf_table_matches_the_regulation(shared):
    with (shared / "reference" / "atf_555_218.csv").open() as file:
        rows = list(csv.DictReader(file))
    columns = {
        "inhabited": "inhabited_building",
        "highway_low": "traffic_route",
        "rail_highway_high": "busy_route",
        "magazine": "to_above_ground",
    }
    assert len(rows) == 70
    for row in rows:
        stock = Stock((float(row["lb_over"]) + 1) * LB)
        for column, rule in columns.items():
            for barricaded, word in ((True, "barricaded"), (False, "unbarricaded")):
                found = metres(SETS["us-atf"], rule, "open", stock, barricaded=barricaded)
                assert found / FT == pytest.approx(float(row[f"{column}_{word}_ft"]))


@pytest.mark.parametrize(
    ("name", "vehicles", "passengers", "rule"),
    [
        ("us-atf", 3000, 9e4, "traffic_route"),
        ("us-atf", 3001, 0, "busy_route"),
        ("us-dod", 0, 399, "quiet_route"),
        ("us-dod", 0, 400, "traffic_route"),
        ("us-dod", 0, 10_000, "busy_route"),
        ("nato", 10, 10, "traffic_route"),
    ],
)
def test_traffic_decides_a_road_s_rule(name, vehicles, passengers, rule):
    assert SETS[name].route_rule(vehicles, passengers) == rule


@pytest.mark.parametrize(
    ("stock", "expected"),
    [
        ([Stock(7000), Stock(20_000, "1.3")], 666),  # all as 1.1
        ([Stock(27_000), Stock(50_000, "1.4")], 666),
        ([Stock(100), Stock(1900, "1.2.1")], 292),  # 2,000 kg as 1.2.1 outranks D13's 270
        ([Stock(5000, "1.2.1"), Stock(5000, "1.2.2")], 370),
        ([Stock(10_000, "1.2.2"), Stock(8000, "1.3")], 141),  # each on its own
        ([Stock(125_000, "1.2.2"), Stock(0.001, "1.3")], 321),  # an unknown share: 6.4 × 50
        ([Stock(0)], 0),
    ],
)
def test_mixed_storage(stock, expected):
    assert metres(SETS["nato"], "inhabited_building", "open", *stock) == expected


@given(st.sampled_from(list(SETS)), st.sampled_from(DIVISIONS), st.floats(1, 2e5))
def test_every_case_has_a_distance_that_neither_a_barricade_nor_less_explosive_lengthens(
    name, division, kg
):
    for rule in (*RULE_TITLES, *FACES, "to_above_ground"):
        for kind in KINDS:
            plain = metres(SETS[name], rule, kind, Stock(kg, division))
            assert metres(SETS[name], rule, kind, Stock(kg, division), barricaded=True) <= plain
            assert metres(SETS[name], rule, kind, Stock(2 * kg + 5, division)) >= plain


def test_nato_says_what_it_leaves_out():
    assert all(
        words in SETS["nato"].note for words in ("D-function", "debris distances", "derived")
    )


def test_a_constant_of_the_study_overrides_a_formula():
    changed = rules("nato", constants={"rules_nato.terms.D13": "30 * cbrt(Q)"})
    assert metres(changed, "inhabited_building", "open", Stock(27_000)) == 900


def test_an_own_file_replaces_a_whole_row_and_loses_the_built_in_name(tmp_path):
    (tmp_path / "national.toml").write_text(
        'based_on = "nato"\nterms.steps = [[1000, 300], [30000, 700]]\n'
        'hd_1_1.inhabited_building.any = "steps(1)"\n'
    )
    loaded = load_study(
        write_study(tmp_path, 'standard = "national.toml"', magazines=frame(magazine()))
    )
    own = rule_set_of(loaded)
    assert metres(own, "inhabited_building", "ecm_rear", Stock(27_000)) == 700
    assert metres(own, "vulnerable_building", "open", Stock(27_000)) == 1400
    assert metres(own, "traffic_route", "open", Stock(27_000)) == 444
    assert "changed by the study" in own.title
    assert "national.toml" in [file.path for file in loaded.inputs]


def own_formula(formula):
    return {"based_on": "nato", "hd_1_1": {"inhabited_building": {"any": formula}}}


@pytest.mark.parametrize(
    ("standard", "words"),
    [
        ("natto", 'Did you mean "nato"'),
        ("missing.toml", "does not exist"),
        ({}, "holds no distances"),
        ({"based_on": "nato", "hd_1_1": {"inhabited": {"any": 1}}}, "inhabited_building"),
        ({"based_on": "nato", "hd_1_1": {"traffic_route": 1}}, "not a whole key"),
        ({"based_on": "nato", "settings": {"units": "imperial"}}, "must stay"),
        ({"based_on": "nato", "settings": {"dense_area": "yes"}}, "dense_area"),
        ({"based_on": "nato", "range": {"hd_1_1": [5, 1]}}, "least, most"),
        ({"based_on": "nato", "terms": {"steps": [[2, 1], [1, 1]]}}, "rising"),
        ({"all": {"traffic_route": {"any": 10}}}, "has no inhabited building distance"),
        (own_formula("Q.real"), "more than arithmetic"),
        (own_formula("22 Q"), "not a formula"),
        (own_formula("D99"), "not known"),
        (own_formula("1 / (Q - 1000)"), "no value"),
        (own_formula("10 - Q"), "no distance"),
        (own_formula("max"), "no distance"),
        (own_formula("vulnerable_building"), "refers to itself"),
    ],
)
def test_an_unusable_table_is_explained(standard, words):
    with pytest.raises(StudyError, match=words):
        metres(rules(standard), "inhabited_building", "open", Stock(1000))
