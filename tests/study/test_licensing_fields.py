"""Names, licences, planned roads, surveys, waivers, and who counts as the public."""

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from rasterio.transform import Affine

from georisk import Study, StudyError, assess
from georisk.study.labels import label_of
from georisk.study.notes import Doubt
from tests.sites import georisk
from tests.study.saving import RD, X, Y, box, layer, load, refusal, save, study_file

STACK = {"id": "M1", "type": "open_stack", "neq_kg": 1000, "frequency": 1e-5}
STACK |= {"hazard_division": "1.1"}
LINE = shapely.LineString([(X, Y + 500), (X + 900, Y + 500)])
KG_PER_LB = 0.45359237


def roads(*statuses):
    return layer(*({"status": status, "geometry": LINE} for status in statuses))


def kinds(study):
    return [kind for kind, _ in study.doubts]


@pytest.fixture(params=["file", "frames"])
def read(request, tmp_path):
    """Makes a study of frames both ways: saved beside a study file, and directly."""

    def made(magazines=None, **layers):
        magazines = layer(STACK) if magazines is None else magazines
        if request.param == "frames":
            return Study.from_frames(magazines, **layers)
        if "inventory" in layers:
            layers["inventory"].to_csv(tmp_path / "stock.csv", index=False)
            layers["inventory"] = "stock.csv"
        return load(tmp_path, magazines=magazines, **layers)

    return made


def test_any_feature_may_have_a_name(read):
    named = {"NAME": "Mill <&>"}
    study = read(
        layer(STACK | named),
        barricades=layer(named | {"height_m": 3}),
        buildings=layer(named),
        population=layer(named | {"people": 3}),
        zoning=layer(named),
        roads=layer(named | {"geometry": LINE}),
    )
    frames = study.buildings, study.population, study.zoning, study.roads
    names = [study.magazines[0].label, study.barricades[0].name, *(f["name"][0] for f in frames)]
    assert names == ["Mill <&>"] * 6
    assert (study.magazines[0].id, study.warnings) == ("M1", ())


def test_magazines_that_share_a_name_are_told_apart_and_a_placeholder_is_no_name(read):
    names = {"A": "Igloo", "B": "Igloo", "C": "n/a", "D": None}
    study = read(layer(*(STACK | {"id": key, "name": name} for key, name in names.items())))
    assert [m.label for m in study.magazines] == ["Igloo (A)", "Igloo (B)", "C", "D"]


def test_a_feature_without_a_name_is_told_by_what_and_where_it_is():
    origin = layer(STACK | {"geometry": shapely.Point(X, Y)})
    rows = [
        {"id": "BATIMENT0000000257451515", "use": "hospital", "geometry": box(300, 400)},
        {"id": "H2", "use": "residential", "status": "planned", "geometry": box(-9, -218, 18)},
        {"id": "H3", "name": "The mill", "geometry": box(90, 0)},
    ]
    study = Study.from_frames(origin, buildings=layer(*rows))
    assert [label_of(study, "building", row) for row in study.buildings.itertuples()] == [
        "hospital, 500 m north-east",
        "planned dwelling, 200 m south (H2)",
        "The mill",
    ]


@pytest.mark.parametrize(
    ("given", "kg"),
    [
        ({"licensed_kg": 800}, 800),
        ({"Licensed_LB": 1000}, 1000 * KG_PER_LB),
        ({"licensed_kg": "0.8 t"}, 800),
        ({"licensed_kg": 0}, 0),
        ({"licensed_kg": None}, None),
        ({}, None),
    ],
)
def test_a_licence_is_read_in_any_unit(read, given, kg):
    study = read(layer(STACK | given))
    assert study.magazines[0].licensed_kg == pytest.approx(kg)
    assert study.warnings == ()


def test_a_shapefile_keeps_a_licence_in_pounds_apart_from_one_in_kilograms(tmp_path):
    name = save(layer(STACK | {"licensed_lb": 1000}), tmp_path / "depot.shp")
    assert load(tmp_path, magazines=name).magazines[0].licensed_kg == 1000 * KG_PER_LB


def test_a_licence_may_stand_beside_an_inventory_or_in_it(read):
    drawn = layer(
        STACK | {"neq_kg": None, "licensed_kg": 700}, STACK | {"id": "M2", "neq_kg": None}
    )
    rows = [("M1", 500, None), ("M1", 400, None), ("M2", 10, 2000), ("M2", 20, 2000)]
    study = read(drawn, inventory=pd.DataFrame(rows, columns=["id", "neq_kg", "licensed_lb"]))
    assert [m.store.neq_kg for m in study.magazines] == [900, 30]
    assert [m.licensed_kg for m in study.magazines] == pytest.approx([700, 2000 * KG_PER_LB])
    assert study.doubts == ()


