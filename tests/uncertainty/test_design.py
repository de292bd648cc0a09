"""The study's [uncertainty] table, and the draws that follow from it."""

import tomllib

import numpy as np
import pytest
from scipy import stats

from georisk import StudyError
from georisk.catalogue import BUILT_IN
from georisk.uncertainty.inputs import Distribution, check_design, draws_of, inputs_for

SHARES = np.linspace(0.001, 0.999, 41)


def inputs(text="", constants=BUILT_IN):
    return inputs_for(constants, tomllib.loads(text))


def drawn(text, key, constants=BUILT_IN):
    draws = draws_of(inputs(text, constants), 64, 0)
    return np.array([constants.overridden(draw.constants).value(key) for draw in draws])


@pytest.mark.parametrize(
    ("shape", "numbers", "reference"),
    [
        ("uniform", (-2, 5), stats.uniform(-2, 7)),
        ("log_uniform", (0.1, 30), stats.loguniform(0.1, 30)),
        ("triangular", (1, 2, 5), stats.triang(0.25, 1, 4)),
        ("triangular", (0.5, 1, 1), stats.triang(1, 0.5, 0.5)),
        ("lognormal", (0.2, 20), stats.lognorm(np.log(10) / 1.6448536, scale=2)),
    ],
)
def test_quantiles_are_those_of_scipy(shape, numbers, reference):
    assert Distribution(shape, numbers).quantile(SHARES) == pytest.approx(reference.ppf(SHARES))


def test_the_drag_spans_risk_nl_s_coefficient_and_that_of_the_curves():
    subsonic = drawn("", "flight.drag.scale") * BUILT_IN.array("flight.drag.cube.coefficient")[0]
    assert subsonic.min() == pytest.approx(0.49, abs=0.01)
    assert subsonic.max() > 0.82


def test_every_input_has_one_sample_in_each_equal_share_of_its_distribution():
    stated = inputs()
    numbers = np.sort([draw.numbers for draw in draws_of(stated, 32, 7)], axis=0)
    for each, column in zip(stated, numbers.T, strict=True):
        edges = each.distribution.quantile(np.arange(1, 32) / 32)
        assert np.searchsorted(edges, column).tolist() == list(range(32)), each.name


def test_the_seed_alone_decides_the_draws():
    stated = inputs()
    assert draws_of(stated, 5, 1) == draws_of(stated, 16, 1)[:5] != draws_of(stated, 5, 2)


def test_every_built_in_input_brackets_the_study_and_is_a_valid_catalogue_in_its_tails():
    stated = inputs()
    assert all(each.distribution.numbers[0] < 1 <= each.distribution.numbers[-1] for each in stated)
    for draw in draws_of(stated, 256, 0):
        BUILT_IN.overridden(draw.constants)


def test_inputs_can_be_switched_off_and_on():
    assert "frequency" not in [each.name for each in inputs("frequency = false")]
    assert [each.name for each in inputs("built_in = false\ndrag = true")] == ["drag"]


@pytest.mark.parametrize("key", ["flight.drag.scale", '"flight.drag.scale"', "drag"])
def test_the_user_s_distribution_takes_the_place_of_the_built_in_one(key):
    text = f'{key} = {{ distribution = "uniform", value = [2, 3] }}'
    assert len(inputs(text)) == len(inputs())
    assert drawn(text, "flight.drag.scale").mean() == pytest.approx(2.5, abs=0.01)


def test_a_factor_multiplies_the_study_s_own_value():
    constants = BUILT_IN.overridden({"debris.launch.coefficient": 100})
    text = 'debris_speed = { distribution = "uniform", factor = [1, 2] }'
    speeds = drawn(text, "debris.launch.coefficient", constants)
    assert speeds.mean() == pytest.approx(150, rel=0.01)


def test_elements_of_one_constant_are_varied_apart():
    values = drawn(
        '"body.swiss.mu[0]" = { distribution = "uniform", value = [4, 5] }\n'
        '"body.swiss.mu[3]" = { distribution = "uniform", value = [6, 8] }',
        "body.swiss.mu",
    )
    assert values.mean(axis=0) == pytest.approx([4.5, 5.52, 5.70, 7], abs=0.02)


def test_a_tail_beyond_a_limit_is_held_there_and_that_is_said():
    text = 'flight.ricochet.speed_kept = { distribution = "lognormal", value = [0.5, 1] }'
    assert drawn(text, "flight.ricochet.speed_kept").max() == 1
    assert inputs(text)[-1].in_words().endswith("held within its limits")


def table(**keys):
    entry = {"distribution": "uniform", "factor": [0.5, 2]} | keys
    return {key: value for key, value in entry.items() if value is not None}


@pytest.mark.parametrize(
    ("name", "entry", "message"),
    [
        ("frequncy", False, 'Did you mean "frequency"'),
        ("flight.drag.scal", table(), 'Did you mean "flight.drag.scale"'),
        ("built_in", "no", "true or false"),
        ("frequency", 10, "a table like"),
        ("frequency", {}, "distribution"),
        ("frequency", table(distribution="normal"), "lognormal"),
        ("frequency", table(factr=[1, 2]), 'Did you mean "factor"'),
        ("frequency", table(factor=[2, 1]), "rising"),
        ("frequency", table(factor=[]), "rising"),
        ("frequency", table(factor=[1, 2, 3]), "least, most"),
        ("frequency", table(factor=[1, float("inf")]), "finite"),
        ("frequency", table(factor=[-1, 1]), "factors from 0"),
        ("frequency", table(distribution="lognormal", factor=[0, 1]), "above 0"),
        ("frequency", table(factor=None, value=[1e-6, 1e-4]), "give a factor"),
        ("drag", table(value=[1, 2]), "either factor or value"),
        ("drag", table(factor=[0.1, 1]), "must stay from 0.3 to 3"),
        ("debris_speed", table(factor=[0, 1]), "keep its sign"),
        ("body.swiss.mu", table(factor=None, value=[1, 2]), "not one single number"),
        ("body.swiss.mu[4]", table(), "no element 4"),
        ("body.swiss.side_on_share", table(), "no factor changes"),
        ("munitions.steel.material", table(), "not a number"),
        ("events.frequency", table(), 'Vary "frequency"'),
        ("criteria.*", table(), "is a rule"),
    ],
)
def test_a_bad_entry_is_named_with_its_remedy(name, entry, message):
    with pytest.raises(StudyError, match=message) as raised:
        inputs_for(BUILT_IN, {name: entry})
    assert str(raised.value).startswith("[uncertainty]")
    assert name in str(raised.value)


def test_two_entries_cannot_vary_one_constant():
    with pytest.raises(StudyError, match="varies it already"):
        inputs_for(BUILT_IN, {"body.swiss.mu": table(), "body.swiss.mu[1]": table()})


@pytest.mark.parametrize(
    ("samples", "seed"), [(0, None), (1, 0), (10**6, 0), (8.5, 0), (True, 0), (8, -1), (None, 3)]
)
def test_an_unfit_design_is_refused(samples, seed):
    with pytest.raises(StudyError):
        check_design(samples, seed)
