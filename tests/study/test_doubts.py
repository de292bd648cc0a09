"""What could hide explosives or people is a doubt, and what a study changes is a departure."""

import json
import pickle

import pandas as pd
import pytest
import shapely

from georisk import Study
from georisk.catalogue import BUILT_IN
from georisk.study.notes import Doubt, Notes
from tests.study.saving import X, Y, box, layer, load, save, site

STACK = {"id": "M1", "type": "open_stack", "neq_kg": 1000, "frequency": 1e-5}
STACK |= {"hazard_division": "1.1"}
LINE = shapely.LineString([(X, Y + 500), (X + 900, Y + 500)])


def stack(**fields):
    return layer({name: cell for name, cell in (STACK | fields).items() if cell is not None})


def stock(*lots):
    return pd.DataFrame([{"id": "M1"} | lot for lot in lots])


def with_point(east):
    return layer(
        {"geometry": shapely.GeometryCollection([box(0, 0), shapely.Point(X + east, Y + 1)])}
    )


DOUBTFUL = {
    "no frequency": (Doubt.FREQUENCY, {"magazines": stack(frequency=None)}),
    "a placeholder for it": (Doubt.FREQUENCY, {"magazines": stack(frequency="tbd")}),
    "a frequency of 0": (Doubt.FREQUENCY, {"magazines": stack(frequency=0)}),
    "a frequency among the constants": (
        Doubt.FREQUENCY,
        {"magazines": stack(frequency=None), "constants": {"events.frequency": 1e-6}},
    ),
    "no division": (Doubt.DIVISION, {"magazines": stack(hazard_division=None)}),
    "a lot of no division": (
        Doubt.DIVISION,
        {
            "magazines": stack(hazard_division=None),
            "inventory": stock({"neq_kg": 999, "hazard_division": "1.4"}, {"neq_kg": 1}),
        },
    ),
    "a quantity of 0": (Doubt.QUANTITY, {"magazines": stack(neq_kg=0)}),
    "an inventory short of the magazine": (Doubt.QUANTITY, {"inventory": stock({"neq_kg": 10})}),
    "no geometry": (Doubt.SKIPPED, {"buildings": layer({}, {"geometry": None})}),
    "a road drawn as an area": (Doubt.SKIPPED, {"roads": layer({"geometry": LINE}, {})}),
    "a dropped piece": (Doubt.SKIPPED, {"buildings": with_point(300)}),
    "an unreadable count": (Doubt.UNREAD, {"buildings": layer({"people": "many"}, {"people": 1})}),
    "a misspelt column": (Doubt.UNREAD, {"buildings": layer({"peoples": 300})}),
    "no count": (Doubt.UNREAD, {"population": layer({"people": 3}, {})}),
    "a stray": (Doubt.MISPLACED, {"buildings": layer({}, {"geometry": box(900_000, 0)})}),
    "a magazine in pieces": (
        Doubt.MISPLACED,
        {"magazines": stack(geometry=box(0, 0).union(box(200, 0)))},
    ),
}
HARMLESS = {
    "an inventory above the magazine": {"inventory": stock({"neq_kg": 2000})},
    "an empty magazine by the inventory": {
        "magazines": stack(neq_kg=None, frequency=None, hazard_division=None),
        "inventory": stock({"neq_kg": 0}),
    },
    "a label point": {"buildings": with_point(1)},
    "a placeholder": {"buildings": layer({"storeys": "n/a"})},
    "an unreadable value in money": {"buildings": layer({"value": "high"})},
    "a repeated id": {"buildings": layer({"id": "a"}, {"id": "a"})},
}


@pytest.mark.parametrize("case", DOUBTFUL)
def test_what_could_hide_explosives_or_people_is_a_doubt_and_a_warning(case):
    kind, given = DOUBTFUL[case]
    study = Study.from_frames(**{"magazines": stack()} | given)
    [(raised, text)] = study.doubts
    assert raised is kind
    assert f"{text} {kind.remedy}" in study.warnings


@pytest.mark.parametrize("case", HARMLESS)
def test_what_could_not_is_only_a_warning(case):
    study = Study.from_frames(**{"magazines": stack()} | HARMLESS[case])
    assert (len(study.warnings), study.doubts) == (1, ())


def test_faults_that_only_files_have_are_doubts_too(tmp_path):
    def raised(**layers):
        return [kind for kind, _ in load(tmp_path, **{"magazines": stack()} | layers).doubts]

    homes = layer({"people": 0, "kind": "house"}, {"people": 2, "kind": "house"})
    assert raised(buildings={"path": homes, "where": "kind = 'House '"}) == [Doubt.SKIPPED]
    assert raised(buildings=save(homes, tmp_path / "homes.tab")) == [Doubt.UNREAD]
    pounds = {"path": stack(neq_kg=None, **{"NEM (kg)": 900}), "columns": {"neq_lb": "NEM (kg)"}}
    assert raised(magazines=pounds) == [Doubt.QUANTITY]
    degrees = homes.to_crs(4326)
    assert raised(buildings={"path": degrees, "crs": "EPSG:4230"}) == [Doubt.MISPLACED]
    content = json.loads(degrees.to_json())
    content["features"].append({"type": "Featur"})
    (tmp_path / "homes.geojson").write_text(json.dumps(content))
    assert raised(buildings="homes.geojson") == [Doubt.SKIPPED]


