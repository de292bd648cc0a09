import json
import math
import re

import numpy as np
import pytest
from shapely import LineString, box

from georisk import StudyError, assess, load_study
from georisk.evaluation.evaluator import SHARED
from georisk.licensing.criteria import criteria_of
from tests.licensing.cases import COARSE, beside, depot, house, result_of, waiver
from tests.sites import frame, georisk, magazine, study, write_study

FAR = house(5000, id="far")


def crowd(people):
    return house(5, people=people, indoor_day=0, indoor_night=0)


def crew(people):
    return crowd(people) | {"group": "worker", "use": "office"}


@pytest.mark.parametrize(
    ("criteria", "frequency", "building", "expected"),
    [
        ("netherlands", 0.9e-5, house(5), "pass"),
        ("netherlands", 1e-5, house(5), "fail"),
        ("netherlands", 1e-2, crew(3), "pass"),
        ("ddesb", 0.9e-6, house(5), "pass"),
        ("ddesb", 1.1e-6, house(5), "fail"),
        ("ddesb", 0.9e-6, crowd(11), "pass"),  # 9.9e-6 expected deaths
        ("ddesb", 0.9e-6, crowd(12), "fail"),
        ("ddesb", 0.9e-4, crew(11), "pass"),
        ("ddesb", 0.9e-4, crew(12), "fail"),
        ("ddesb", 1.1e-4, crew(1), "fail"),
        ("uk-hse", 0.9e-4, crowd(60), "pass"),
        ("uk-hse", 1.1e-4, house(5), "fail"),
        ("uk-hse", 0.9e-3, crew(1), "pass"),
        ("uk-hse", 1.1e-3, crew(1), "fail"),
        ({"based_on": "uk-hse", "public": 1e-2}, 3e-4, crowd(49), "pass"),
        ({"based_on": "uk-hse", "public": 1e-2}, 3e-4, crowd(50), "fail"),
        ({"fn_n": 1, "fn_frequency": 1e-3, "fn_slope": 1}, 1e-5, crowd(99), "pass"),
        ({"fn_n": 1, "fn_frequency": 1e-3, "fn_slope": 1}, 1e-5, crowd(101), "fail"),
    ],
)
def test_each_limit_is_met_just_below_it_and_not_above(criteria, frequency, building, expected):
    assert result_of(beside(frequency, building, criteria=criteria)) == expected


def test_a_house_that_may_collapse_is_pointed_at_where_only_the_risk_outdoors_counts():
    # 50 kPa spares a person in the open and brings a masonry house down.
    site = study(magazine(frequency=2e-4), buildings=frame(house(45)), accepted=[waiver()])
    found = SHARED.assess(site)
    assert found.verdict.result == "pass"
    assert any("Indoors" in c.text and "(id H)" in c.text for c in found.conditions)
    assert not any("Indoors" in text for text in SHARED.assess(beside(0.9e-5)).notes.warnings)


def test_an_orientation_value_is_advice_and_both_curves_are_shown():
    found = SHARED.assess(beside(4e-6, crowd(100)))  # the line allows 1e-7 at 100 deaths
    assert found.verdict.result == "pass"
    assert any("40 times the orientation value" in warning for warning in found.notes.warnings)
    assert any("warning level of 1e-06" in warning for warning in found.notes.warnings)
    group = found.checks[found.checks["check"].str.startswith("Group risk at N = 100")]
    assert group["outcome"].tolist() == ["advice", "advice"]
    assert found.layers["infringements"]["verdict"].tolist() == ["acceptable"]


def test_a_planned_dwelling_has_the_stricter_limit():
    no_distances = {"based_on": "nato", "hd_1_1": {"inhabited_building": {"any": 0}}}
    for frequency, expected in ((0.9e-6, "pass"), (1.1e-6, "fail")):
        site = beside(frequency, house(5, status="planned"), standard=no_distances, accepted=[])
        assert result_of(site) == expected


@pytest.mark.parametrize(
    ("planned", "east_m", "expected"),
    [
        ("nothing", 665, "pass"),
        ("house", 665, "fail"),
        ("house", 666, "pass"),
        ("store", 665, "fail"),
    ],
)
def test_a_new_infringement_is_never_acceptable(planned, east_m, expected):
    def status(what):
        return "planned" if planned == what else "existing"

    store = magazine(neq_kg=27_000, frequency=1e-9, status=status("store"))
    site = study(store, buildings=frame(house(east_m, status=status("house"))))
    assert result_of(site) == expected


def test_a_depot_that_is_not_internally_safe_fails_and_explodes_together():
    found = SHARED.assess(study(*depot(1000, 1000, apart_m=40), buildings=frame(FAR), grid=COARSE))
    assert (found.verdict.result, found.groups) == ("fail", [["M1", "M2"]])
    assert [event.frequency for event in found.depot.events] == [2e-5]
    row = found.layers["infringements"].iloc[0]
    assert (row["rule"], row["required_m"], row["status"]) == ("inter_magazine", 48, "internal")
    assert row.geometry.length == pytest.approx(40) == row["actual_m"]
    assert found.layers["magazine_groups"]["site_neq_kg"].tolist() == [2000]
    assert not re.search(r"\d (m|kg)\b", " ".join(found.verdict.public_reasons))


