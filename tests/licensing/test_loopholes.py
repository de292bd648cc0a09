"""Ways in which a study could pass, or pass clean, by what it leaves out or relabels."""

import pytest
from shapely import box

from georisk.evaluation.evaluator import SHARED
from georisk.remedies.capacity import QuantitySearch, capacity_of
from georisk.study.notes import Doubt
from tests.licensing.cases import beside, house, result_of, waiver
from tests.licensing.test_false_passes import FAR, SURVEY, kinds, said, store
from tests.sites import frame, magazine, ring, study

NO_WORKSHOP_DISTANCE = {"based_on": "nato", "hd_1_1": {"process_building": {"any": 0}}}


@pytest.mark.parametrize(
    ("layer", "east_m", "expected"),
    [
        ("population", 60, [Doubt.WORKERS]),
        ("population", 4000, []),
        ("buildings", 900, [Doubt.WORKERS]),  # the widest arc is 1,332 m
        ("buildings", 4000, []),
    ],
)
def test_workers_with_no_workplace_are_a_condition_inside_the_arcs(layer, east_m, expected):
    people = frame({"people": 4, "group": "worker", "at": (east_m, 0)})
    assert kinds(study(store(), survey=SURVEY, **{layer: people})) == expected


@pytest.mark.parametrize(
    ("criteria", "use", "like_a_dwelling"),
    [("netherlands", "office", True), ("uk-hse", None, True), ("uk-hse", "office", False)],
)
def test_workers_are_tolerated_only_under_their_own_limit_or_else_the_publics(
    criteria, use, like_a_dwelling
):
    def verdict(frequency, **fields):
        building = frame(house(300, construction="masonry", **fields))
        site = study(store(frequency=frequency), buildings=building, criteria=criteria)
        return SHARED.assess(site).verdict

    failing = verdict(1e-6).turning.frequency
    under, over = (verdict(failing * step, use=use, group="worker") for step in (0.99, 1.01))
    assert (under.result, over.result) == ("pass", "incomplete" if like_a_dwelling else "pass")
    assert under.turning.frequency == pytest.approx(failing * (1 if like_a_dwelling else 10))


@pytest.mark.parametrize(("group", "expected"), [(None, "fail"), ("worker", "pass")])
def test_a_workshop_whose_people_count_as_the_public_has_their_limit(group, expected):
    workshop = house(5, use="process", group=group)
    site = beside(2e-4, workshop, criteria="uk-hse", standard=NO_WORKSHOP_DISTANCE, accepted=[])
    assert result_of(site) == expected


def test_zoning_alone_does_not_show_that_nobody_is_there():
    farmland = frame({"use": "agricultural", "geometry": box(-3000, -3000, 3000, 3000)})
    layers = {"zoning": farmland, "roads": frame({"geometry": ring(2000)})}
    assert kinds(study(store(), **layers)) == [Doubt.SHORT_DATA]
    assert kinds(study(store(), **layers, survey=SURVEY)) == []


@pytest.mark.parametrize(("radius_m", "expected"), [(460, [Doubt.SHORT_DATA]), (680, [])])
def test_roads_must_be_known_as_far_as_a_busy_one_would_matter(radius_m, expected):
    # The traffic route distance is 444 m, and 666 m for a busy route.
    around = frame(*(house(0, id=f"{x}{y}", at=(x, y)) for x in (-2e3, 2e3) for y in (-2e3, 2e3)))
    roads = frame({"geometry": ring(radius_m)})
    assert kinds(study(store(), buildings=around, roads=roads)) == expected


def test_an_empty_magazine_does_not_shift_the_turning_frequency():
    empty = magazine(id="M2", at=(0, 2000), neq_kg=0, frequency=None)
    site = study(store(frequency=1e-7), empty, buildings=frame(house(5)), accepted=[waiver()])
    assert SHARED.assess(site).verdict.turning.frequency == pytest.approx(1e-5, rel=1e-4)


def test_a_frequency_of_zero_is_not_said_to_be_beyond_turning():
    assert "not known" in SHARED.assess(beside(0)).verdict.turning_sentence


