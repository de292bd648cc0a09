"""Sites that an authority would refuse, and what a pass must own up to."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import LineString, Point, box

from georisk import assess, load_study
from georisk.evaluation.evaluator import SHARED
from georisk.licensing.verdict import WORST_FIRST
from georisk.study.notes import Doubt
from tests.licensing.cases import COARSE, beside, depot, house, result_of, waiver
from tests.sites import DEMO, frame, magazine, study

SURVEY = frame({"geometry": Point(0, 0).buffer(5000)})
CONCRETE = {"type": "concrete", "neq_kg": 5000, "munition": "steel", "front_azimuth": 90}
NO_DISTANCES = {"based_on": "nato", "hd_1_1": {"inhabited_building": {"any": 0}}}
FAR = house(4000, id="far")


def store(**fields):
    """Its inhabited building distance is 666 m, and at 600 m it kills next to nobody."""
    return magazine(neq_kg=27_000, hazard_division="1.1") | fields


def road(east_m, **fields):
    line = LineString([(east_m, -3000), (east_m, 3000)])
    return frame({"id": "R", "vehicles_per_day": 40_000, "geometry": line} | fields)


def kinds(site):
    return [condition.kind for condition in SHARED.assess(site).conditions]


def said(site):
    return " ".join(SHARED.assess(site).verdict.reasons)


@pytest.mark.parametrize("frequency", [None, 1e-9])
@pytest.mark.parametrize(
    "layers",
    [
        {"buildings": frame(house(250))},
        {"buildings": frame(house(150, use="school", people=400))},
        {"buildings": frame(house(100, group="worker"))},
        {"buildings": frame(FAR), "roads": road(30)},
        {"zoning": frame({"use": "residential", "geometry": box(200, -50, 300, 50)})},
        {"population": frame({"people": 5, "geometry": box(200, -50, 300, 50)})},
    ],
)
def test_no_frequency_buys_a_place_in_the_lethal_zone(layers, frequency):
    site = study(magazine(**CONCRETE, frequency=frequency), **layers)
    assert result_of(site) != "pass" if frequency is None else result_of(site) == "incomplete"
    assert "10% or more" in said(site)


def test_a_home_that_is_tagged_worker_has_the_limit_of_the_public():
    assert result_of(beside(1e-4, house(5, group="worker"))) == "fail"


def test_an_existing_infringement_passes_only_on_a_frequency_that_the_study_gives():
    def site(frequency):
        return study(store(frequency=frequency), buildings=frame(house(600)), survey=SURVEY)

    assert (result_of(site(1e-5)), kinds(site(1e-5))) == ("pass", [Doubt.TOLERATED])
    assert result_of(site(None)) == "incomplete"
    assert "frequency for M1" in said(site(None))


@pytest.mark.parametrize(("at", "expected"), [((600, 285), "incomplete"), ((0, 3000), "pass")])
def test_the_frequency_of_a_magazine_that_keeps_its_distance_counts_if_it_is_deadly(at, expected):
    other = magazine(id="M2", at=at, frequency=None, munition="steel", neq_kg=2000)
    found = SHARED.assess(study(store(), other, buildings=frame(house(600))))
    assert found.verdict.separation.infringements.magazine.tolist() == [0]
    assert found.verdict.result == expected


def test_the_risk_indoors_fails_an_infringement_though_the_criteria_look_outdoors():
    # 50 kPa spares a person in the open and brings a masonry house down.
    site = study(magazine(frequency=2e-4), buildings=frame(house(45)))
    assert SHARED.assess(site).verdict.risks.at_sites[0] < 1e-5
    assert result_of(site) == "fail"


def test_a_group_risk_over_the_advised_line_leaves_an_infringement_to_the_authority():
    def site(people):
        return study(store(frequency=1e-4), buildings=frame(house(300, people=people)))

    assert (result_of(site(2)), result_of(site(2000))) == ("pass", "incomplete")
    assert "group risk is not under its line" in said(site(2000))


def test_an_atf_table_yields_only_to_a_waiver():
    site = {
        "buildings": frame(house(600)),
        "standard": "us-atf",
    }  # 60,000 lb needs 1,515 ft, doubled
    assert result_of(study(store(), **site)) == "fail"
    assert result_of(study(store(), **site, accepted=[waiver()])) == "pass"


@pytest.mark.parametrize(("status", "expected"), [("existing", "pass"), ("planned", "fail")])
def test_a_planned_road_may_not_run_through_the_arcs(status, expected):
    assert (
        result_of(study(store(), buildings=frame(FAR), roads=road(430, status=status))) == expected
    )


@pytest.mark.parametrize(
    ("existing", "planned", "expected"),
    [(0, 0.9e-6, "pass"), (0, 1.1e-6, "fail"), (5e-6, 0.9e-8, "pass"), (5e-6, 1.1e-8, "fail")],
)
def test_the_planned_limit_holds_where_a_planned_magazine_adds_one_per_cent(
    existing, planned, expected
):
    rules = {
        "all": {
            rule: {"any": 0}
            for rule in (
                "inhabited_building",
                "inter_magazine",
                "traffic_route",
                "process_building",
            )
        }
    }
    stores = (
        store(frequency=existing),
        store(id="M2", at=(10, 0), frequency=planned, status="planned"),
    )
    assert result_of(study(*stores, buildings=frame(house(5)), standard=rules)) == expected


@pytest.mark.parametrize(
    ("licensed_kg", "expected"), [(15_000, "fail"), (20_000, "pass"), (1e5, "pass")]
)
def test_what_an_increase_brings_inside_a_distance_is_new(licensed_kg, expected):
    # 22.2 × cbrt(Q) is 548 m for 15,000 kg, and 603 m for 20,000 kg.
    assert result_of(study(store(licensed_kg=licensed_kg), buildings=frame(house(600)))) == expected


@pytest.mark.parametrize(
    ("radius_m", "expected"), [(None, "incomplete"), (1300, "incomplete"), (1400, "pass")]
)
def test_with_only_roads_a_survey_must_cover_the_arcs(radius_m, expected):
    survey = radius_m and frame({"geometry": Point(0, 0).buffer(radius_m)})  # the widest is 1,332 m
    assert result_of(study(store(), roads=road(2000), survey=survey)) == expected


def test_a_waiver_lifts_the_tests_and_the_ban_but_not_the_limits():
    for status, limit in (("existing", 1e-5), ("planned", 1e-6)):
        under, over = (beside(factor * limit, house(5, status=status)) for factor in (0.9, 1.1))
        assert (result_of(under), result_of(over)) == ("pass", "fail")
        assert "Waiver M1/H" in SHARED.assess(under).conditions[0].text


def test_a_waiver_holds_for_one_site_and_one_magazine():
    def result(*accepted):
        stores = store(frequency=1e-7), store(id="M2", at=(0, 400), frequency=1e-7)
        homes = frame(house(0, at=(0, 200), status="planned"), house(0, id="G", at=(0, -20)))
        return result_of(study(*stores, buildings=homes, accepted=list(accepted)))

    assert result(waiver(), waiver("G")) == "fail"
    assert result(waiver(), waiver(magazine="M2")) == "incomplete"
    assert result(waiver(), waiver(magazine="M2"), waiver("G")) == "pass"


def test_a_waiver_may_name_any_magazine_of_a_group_which_has_one_infringement_for_a_site():
    site = study(
        *depot(1000, 1000, apart_m=20),
        buildings=frame(house(0, at=(0, -90))),
        accepted=[waiver(magazine="M2")],
        grid=COARSE,
    )
    rows = SHARED.assess(site).layers["infringements"].query("exposed == 'H'")
    assert rows[["magazine", "standing"]].to_numpy().tolist() == [["M1", "waived"]]


def test_a_waiver_that_is_not_needed_is_no_condition():
    site = study(store(), buildings=frame(FAR), survey=SURVEY, accepted=[waiver("far")])
    assert (result_of(site), kinds(site)) == ("pass", [])


@pytest.mark.parametrize(
    "change",
    [
        {"constants": {"criteria.netherlands.public_existing": 1e-3}},
        {"criteria": {"based_on": "netherlands", "public": 1e-3}},
        {"criteria": {"public": 1e-3}},
    ],
)
def test_a_study_that_raises_its_own_limit_says_so(change):
    verdict = assess(beside(1e-4, **change)).summary["verdict"]
    assert (verdict["result"], verdict["without_departures"]) == ("pass", "fail")
    assert any("public_existing is 0.001" in text for text in verdict["departures"])
    assert "the result is fail" in verdict["conditions"][0]


@pytest.mark.parametrize(
    "change",
    [
        {"standard": NO_DISTANCES},
        {"constants": {"licensing.lethal_share": 0.9}},
        {"magazine_types": {"concrete2": {"based_on": "concrete", "sources": []}}},
    ],
)
def test_changed_rules_constants_and_models_are_departures(change):
    kind = next(iter(change.get("magazine_types", ["concrete"])))
    site = study(
        magazine(**CONCRETE | {"type": kind}, frequency=1e-7), buildings=frame(house(250)), **change
    )
    found = SHARED.assess(site)
    assert (found.verdict.result, found.without_departures) == ("pass", "incomplete")
    assert len(found.departures) >= 1 and found.conditions[0].kind is Doubt.DEPARTURES


def test_a_depot_far_from_everybody_inside_a_survey_has_no_condition():
    site = study(
        store(**CONCRETE),
        survey=SURVEY,
        grid=COARSE,
        standard={"based_on": "nato", "settings": {"dense_area": True}},
    )
    verdict = assess(site).summary["verdict"]
    assert (verdict["result"], verdict["conditions"], verdict["departures"]) == ("pass", [], [])


CENSUS = frame({"people": 4, "at": (3000, 0)})


@pytest.mark.parametrize(
    ("fields", "layers", "expected"),
    [
        ({"frequency": None}, {}, [Doubt.FREQUENCY]),
        ({"hazard_division": None}, {}, [Doubt.DIVISION]),
        ({"type": "iso_container", "neq_kg": 27_000}, {}, [Doubt.QUANTITY]),
        ({}, {"survey": None, "buildings": frame(FAR)}, [Doubt.SHORT_DATA, Doubt.NO_ROADS]),
        (
            {},
            {"buildings": frame(house(900, people=None)), "population": CENSUS},
            [Doubt.EMPTY_DWELLINGS],
        ),
        ({}, {"buildings": frame(house(1400, people=None)), "population": CENSUS}, []),
        (
            {"type": "concrete", "hazard_division": "1.3"},
            {"buildings": frame(house(500))},
            [Doubt.MODEL_RANGE],
        ),
        ({"type": "concrete", "hazard_division": "1.3"}, {"buildings": frame(FAR)}, []),
    ],
)
def test_each_doubt_is_one_condition_and_stays_among_the_warnings(fields, layers, expected):
    site = study(store(**fields), grid=COARSE, **{"survey": SURVEY} | layers)
    summary = assess(site).summary
    assert (summary["verdict"]["result"], kinds(site)) == ("pass", expected)
    assert set(summary["verdict"]["conditions"]) <= set(summary["warnings"])


def test_where_death_is_certain_the_verdict_turns_at_the_limit():
    for frequency, result in ((1e-7, "fail"), (1e-3, "pass")):
        turning = SHARED.assess(beside(frequency)).verdict.turning
        assert (turning.frequency, turning.result) == (pytest.approx(1e-5, rel=1e-4), result)
    assert (
        SHARED.assess(beside(1e-7, house(5, status="planned"), accepted=[])).verdict.turning is None
    )


def test_the_worst_accident_kills_all_who_are_beside_it():
    worst = assess(beside(1e-6, house(5, people=None, people_day=7, people_night=3))).summary[
        "worst_accident"
    ]
    assert [worst[period]["deaths"] for period in ("day", "night")] == pytest.approx([7, 3])
    at_that_range = assess(beside(1e-6)).point(worst["one_percent_lethality"]["distance_m"], 0)
    assert at_that_range["magazines"][0]["lethality"]["total"] == pytest.approx(0.01, rel=0.05)


@settings(max_examples=40)
@given(
    st.sampled_from(["netherlands", "ddesb", "uk-hse"]),
    st.sampled_from([60, 200, 300, 450, 700]),
    st.sampled_from(["existing", "planned"]),
    st.booleans(),
    st.lists(st.integers(-8, -2), min_size=2, max_size=2).map(sorted),
    st.lists(st.sampled_from([0, 1, 30, 3000]), min_size=2, max_size=2).map(sorted),
)
def test_a_higher_frequency_or_more_people_never_improve_the_verdict(
    criteria, east_m, status, waived, powers, crowds
):
    def verdict(frequency, people):
        layers = {"buildings": frame(house(east_m, people=people)), "accepted": [waiver()] * waived}
        return SHARED.assess(
            study(store(frequency=frequency, status=status), criteria=criteria, **layers)
        ).verdict

    (rare, often), (few, many) = [10.0**power for power in powers], crowds
    first = verdict(rare, few)
    for other in (verdict(often, few), verdict(rare, many)):
        assert WORST_FIRST.index(other.result) <= WORST_FIRST.index(first.result)
    if first.turning and first.turning.frequency < 0.5:
        step = 1.001 if first.turning.factor > 1 else 1 / 1.001
        assert verdict(first.turning.frequency * step, few).result == first.turning.result
        assert verdict(first.turning.frequency / step, few).result == first.result


def test_the_demo_is_a_clean_pass():
    assert SHARED.assess(load_study(DEMO)).headline == "Pass"


def test_the_towns_verdict_names_the_hospital_at_half_its_distance(shared):
    verdict = SHARED.assess(load_study(shared / "data" / "town" / "study_full.toml")).verdict
    assert verdict.result == "incomplete"
    assert any(
        "hospital" in text and "521 m" in text and "1,017 m" in text for text in verdict.reasons
    )