@pytest.mark.parametrize(
    ("kg", "settings", "expected"),
    [
        (250_000, {}, "pass"),
        (250_001, {}, "incomplete"),
        (499, {}, "incomplete"),
        (499, {"accept_small_quantities": True}, "pass"),
        (0, {}, "pass"),
    ],
)
def test_a_quantity_outside_the_rules_range_leaves_the_verdict_incomplete(kg, settings, expected):
    standard = {"based_on": "nato", "settings": settings}
    site = study(magazine(neq_kg=kg), buildings=frame(FAR), standard=standard, grid=COARSE)
    assert result_of(site) == expected


def test_without_surroundings_the_verdict_is_incomplete_and_every_layer_exists(tmp_path):
    path = write_study(tmp_path, "[grid]\ncell_size = 20", magazines=frame(magazine()))
    ran = georisk("run", path, "-o", tmp_path / "out", "--strict")
    summary = json.loads((tmp_path / "out" / "summary.json").read_text("utf-8"))
    assert (ran.status, summary["verdict"]["result"]) == (1, "incomplete")
    assert "not an approval" in summary["verdict"]["reasons"][-1]
    assert "no roads layer" in ran.err
    results = assess(load_study(path))
    assert all(
        results.layer(name).empty for name in ("infringements", "zoning", "zoning_conflicts")
    )


def test_data_that_stop_short_of_the_arcs_are_pointed_out():
    corners = (-900, 900), (900, 900), (900, -450), (-900, -450)
    houses = frame(house(300), *(house(0, id=str(at), at=at) for at in corners))
    road = frame({"geometry": LineString([(-900, -900), (900, -900), (900, 900), (-900, 900)])})
    warnings = SHARED.assess(study(magazine(), buildings=houses, roads=road)).notes.warnings
    (short,) = (warning for warning in warnings if "stop short" in warning)
    assert "to the south." in short
    assert any("densely built" in warning and "1 building" in warning for warning in warnings)


def test_zones_are_overlaid_with_the_arcs():
    zones = frame(
        {"id": "new", "use": "residential", "status": "planned", "geometry": box(0, 0, 1000, 1000)},
        {"id": "old", "use": "retail", "geometry": box(-1000, -1000, 0, 0)},
        {"id": "farm", "use": "agricultural", "status": "planned", "geometry": box(-99, 0, 0, 99)},
        {
            "id": "clear",
            "use": "residential",
            "status": "planned",
            "geometry": box(700, -99, 800, 0),
        },
    )
    found = SHARED.assess(
        study(
            magazine(neq_kg=27_000, frequency=5e-7),
            zoning=zones,
            grid=COARSE,
            accepted=[waiver("old")],
        )
    )
    zoning, quarter = found.layers["zoning"].set_index("id"), math.pi * 666**2 / 4
    assert found.verdict.result == "fail"
    assert zoning["verdict"].tolist() == ["incompatible", "tolerated", "compatible", "compatible"]
    assert zoning["max_individual_risk"]["new"] == pytest.approx(5e-7)
    assert zoning["share_inhabited_building"]["new"] == pytest.approx(quarter / 1e6, rel=1e-3)
    assert zoning["share_1e_6"]["new"] == 0 < zoning["share_1e_7"]["new"]
    conflicts = found.layers["zoning_conflicts"]
    assert conflicts.area.tolist() == pytest.approx([quarter, quarter], rel=1e-3)
    rings = np.pi * np.diff(np.square([0, 444, 666, 1332]))
    assert found.layers["restriction_zones"].area.tolist() == pytest.approx(rings, rel=1e-3)


def test_the_verdict_judges_the_risks_that_the_buildings_and_the_map_show():
    hall = house(0, id="hall", geometry=box(120, -60, 200, 60))
    site = study(
        *depot(3000, 600, munition="steel"),
        buildings=frame(house(-150), hall),
        zoning=frame({"geometry": box(-300, 100, -100, 400)}),
        criteria="ddesb",
    )
    found = SHARED.assess(site)
    shown = found.consequences.buildings[["individual_risk", "individual_risk_indoors"]].max(axis=1)
    np.testing.assert_allclose(found.verdict.risks.at_sites[:2], shown, rtol=1e-6)
    west, south, east, north = site.zoning.total_bounds
    x_m, y_m = np.meshgrid(np.linspace(west, east, 200), np.linspace(south, north, 300))
    densely = found.depot.individual_risk(x_m, y_m).max()
    assert found.verdict.risks.at_sites[2] == pytest.approx(densely, rel=0.01)


@pytest.mark.parametrize(
    ("criteria", "words"),
    [
        ("dutch", "Choose from"),
        ({"publik": 1e-6}, "unknown key"),
        ({"public": 2}, "does not fit"),
        ({"public": 1e-6, "fn_n": 10}, "both fn_n and fn_frequency"),
        ({"public_planned": 1e-6}, "give both"),
        ({}, "sets no limit"),
    ],
)
def test_unusable_criteria_are_explained(criteria, words):
    with pytest.raises(StudyError, match=words):
        criteria_of(study(magazine(), criteria=criteria))


def test_the_town_has_the_infringements_found_by_a_point_by_point_check(shared):
    town = load_study(shared / "data" / "town" / "study_full.toml")
    verdict = SHARED.assess(town).verdict
    close = verdict.layout.sites.iloc[np.unique(verdict.separation.infringements.site)]
    assert set(verdict.separation.infringements.status) == {"existing"}
    assert close[close["kind"] != "population"].groupby(["kind", "rule"]).size().to_dict() == {
        ("building", "inhabited_building"): 6,
        ("building", "vulnerable_building"): 17,
        ("road", "traffic_route"): 3,
        ("zone", "vulnerable_building"): 1,
    }
