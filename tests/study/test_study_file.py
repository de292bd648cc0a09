"""The study file's keys, and its text."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from georisk import Study, StudyError, load_study
from georisk.study.settings import Layer, Settings
from tests.study.saving import layer, load, refusal, save

STACK = {"type": "open_stack", "neq_kg": 1000}
TRIAL = """
[magazine_types.trial]
blast = "open_stack"
[[magazine_types.trial.sources]]
material = "concrete"
count = 50000
mass_kg = 1.08
velocity_m_s = 150
elevation_deg = { mean = 5, sd = 6 }
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    (folder / "gis").mkdir()
    save(layer(STACK), folder / "gis" / "base.gpkg")
    return folder


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        ("nmae = 'x'", {}, 'study.toml: unknown key "nmae". Did you mean "name"?'),
        ("[grid]\ncellsize = 5", {}, 'grid: unknown key "cellsize". Did you mean "cell_size"?'),
        ("[layers.building]\npath = 'x'", {}, 'Did you mean "buildings"?'),
        ("", {"colums": {}}, 'layers.magazines: unknown key "colums". Did you mean "columns"?'),
        ("", {"columns": {"neq": "x"}}, 'columns: "neq" is not a field of this layer. Did you'),
        ("", {"columns": {"neq_kg": "nem_kg"}}, 'has no column "nem_kg" for neq_kg'),
        ("", {"defaults": {"frequency": 7}}, "defaults: frequency is 7, which is impossible"),
        ("", {"defaults": {"frequency": True}}, "give a number"),
        ("", {"encoding": "klingon"}, '"klingon" is not known'),
        ("", {"height_unit": "ft"}, "height_unit is for terrain"),
        ("", {"crs": "Amersfoort"}, 'crs "Amersfoort" is unknown'),
        (TRIAL + "sd = 1", {}, 'sources: unknown key "sd"'),
        (TRIAL.replace('"concrete"', '"concret"'), {}, 'Did you mean "concrete"?'),
        ("[magazine_types.concrete]\nblast = 'open_stack'", {}, "needs another name"),
        ("format = 2", {}, "Update georisk"),
        ("name = “x”", {}, "straight quotes"),
    ],
)
def test_a_wrong_key_is_refused_with_a_remedy(text, keys, words, folder):
    assert words in refusal(folder, text, magazines={"path": "gis/base.gpkg"} | keys)


def test_every_problem_is_told_at_once(tmp_path):
    message = refusal(
        tmp_path,
        "nmae = 'x'",
        magazines=layer(
            {"type": "tent", "neq_kg": "12,500"}, {"type": "earth_covered", "neq_kg": "1"}
        ),
        barricades=layer({"height_m": -1}),
        buildings="absent.shp",
    )
    words = ["nmae", "tent", "12,500", "height_m is -1", "absent.shp", "front_azimuth"]
    assert [word in line for word, line in zip(words, message.split("\n"), strict=True)] == [
        True
    ] * 6


def test_an_own_type_carries_its_sources_as_given(tmp_path):
    [magazine] = load(tmp_path, TRIAL, magazines=layer(STACK | {"type": "Trial"})).magazines
    [source] = magazine.store.sources
    assert (source.count, source.mass_kg, source.velocity_m_s) == (50_000, 1.08, 150)
    assert (source.elevation_deg, source.azimuth_deg) == ((5, 6), None)


def test_an_own_type_starts_from_the_one_it_is_based_on(tmp_path):
    text = "[magazine_types.thick]\nbased_on = 'concrete'\nsize.wall_m = 0.6"
    study = load(
        tmp_path, text, magazines=layer(STACK | {"type": "thick"}, STACK | {"type": "concrete"})
    )
    thick, usual = (magazine.store for magazine in study.magazines)
    assert (thick.wall_m, thick.roof_m) == (0.6, usual.roof_m)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("path", [r'"gis\base.gpkg"', r'".\\GIS\\Base.GPKG"', r"'gis\base.gpkg '"])
def test_a_study_written_on_windows_is_read(encoding, path, folder):
    text = f'name = "Dépôt"\r\n[layers.magazines]\r\npath = {path}\r\n'
    (folder / "study.toml").write_bytes(text.encode(encoding))
    study = load_study(folder / "study.toml")
    assert (study.name, len(study.magazines)) == ("Dépôt", 1)


WORDS = st.sampled_from(
    [
        *Settings.model_fields,
        *Layer.model_fields,
        "neq_kg",
        "type",
        "id",
        "x",
        "based_on",
        "sources",
    ]
)
VALUES = st.recursive(
    WORDS | st.text(max_size=5) | st.floats() | st.integers() | st.booleans() | st.dates(),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=5,
)


@settings(max_examples=60)
@given(st.sampled_from([*Settings.model_fields]), st.sampled_from([*Layer.model_fields]), VALUES)
def test_any_value_of_any_key_gives_a_study_or_a_study_error(folder, key, layer_key, value):
    part = {"path": str(folder / "gis/base.gpkg"), layer_key: value}
    for keys in ({key: value}, {"layers": {"buildings": part}}):
        try:
            assert Study.from_frames(layer(STACK), **keys).magazines
        except StudyError as error:
            assert str(error)


@settings(max_examples=100)
@given(st.binary(max_size=30) | st.text('[]{}=."\\\n apth1', max_size=30).map(str.encode))
def test_any_bytes_without_magazines_give_a_study_error(folder, data):
    (folder / "study.toml").write_bytes(data)
    with pytest.raises(StudyError):
        load_study(folder / "study.toml")