def test_of_licences_that_differ_the_smallest_counts(read):
    stock = pd.DataFrame({"id": "M1", "neq_kg": 500, "licensed_kg": [900, 600]})
    two_columns = read(layer(STACK | {"licensed_kg": 900, "licensed_lb": 1000}))
    for study, kg in ((read(inventory=stock), 600), (two_columns, 1000 * KG_PER_LB)):
        assert (study.magazines[0].licensed_kg, kinds(study)) == (kg, [Doubt.UNREAD])


@pytest.mark.parametrize("cell", ["yes", "12,500", -1])
def test_an_older_column_called_licensed_kg_is_set_aside(read, cell):
    study = read(layer(STACK | {"licensed_kg": cell}, STACK | {"id": "M2", "licensed_kg": 5}))
    assert [m.licensed_kg for m in study.magazines] == [None, 5]
    assert kinds(study) == [Doubt.UNREAD]
    assert (
        f'licensed_kg is set aside for 1 of 2 features, where it is "{cell}"' in study.warnings[0]
    )


def test_roads_have_a_status(read):
    study = read(roads=roads("planned", "Existing", None))
    assert list(study.roads["status"]) == ["planned", "existing", None]
    assert study.warnings == ()


@pytest.mark.parametrize(
    "word", ["proposed", "Planned (2027)", "under construction", "En projet", "im Bau", "gepland"]
)
def test_a_road_that_is_planned_in_other_words_stays_planned(read, word):
    study = read(roads=roads(word, "planned", "A-road"))
    assert list(study.roads["status"]) == ["planned", "planned", None]
    assert f'taken as planned for 1 of 3 features, where it is "{word}"' in study.warnings[0]


@pytest.mark.parametrize(
    ("cell", "is_doubt"), [("open", False), ("n/a", False), ("not built", True), (3, True)]
)
def test_an_older_status_of_roads_is_set_aside_with_a_warning(read, cell, is_doubt):
    study = read(roads=roads(cell))
    assert list(study.roads["status"]) == [None]
    assert f'status is set aside for 1 of 1 features, where it is "{cell}"' in study.warnings[0]
    assert kinds(study) == [Doubt.UNREAD] * is_doubt


def test_a_status_that_the_study_mentions_is_read_strictly_or_not_at_all(tmp_path):
    def keys(**more):
        return {"magazines": layer(STACK), "roads": {"path": roads("P", "X")} | more}

    assert 'status is "X"' in refusal(tmp_path, **keys(values={"status": {"P": "planned"}}))
    assert load(tmp_path, **keys(columns={"status": ""})).warnings == ()


def test_a_surveys_polygons_are_joined(read):
    halves = layer({"geometry": box(0, 0, 600, 1000)}, {"geometry": box(400, 0, 600, 1000)})
    study = read(survey=halves.to_crs(4326))
    assert study.survey.area == pytest.approx(1e6, rel=1e-3)
    assert study.warnings == ()
    assert read().survey is None
    with pytest.raises(StudyError, match="the geometry is not a polygon"):
        read(survey=roads(None))


def waived(*waivers, **layers):
    layers.setdefault("buildings", layer({"id": "Gatehouse", "name": "The lodge"}, {"id": 12}))
    accepted = [{"magazine": "M1", "reference": "W 14"} | waiver for waiver in waivers]
    return Study.from_frames(layer(STACK, STACK | {"id": 7}), accepted=accepted, **layers)


def test_a_waiver_may_name_its_ends_by_number(tmp_path):
    [waiver] = waived({"magazine": np.int64(7), "exposed": 12.0, "reference": 14}).settings.accepted
    assert (waiver.magazine, waiver.exposed, waiver.reference) == ("7", "12", "14")
    for header in ("[[accepted]]", "[accepted]"):
        text = f"{header}\nmagazine = 7\nexposed = 12\nreference = 14"
        layers = {"magazines": layer(STACK | {"id": 7}), "buildings": layer({"id": 12.0})}
        assert load(tmp_path, text, **layers).settings.accepted == (waiver,)


def test_a_waiver_may_name_a_feature_of_any_exposed_layer():
    layers = {"zoning": layer({}), "population": layer({"people": 1}), "roads": roads(None)}
    study = waived(*({"exposed": name} for name in ("Z1", "P1", "R1", "7")), **layers)
    assert (len(study.settings.accepted), study.warnings) == (4, ())