def test_a_clean_study_raises_nothing(tmp_path):
    for study in (load(tmp_path, **site()), Study.from_frames(**site())):
        assert (study.doubts, study.warnings, study.departures) == ((), (), ())
        assert study.as_shipped is None


def test_a_layers_defaults_count_as_supplied(tmp_path):
    bare, defaults = stack(frequency=None, hazard_division=None), {"frequency": 3e-6}
    defaults["hazard_division"] = "1.2"
    (tmp_path / "stock.csv").write_text("id,neq_kg\nM1,1000\n")
    for layers in (
        {"magazines": {"path": bare, "defaults": defaults}},
        {"magazines": bare, "inventory": {"path": "stock.csv", "defaults": defaults}},
    ):
        study = load(tmp_path, **layers)
        [magazine] = study.magazines
        assert (magazine.frequency, magazine.frequency_given, study.doubts) == (3e-6, True, ())
    assert Study.from_frames(bare).magazines[0].frequency_given is False


@pytest.mark.parametrize(
    ("fields", "given"),
    [({}, False), ({"length_m": 9}, False), ({"length_m": 9, "width_ft": 9}, True)],
)
def test_a_plan_is_given_by_an_outline_or_by_both_sizes(fields, given):
    point = stack(geometry=shapely.Point(X, Y), **fields)
    assert Study.from_frames(point).magazines[0].plan_given is given
    assert Study.from_frames(stack(**fields)).magazines[0].plan_given is True


def test_conditions_have_a_line_for_each_kind_with_the_gravest_first():
    notes = Notes()
    notes.warn("Plain.")
    notes.doubt(Doubt.DIVISION, "No division.")
    for number in range(6):
        notes.doubt(Doubt.SKIPPED, f"File {number}.")
    skipped = f"File 0. File 1. File 2. The warnings list 3 more. {Doubt.SKIPPED.remedy}"
    lines = [skipped, f"No division. {Doubt.DIVISION.remedy}"]
    assert [condition.text for condition in notes.conditions()] == lines
    others = [f"File {number}. {Doubt.SKIPPED.remedy}" for number in (3, 4, 5)]
    assert notes.all_warnings() == [*lines, "Plain.", *others]


def test_changed_constants_and_models_are_departures_and_are_undone_as_shipped():
    shipped = BUILT_IN.describe("magazine_types.concrete.size.wall_m").value
    constants = {"events": {"frequency": 1e-7}, "magazine_types.concrete.size.wall_m": 1.5}
    magazines = stack(type="concrete", frequency=None)
    study = Study.from_frames(magazines, constants=constants, models={"ricochet": False})
    assert study.departures == (
        "The constant events.frequency is 1e-07, where georisk ships 1e-05.",
        f"The constant magazine_types.concrete.size.wall_m is 1.5, where georisk ships {shipped}.",
        "The model ricochet is false, where georisk ships true.",
    )
    plain, ours = Study.from_frames(magazines), pickle.loads(pickle.dumps(study)).as_shipped
    assert (study.magazines[0].frequency, study.magazines[0].store.wall_m) == (1e-7, 1.5)
    assert (ours.magazines, ours.constants) == (plain.magazines, plain.constants)
    assert (ours.settings, ours.departures, ours.as_shipped) == (plain.settings, (), None)


def test_restating_what_is_shipped_is_no_departure():
    study = Study.from_frames(
        stack(type="ours"),
        constants={"events.frequency": 1e-5},
        models={"debris_lethality": "Swiss"},
        magazine_types={"ours": {"based_on": "concrete"}},
    )
    assert (study.departures, study.as_shipped) == ((), None)


def _lowered(entry):
    """The first plain number of a catalogue entry, a tenth lower, by its key in the entry."""
    first = next(c for c in BUILT_IN if c.key.startswith(entry) and isinstance(c.value, float))
    return {first.key.removeprefix(entry): first.value * 0.9}


def test_own_entries_are_departures_and_fall_back_on_their_built_in_base():
    source = {"material": "concrete", "count": 1, "mass_kg": 1, "velocity_m_s": 10}
    source["elevation_deg"] = {"mean": 5, "sd": 6}
    masonry = BUILT_IN.names("constructions")[0]

    def made(type_, munition, construction, **own):
        return Study.from_frames(
            stack(type=type_, neq_kg=None),
            inventory=stock({"neq_kg": 10, "munition": munition}, {"neq_kg": 5}),
            buildings=layer({"construction": construction}, {}),
            **own,
        )

    study = made(
        *("child", "shell", "bunker"),
        magazine_types={
            "parent": {"blast": "concrete", "sources": [source], "size": {"height_m": 9}},
            "child": {"based_on": "parent"},
        },
        munitions={"shell": {"based_on": "steel"} | _lowered("munitions.steel.")},
        constructions={"bunker": {"based_on": masonry} | _lowered(f"constructions.{masonry}.")},
    )
    shell, bunker, _, child = study.departures
    assert shell.startswith('The munition "shell" differs from steel: ')
    assert bunker.startswith(f'The construction "bunker" differs from {masonry}: ')
    assert child.startswith('The magazine type "child" differs from concrete: the study\'s throw')
    assert "size.height_m is 9, where georisk ships" in child
    plain = made("concrete", "steel", masonry)
    assert study.as_shipped.magazines == plain.magazines != study.magazines
    assert study.as_shipped.buildings.equals(plain.buildings)
