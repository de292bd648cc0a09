"""The demo shows what a complete study is."""

import pytest
import shapely

from georisk import assess, load_study
from tests.sites import DEMO


@pytest.fixture(scope="module")
def results():
    return assess(load_study(DEMO))


def test_the_demo_is_a_clean_pass(results):
    assert results.summary["verdict"]["result"] == "pass"
    assert load_study(DEMO).warnings == ()
    assert results.layer("infringements").empty


def test_its_survey_covers_every_safety_distance(results):
    study = load_study(DEMO)
    surveyed = study.frame.geometry_to_results(study.survey)
    assert shapely.covers(surveyed, results.layer("qd_arcs").geometry).all()


def test_its_figures_are_those_of_the_first_release(results):
    """Regression values."""
    hectares = [contour["area_m2"] / 1e4 for contour in results.summary["contours"]]
    assert hectares == pytest.approx([10.05, 29.63, 65.27, 128.33], rel=0.01)
    assert results.summary["expected_fatalities_per_year"] == pytest.approx(2.1147e-7, rel=0.01)
