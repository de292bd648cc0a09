import pytest

from georisk import StudyError, assess
from georisk.catalogue import BUILT_IN
from georisk.catalogue.constants import STATUSES
from tests.sites import magazine, study


def test_every_constant_has_a_unit_a_source_and_a_status():
    for constant in BUILT_IN:
        assert constant.unit and constant.source and constant.status in STATUSES, constant.key


def test_every_built_in_value_would_be_accepted_as_an_override():
    values = {constant.key: constant.value for constant in BUILT_IN}
    assert {c.key: c.value for c in BUILT_IN.overridden(values)} == values


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("flight.air.densty", 1.0, 'Did you mean "flight.air.density"'),
        ("flight.air.density", 12.25, "from 0.5 to 1.6"),
        ("flight.air.gravity", -9.81, "same sign"),
        ("flight.air.gravity", "strong", "like the built-in"),
        ("flight.drag.cube.mach", [1, 2], "like the built-in"),
    ],
)
def test_unfit_override_is_refused(key, value, cause):
    with pytest.raises(StudyError, match=cause):
        BUILT_IN.overridden({key: value})


def test_results_list_the_constants_that_were_used_and_mark_overrides():
    thin_air = study(magazine(munition="steel"), constants={"flight.air.density": 1.0})
    for _ in range(2):  # the second time from remembered footprints
        used = {row["key"]: row for row in assess(thin_air).summary["constants"]}
        assert used["flight.air.density"]["value"] == 1.0
        assert used["flight.air.density"]["source"] == "the study file"
        assert "flight.drag.irregular.coefficient" in used
        assert "blast.earth_cover.credit.most_neq" not in used


def test_thinner_air_throws_farther():
    usual, thin = (
        assess(study(magazine(munition="steel"), constants=c)).point(0, 600)["individual_risk"]
        for c in ({}, {"flight.air.density": 0.9})
    )
    assert thin > 1.5 * usual
