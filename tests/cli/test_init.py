"""A drafted study reads the files that it was drafted from."""

import pytest
import shapely

from georisk import load_study
from tests.sites import georisk
from tests.study.saving import X, Y, assert_same_site, box, layer, load, save, saved_as, site

STACK = {"type": "open_stack", "neq_kg": 1000}


def drafted(folder, *names):
    files = [folder / name for name in names] or sorted(folder.iterdir())
    ran = georisk("init", *files, "-o", folder / "draft.toml")
    assert ran.status == 0, ran.err
    return folder / "draft.toml"


@pytest.mark.parametrize("way", ["shapefile", "KMZ", "FileGDB"])
def test_layers_with_georisks_own_names_need_no_editing(way, tmp_path):
    layers = saved_as(way, site(), tmp_path)
    assert_same_site(load_study(drafted(tmp_path)), load(tmp_path, **layers))


def test_foreign_columns_and_values_are_translated_with_their_doubts_marked(tmp_path):
    row = {"Naam": 'De "Hoek"', "Soort": "Iglo", "NEW (lb)": 1000, "Richting": 90, "Hoogte": 4}
    save(layer(row | {"status": "vergund", "Klasse": "1.3C"}), tmp_path / "a.gpkg", layer="Lager")
    study = drafted(tmp_path)
    [magazine] = load_study(study).magazines
    assert (magazine.id, magazine.store.type) == ('De "Hoek"', "earth_covered")
    assert (magazine.store.neq_kg, magazine.front_azimuth_deg) == (pytest.approx(453.59237), 90)
    assert magazine.store.stock[0].division == "1.3"
    assert '"Hoogte"  # CHECK: taken as m' in study.read_text("utf-8")
    assert "# defaults.strength = ...  # CHECK" in study.read_text("utf-8")


def test_a_crs_a_type_and_a_decimal_mark_are_asked_for_and_never_guessed(tmp_path):
    (tmp_path / "m.csv").write_text(f"x;y;type;NEM\n{X};{Y};hut;12,500\n")
    save(layer({}), tmp_path / "buildings.gpkg")
    study = drafted(tmp_path)
    text = study.read_text("utf-8")
    assert all(f"\n# {key} = ..." in text for key in ("crs", "decimal", 'values.type."hut"'))
    assert 'would fit "EPSG:28992"' in text
    ran = georisk("check", study)
    assert ran.status == 2
    assert all(words in ran.err for words in ("no coordinate reference", "hut", "12.5 or 12500"))


def test_openstreetmaps_tags_are_known(tmp_path):
    line = shapely.LineString([(X, Y + 300), (X + 500, Y + 300)])
    export = layer(
        {"building": "apartments", "building:levels": "5", "height": "16 m"},
        {"building": "kindergarten"},
        {"building": "garage"},
        {"building": "yes"},
        {"landuse": "meadow"},
        {"highway": "primary", "maxspeed": "50 mph", "geometry": line},
        {"highway": "residential", "maxspeed": "30", "geometry": line},
        {"highway": "residential", "maxspeed": "NL:urban", "geometry": line},
        {"highway": "footway", "geometry": line},
    )
    save(export.to_crs(4326), tmp_path / "export.geojson")
    save(layer(STACK), tmp_path / "m.gpkg")
    study = load_study(drafted(tmp_path))
    assert list(study.buildings["use"]) == ["residential", "school", "unoccupied", "residential"]
    assert (study.buildings["storeys"][0], study.buildings["height_m"][0]) == (5, 16)
    assert list(study.roads["vehicles_per_day"]) == [10_000, 300, 300]
    assert study.roads["speed_km_h"][0] == pytest.approx(80.467, abs=0.001)


def test_a_stock_list_is_joined_by_the_column_that_holds_the_ids(tmp_path):
    save(layer({"name": "A", "type": "concrete"}), tmp_path / "magazines.gpkg")
    (tmp_path / "list.csv").write_text("Stock\nNo,Location,NEQ,HD\n1,A,200,1.1D\n2,A,50,1.4S\n")
    [magazine] = load_study(drafted(tmp_path)).magazines
    assert [(lot.neq_kg, lot.division) for lot in magazine.store.stock] == [
        (200, "1.1"),
        (50, "1.4"),
    ]


def test_the_same_people_in_two_files_are_counted_once(tmp_path):
    save(layer(STACK), tmp_path / "m.gpkg")
    for name, crs in (("census.gpkg", 28992), ("population.geojson", 4326)):
        save(layer({"pop": 40}).to_crs(crs), tmp_path / name)
    assert load_study(drafted(tmp_path)).population["people"].sum() == 40


@pytest.mark.parametrize(
    ("mine", "files"), [("study.toml", 1), ("study.toml", 0), ("site.gpkg", 0)]
)
def test_a_users_file_is_never_overwritten(mine, files, tmp_path):
    save(layer(STACK), tmp_path / "m.gpkg")
    (tmp_path / mine).write_text("mine")
    ran = georisk("init", *[tmp_path / "m.gpkg"] * files, "-o", tmp_path / "study.toml")
    assert (ran.status, (tmp_path / mine).read_text()) == (2, "mine")
    assert {file.name for file in tmp_path.iterdir()} == {"m.gpkg", mine}


def test_a_missing_file_writes_no_study(tmp_path):
    ran = georisk("init", tmp_path / "absent.shp", "-o", tmp_path / "study.toml")
    assert (ran.status, list(tmp_path.iterdir())) == (2, [])
    assert "absent.shp" in ran.err


def test_the_towns_files_give_its_depot_and_its_people(shared, tmp_path):
    study = load_study(drafted(tmp_path, *sorted((shared / "data/town").iterdir())))
    by_hand = load_study(shared / "data/town/study.toml")
    assert [m.store for m in study.magazines] == [m.store for m in by_hand.magazines]
    assert (len(study.buildings), study.population["people"].sum()) == (1242, pytest.approx(3511.5))
    assert "hospital" in set(study.buildings["use"])


def test_a_draft_finds_the_survey_the_licence_and_planned_roads(tmp_path):
    stack = {"type": "open_stack", "neq_kg": 900, "licence_no": 448812, "Licensed NEQ (kg)": 700}
    line = shapely.LineString([(X, Y + 500), (X + 900, Y + 500)])
    files = {
        "magazines": layer(stack),
        "roads": layer(*({"status": word, "geometry": line} for word in ("Proposed", "existing"))),
        "survey": layer({"geometry": box(-1000, -1000, 2000, 2000)}),
    }
    for name, frame in files.items():
        save(frame, tmp_path / "site.gpkg", layer=name)
    assert georisk("init", tmp_path / "site.gpkg", "-o", tmp_path).status == 0
    study = load_study(tmp_path / "study.toml")
    assert study.magazines[0].licensed_kg == 700
    assert list(study.roads["status"]) == ["planned", "existing"]
    assert study.survey.area == pytest.approx(4e6, rel=1e-3)
    assert (
        "CHECK: taken as the area within which you vouch" in (tmp_path / "study.toml").read_text()
    )


def test_an_empty_site_has_every_layer_and_is_read_once_a_magazine_is_drawn(tmp_path):
    assert georisk("init", "-o", tmp_path).status == 0
    assert (
        "has no magazines. Put them in site.gpkg" in georisk("check", tmp_path / "study.toml").err
    )
    save(layer(STACK).to_crs(4326), tmp_path / "site.gpkg", layer="magazines")
    study = load_study(tmp_path / "study.toml")
    assert (study.magazines[0].store.neq_kg, study.survey) == (1000, None)
    assert 'site.gpkg, layer "survey" has no features.' in study.warnings