def test_a_year_without_days_is_a_departure():
    def found(**periods):
        school = house(300, use="school", people=None, people_day=2000, people_night=0)
        return SHARED.assess(study(store(frequency=1e-4), buildings=frame(school), periods=periods))

    dark = found(closed={"share": 1, "like": "night"})
    assert (dark.verdict.result, dark.without_departures) == ("pass", "incomplete")
    assert dark.departures == ("[periods] makes the day 0% of the year, where georisk has 44%.",)
    assert found(market={"share": 0.04, "like": "day"}).departures == ()


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"criteria": {"based_on": "uk-hse", "title": "Bevi"}}, 'The study calls uk-hse "Bevi".'),
        (
            {"standard": {"based_on": "nato", "about": {"title": "ATF"}}},
            'The study calls nato "ATF".',
        ),
    ],
)
def test_rules_under_another_title_are_a_departure(change, expected):
    assert SHARED.assess(study(store(), buildings=frame(FAR), **change)).departures == (expected,)


def test_a_quantity_that_capacity_tries_is_also_judged_without_the_departures():
    # 22.2 × cbrt(Q) passes 600 m at 19,742 kg.
    rules = {"based_on": "nato", "hd_1_1": {"inhabited_building": {"any": 0}}}
    site = study(
        magazine(), buildings=frame(house(600)), standard=rules, models={"ricochet": False}
    )
    found = [QuantitySearch(site, SHARED).assess([kg]) for kg in (19_000, 20_000)]
    assert [(each.verdict.result, each.without_departures) for each in found] == [
        ("pass", "pass"),
        ("pass", "fail"),
    ]


def test_an_infringed_site_is_placed_from_the_magazine_that_governs():
    near = magazine(id="M2", at=(600, 300), neq_kg=500)
    site = study(store(), near, buildings=frame(house(600)), survey=SURVEY)
    found = SHARED.assess(site)
    for text in (said(site), found.conditions[0].text):
        assert "dwelling, 600 m east of M1 (id H)" in text and "300 m" not in text
    assert found.layers["infringements"]["exposed_label"].tolist() == ["dwelling, 600 m east (H)"]


@pytest.mark.parametrize("layer", ["zoning", "population"])
@pytest.mark.parametrize(("east_m", "expected"), [(440, "pass"), (2000, "fail")])
def test_land_that_an_increase_brings_inside_a_distance_is_new(layer, east_m, expected):
    # 22.2 × cbrt(Q) is 444 m for 8,000 kg, and 666 m for 27,000 kg.
    land = frame({"people": 20, "use": "residential", "geometry": box(400, -20, east_m, 20)})
    assert result_of(study(store(neq_kg=8000, licensed_kg=8000), **{layer: land})) == "pass"
    assert result_of(study(store(licensed_kg=8000), **{layer: land})) == expected


def test_a_zone_that_an_arc_just_touches_does_not_let_capacity_grow_over_it():
    zone = frame({"use": "residential", "geometry": box(443, -900, 2000, 900)})
    (found,) = capacity_of(study(store(neq_kg=8000), zoning=zone), SHARED).magazines
    assert found.max_neq_kg == 8000


def test_capacity_tells_of_departures_and_of_an_empty_magazines_assumed_frequency():
    empty = store(type="iso_container", neq_kg=0, frequency=None)
    site = study(empty, buildings=frame(FAR), constants={"licensing.most_loading": 600})
    warnings = " ".join(capacity_of(site, SHARED).warnings)
    assert "most_loading is 600" in warnings and "No event frequency is given for M1" in warnings


def test_a_condition_on_a_models_range_leaves_the_details_to_the_warnings():
    site = study(store(type="concrete"), buildings=frame(house(600)), survey=SURVEY)
    found = SHARED.assess(site)
    assert "15 kg/m³" in found.conditions[-1].text and "capped" not in found.conditions[-1].text
    assert any("capped" in text for text in found.notes.all_warnings())