@pytest.mark.parametrize(
    ("waiver", "words"),
    [
        ({"exposed": "Gatehous"}, ["accepted[2].exposed", 'Did you mean "Gatehouse"?']),
        ({"exposed": "the lodge"}, ['That is a name: use its id, "Gatehouse"']),
        ({"exposed": 12, "magazine": "M11"}, ["accepted[2].magazine", 'Did you mean "M1"?']),
        ({"exposed": 12, "magazine": "Gatehouse"}, ["no feature of the magazines has the id"]),
        ({"exposed": 12, "reference": " "}, ["accepted[2].reference", "authority's reference"]),
        ({}, ["accepted[2].exposed", "required"]),
    ],
)
def test_a_waiver_that_names_nothing_is_refused(waiver, words):
    with pytest.raises(StudyError) as error:
        waived({"exposed": 12}, waiver)
    assert all(word in str(error.value) for word in words)


def test_a_waiver_whose_id_stands_in_two_layers_is_warned_of():
    [warning] = waived({"exposed": 12}, roads=layer({"id": 12, "geometry": LINE})).warnings
    assert "in the buildings and in the roads, but a waiver holds for one feature" in warning


def test_people_in_a_dwelling_school_or_hospital_are_the_public(read):
    uses = ["residential", "school", "hospital", "office", "process"]
    study = read(buildings=layer(*({"use": use, "group": "worker"} for use in uses)))
    assert list(study.buildings["group"]) == ["public"] * 3 + ["worker"] * 2
    assert "Building B1, B2, B3 has the group" in study.warnings[0]


def test_a_use_from_a_zone_or_a_default_makes_them_the_public_too(tmp_path):
    staff = layer({"group": "worker"}, {"group": "worker"})
    buildings = {"path": staff, "defaults": {"use": "residential"}}
    zoning = layer({"use": "school"})
    study = load(tmp_path, magazines=layer(STACK), buildings=buildings, zoning=zoning)
    assert list(study.buildings["use"]) == ["school", "residential"]
    assert list(study.buildings["group"]) == ["public", "public"]


def test_workers_of_a_population_feature_over_a_dwelling_are_the_public(read):
    buildings = layer({"use": "residential"}, {"use": "office", "group": "worker"})
    shapes = {
        "public": [box(-5, -5, 30, 30), shapely.Point(X + 2, Y + 2), box(-5, -5, 200, 30)],
        "worker": [box(95, -5, 30, 30), box(8, 0)],  # the second only touches the dwelling
    }
    rows = [{"people": 5, "group": "worker", "geometry": s} for own in shapes.values() for s in own]
    study = read(buildings=buildings, population=layer(*rows))
    assert list(study.population["group"]) == ["public"] * 3 + ["worker"] * 2


def test_so_are_those_of_a_rasters_cell(tmp_path):
    size = {"width": 2, "height": 1, "count": 1, "dtype": "float32", "crs": RD}
    corner = Affine(50, 0, X - 10, 0, -50, Y + 30)
    with rasterio.open(tmp_path / "staff.tif", "w", transform=corner, **size) as file:
        file.write(np.array([[3, 4]], "float32"), 1)
    staff = {"path": "staff.tif", "defaults": {"group": "worker"}}
    school = layer({"use": "school"})
    study = load(tmp_path, magazines=layer(STACK), buildings=school, population=staff)
    assert list(study.population_rasters[0].cells["group"]) == ["public", "worker"]


def test_tagging_a_home_as_workers_does_not_lower_the_publics_toll():
    def toll(group):
        home = layer({"use": "residential", "people": 4, "group": group, "geometry": box(60, 0)})
        magazines = layer(STACK | {"munition": "bare"})
        study = Study.from_frames(magazines, buildings=home, grid={"cell_size": 20})
        return assess(study).summary["expected_fatalities_per_year"]

    assert toll("worker") == toll("public") > 0


def test_check_shows_names_licences_waivers_departures_and_conditions(tmp_path):
    text = (
        "models.ricochet = false\n[[accepted]]\nmagazine = 'M1'\nexposed = 'R1'\nreference = 'W9'"
    )
    magazines = layer(STACK | {"name": "Pad", "licensed_kg": 800, "frequency": None})
    survey = layer({"geometry": box(0, 0, 1000, 2000)})
    path = study_file(tmp_path, text, magazines=magazines, roads=roads("planned"), survey=survey)
    ran = georisk("check", path)
    assert ran.status == 0
    shown = "Pad", "licensed for 800 kg", "1e-05, assumed", "0.9 km planned", "2.00 km²"
    for words in (*shown, "M1 to R1: W9", "The model ricochet is false", "so far: 1."):
        assert words in ran.out
    assert "No event frequency is given for M1" in ran.err
