"""Columns, values, defaults, filters, parts and geometry."""

import pickle

import numpy as np
import pandas as pd
import pytest
import shapely

from georisk import Study, StudyError
from tests.study.saving import X, Y, assert_same_site, box, layer, load, refusal, site

STACK = {"type": "open_stack", "neq_kg": 1000, "frequency": 1e-5, "hazard_division": "1.1"}


def around(**layers):
    return Study.from_frames(layer(STACK), **layers)


def test_columns_values_and_defaults_translate_a_layer(tmp_path):
    keys = {
        "path": layer(
            {"NEM": 800, "Soort": "Iglo ", "type": "x"}, {"NEM": 50, "Soort": "concrete"}
        ),
        "columns": {"neq_kg": "nem", "type": "Soort"},
        "values": {"type": {"iglo": "earth_covered"}},
        "defaults": {"front_azimuth": "NE", "frequency": 2e-6, "height_ft": 10},
    }
    keys["defaults"]["hazard_division"] = "1.1"
    study = load(tmp_path, magazines=keys)
    stores = [(m.store.type, m.store.neq_kg, m.store.height_m) for m in study.magazines]
    assert stores == [("earth_covered", 800, 3.048), ("concrete", 50, 3.048)]
    assert (study.magazines[0].front_azimuth_deg, study.magazines[0].frequency) == (45, 2e-6)
    assert study.warnings == ()
    assert any("frequency is 2e-06 for 2 of 2" in line for line in study.assumptions)


def test_a_frequency_that_nobody_gave_is_warned_of():
    study = Study.from_frames(layer(STACK | {"id": "A"}, STACK | {"id": "B", "frequency": None}))
    assert study.magazines[1].frequency == 1e-5
    assert "No event frequency is given for B," in study.warnings[0]


@pytest.mark.parametrize("division", [1.3, np.float32(1.3), "1,3", "HD 1.3C"])
def test_a_division_may_be_a_number(division):
    [stock] = (
        Study.from_frames(layer(STACK | {"hazard_division": division})).magazines[0].store.stock
    )
    assert (stock.division, stock.munition) == ("1.3", "propellant")


def test_a_filter_does_not_renumber_magazines(tmp_path):
    frame = layer(*(STACK | {"state": state} for state in ("gone", "in use", "in use")))
    study = load(tmp_path, magazines={"path": frame, "where": "state = 'in use'"})
    assert [magazine.id for magazine in study.magazines] == ["M2", "M3"]
    assert "where leaves out 1 of 3" in study.assumptions[0]
    assert "not a valid filter" in refusal(tmp_path, magazines={"path": frame, "where": "stat = 1"})


def test_parts_in_their_own_crs_are_joined_with_unique_ids(tmp_path):
    first = layer({"id": "B2"}, {"id": None})
    second = layer({"id": "B2", "geometry": box(300, 400)}).to_crs(4326)
    study = load(tmp_path, magazines=layer(STACK), buildings=[first, second])
    assert study.buildings["id"].is_unique
    assert study.buildings["id"][0] == "B2"
    assert study.buildings.geometry[0].centroid.distance(study.buildings.geometry[2].centroid) == (
        pytest.approx(500, abs=0.1)
    )


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"neq_kg": "12,500"}, ['neq_kg is "12,500"', "12.5 or 12500", "decimal"]),
        ({"neq_kg": -5}, ["neq_kg is -5"]),
        ({"neq_kg": None}, ["neq_kg is missing"]),
        ({"neq_kg": "n/a"}, ['neq_kg is "n/a"']),
        ({"type": "concret"}, ['type is "concret"', 'Did you mean "concrete"?']),
        ({"type": "earth_covered"}, ["front_azimuth is missing"]),
        ({"hazard_division": "1.7"}, ['hazard_division is "1.7"']),
        ({"tnt_factor": "high"}, ['tnt_factor is "high"']),
        ({"neq_lb": 1000}, ["neq_kg stands in two columns"]),
        ({"geometry": None}, ["geometry is missing"]),
        ({"geometry": shapely.LineString([(X, Y), (X, Y + 9)])}, ["not a polygon or point"]),
        ({"geometry": box(0, 0, 2000, 2000)}, ["m across"]),
        ({"geometry": box(0, -90_000)}, ["km from the others"]),
    ],
)
def test_files_and_frames_refuse_a_bad_magazine_by_feature_and_field(fields, words, tmp_path):
    frame = layer(STACK | {"id": "A"}, STACK | {"id": "B"}, STACK | {"id": "C"} | fields)
    with pytest.raises(StudyError) as from_frame:
        Study.from_frames(frame)
    from_file = refusal(tmp_path, magazines=frame)
    assert from_file.startswith('magazines.gpkg, layer "magazines", feature C')
    assert all(word in from_file for word in words)
    assert from_file.partition("feature C")[2] == str(from_frame.value).partition("feature C")[2]


