import geopandas
import pandas as pd
import pytest
from shapely import box

from georisk import StudyError, load_study
from georisk.evaluation.evaluator import SHARED
from georisk.remedies.barricade import advise_barricade
from tests.licensing.cases import beside, house, result_of
from tests.sites import frame, georisk, magazine, study, write_study


def advise(site, *arguments, **keywords):
    return advise_barricade(site, SHARED, *arguments, **keywords)


def thrower(elevation_deg):
    """Next to no blast, and pieces that leave at one elevation."""
    return (
        'standard = "us-atf"\ncriteria = { public = 1e-6, indoors = false }\n'
        "[grid]\ncell_size = 20\n[models]\nricochet = false\n"
        '[[magazine_types.trial.sources]]\nmaterial = "concrete"\ncount = 200000\nmass_kg = 2\n'
        f"velocity_m_s = 60\nheight_m = 1\nelevation_deg = {{ mean = {elevation_deg}, sd = 3 }}\n"
    )


def layers(east_m):
    return {
        "magazines": frame(magazine(type="trial", neq_kg=1, frequency=1e-4)),
        "buildings": frame(house(east_m)),
    }


def test_the_lowest_barricade_passes_when_added_and_a_lower_one_does_not(tmp_path):
    path = write_study(tmp_path, thrower(8), **layers(90))
    ran = georisk("barricade", path, "--magazine", "M1", "--towards", "H", "-o", tmp_path / "b")
    assert "The site passes" in ran.out
    table = pd.read_csv(tmp_path / "b" / "barricade.csv")
    assert table["verdict"][0] == "fail"
    for _, rows in table.groupby("standoff_m"):
        assert rows["individual_risk"].is_monotonic_decreasing
    assert "<svg" in (tmp_path / "b" / "barricade.svg").read_text("utf-8")
    wall = geopandas.read_file(tmp_path / "b" / "barricade.gpkg")
    # Pieces that reach 90 m leave near 8 degrees from 1 m up, and are 1.3 m high after 2 m.
    assert wall["height_m"].tolist() == [1.5]
    for lower_m, expected in ((0, "pass"), (0.5, "fail")):
        added = wall.assign(height_m=wall["height_m"] - lower_m)
        again = write_study(tmp_path, thrower(8), **layers(90), barricades=added)
        assert result_of(load_study(again)) == expected


def test_no_barricade_stops_lobbed_debris(tmp_path):
    site = load_study(write_study(tmp_path, thrower(84), **layers(50)))
    advice = advise(site, "M1", bearing=90)
    assert advice.lowest is None
    assert "lobbed debris governs" in advice.finding


def test_no_barricade_stops_blast():
    advice = advise(beside(1e-4, house(40)), "M1")
    assert advice.lowest is None
    assert "blast governs" in advice.finding


def test_no_barricade_shortens_the_distance_to_a_planned_house():
    advice = advise(beside(1e-9, house(600, status="planned"), accepted=[]), "M1")
    assert "a distance rule governs" in advice.finding


def test_a_barricade_parts_two_magazines():
    pair = (
        magazine(id=f"M{k}", geometry=box(34 * k, 0, 34 * k + 4, 4), height_m=2) for k in (0, 1)
    )
    lowest = advise(study(*pair, buildings=frame(house(5000))), "M0").lowest
    assert (lowest.height_m, lowest.result) == (2.5, "pass")  # 0.3 m over the stacks


def test_towards_nothing_the_aim_is_the_inhabited_building_distance():
    advice = advise(study(magazine()), "M1", bearing=180)
    assert "270 m" in advice.aim.name
    assert advice.aim.y_m[0] - advice.study.magazines[0].y_m == pytest.approx(-270)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("M2",), 'no "M2"'),
        (("M1", None, "HH"), 'Did you mean "H"'),
        (("M1", 90, "H"), "either"),
        (("M1", float("nan")), "from 0 to 360"),
        (("M1", None, "H"), "no room"),
    ],
)
def test_an_unusable_request_is_explained(arguments, words):
    with pytest.raises(StudyError, match=words):
        advise(beside(1e-5, house(1)), *arguments)