def test_magazines_cannot_share_an_id(tmp_path):
    parts = [layer(STACK | {"id": "Igloo 1"}), layer(STACK | {"id": "igloo-01"})]
    assert 'id "igloo-01" is a duplicate' in refusal(tmp_path, magazines=parts)


def test_a_heading_that_names_another_unit_is_not_misread(tmp_path):
    frame = layer({"type": "open_stack", "NEW_LB": 1000, "NEM (t)": 2})
    keys = {"path": frame, "columns": {"neq_kg": "NEW_LB"}}
    assert 'write neq_lb = "NEW_LB"' in refusal(tmp_path, magazines=keys)
    keys["columns"] = {"neq_kg": "NEM (t)"}
    assert load(tmp_path, magazines=keys).magazines[0].store.neq_kg == 2000


def test_a_misspelt_heading_is_pointed_out():
    [warning] = Study.from_frames(layer(STACK | {"tnt_facter": 1.3})).warnings
    assert '"tnt_facter" is not read' in warning


def test_a_stray_value_in_a_building_takes_the_default_and_is_counted(tmp_path):
    houses = layer({"height_m": "6,5"}, {"height_m": "tall"}, {"height_m": "n/a"})
    keys = {"path": houses, "defaults": {"height_m": 5}}
    study = load(tmp_path, magazines=layer(STACK), buildings=keys)
    assert study.buildings["height_m"].tolist() == [6.5, 5, 5]
    assert "height_m is unreadable for 2 of 3" in study.warnings[0]


def test_a_column_in_another_vocabulary_is_refused_until_it_is_set_aside(tmp_path):
    layers = {
        "magazines": layer(STACK),
        "buildings": {"path": layer(*[{"status": "in gebruik"}] * 9)},
    }
    assert 'columns = { status = "" }' in refusal(tmp_path, **layers)
    layers["buildings"]["columns"] = {"status": ""}
    assert load(tmp_path, **layers).buildings["status"].isna().all()


def test_a_population_without_people_is_refused():
    with pytest.raises(StudyError, match=r"people is missing.*inhabitants"):
        around(population=layer({"inhabitants": 40}))


def test_other_features_without_geometry_are_skipped_and_counted():
    rows = [{"height_m": 3}, {"height_m": 3, "geometry": None}, {"geometry": shapely.Polygon()}]
    study = around(barricades=layer(*rows), buildings=layer(*rows))
    assert len(study.barricades) == len(study.buildings) == 1
    assert sum("2 of 3 features were skipped" in warning for warning in study.warnings) == 2


def test_a_self_crossing_polygon_keeps_both_lobes():
    bow_tie = shapely.Polygon([(X, Y), (X + 10, Y + 10), (X + 10, Y), (X, Y + 10)])
    study = around(buildings=layer({"geometry": bow_tie}))
    assert study.buildings.area[0] == pytest.approx(50, rel=1e-3)
    assert "1 invalid geometries were repaired" in study.warnings[0]


def test_a_building_with_no_area_still_counts():
    flat = shapely.Polygon([(X, Y), (X + 10, Y), (X, Y), (X, Y)])
    assert around(buildings=layer({"geometry": flat, "people": 4})).buildings["people"].sum() == 4


def test_a_collection_comes_out_as_one_kind():
    nested = shapely.GeometryCollection([shapely.MultiPolygon([box(50, 0)]), shapely.Point(X, Y)])
    mixed = shapely.GeometryCollection([box(20, 0), nested])
    [outline] = around(buildings=layer({"geometry": mixed})).buildings.geometry
    assert (outline.geom_type, outline.area) == ("MultiPolygon", pytest.approx(288, rel=1e-3))


def test_a_use_comes_from_the_column_then_the_zone_then_the_default(tmp_path):
    houses = layer({"use": "retail"}, {"use": None}, {"use": None}, {"use": None})
    zones = layer(
        {"use": "office", "geometry": box(-20, -20, 260, 60)},
        {"use": "school", "geometry": box(190, -10, 30, 40)},
    )
    keys = {"path": houses, "defaults": {"use": "residential"}}
    study = load(tmp_path, magazines=layer(STACK), buildings=keys, zoning=zones)
    assert study.buildings["use"].tolist() == ["retail", "office", "school", "residential"]
    assert "2 of 4 buildings take their use from the zone they lie in." in study.assumptions
    assert around(buildings=houses).buildings["use"].tolist() == ["retail", None, None, None]


def test_a_study_survives_pickling_and_leaves_its_frames_alone():
    layers = site()
    study = Study.from_frames(**layers)
    assert_same_site(pickle.loads(pickle.dumps(study)), study, within_m=1e-9)
    for role, frame in site().items():
        pd.testing.assert_frame_equal(layers[role], frame)
