"""Where one input is uncertain and risk rises with it, each percentile is a study of its own."""

import io
from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy import stats

from georisk import StudyError
from georisk.evaluation.evaluator import SHARED
from georisk.results import outcome_of
from georisk.uncertainty import bands
from georisk.uncertainty.analysis import analyse, sample_of
from georisk.uncertainty.inputs import Draw
from tests.sites import frame, georisk, magazine, study

SPREAD = stats.lognorm(np.log(10) / stats.norm.ppf(0.95))
HOUSE = {"id": "B", "use": "residential", "people": 30, "at": (70, 0)}


def site(only=None, frequency=3e-6, house=HOUSE, **more):
    table = {} if only is None else {"built_in": False} | only
    more = {"grid": {"cell_size": 2}, "uncertainty": table} | more
    layers = {"buildings": frame(house)} if house else {}
    return study(magazine(frequency=frequency, neq_kg=2000), **layers, **more)


def uniform(low, high):
    return {"distribution": "uniform", "factor": [low, high]}


def toll(outcome):
    return outcome.assessment.consequences.expected_fatalities_per_year


@pytest.fixture(scope="module")
def by_frequency():
    return analyse(site({"frequency": True}), 128)


@pytest.mark.parametrize("percentile", [10, 50, 90])
def test_with_only_the_frequency_uncertain_all_scales_by_its_quantile(by_frequency, percentile):
    exact = outcome_of(site(frequency=3e-6 * SPREAD.ppf(percentile / 100)))
    # A stratified sample misses a quantile by under half a share, which here is 3% of the value.
    found = by_frequency.expected_fatalities_per_year[percentile // 40]
    assert found == pytest.approx(toll(exact), rel=0.035)
    curve = exact.assessment.consequences.fn_curve.frequency
    assert by_frequency.fn_bands[f"p{percentile}"].to_numpy() == pytest.approx(curve, rel=0.035)
    contours = by_frequency.contours.query(f"percentile == {percentile}").set_index("level")
    assert sorted(contours.index) == sorted(c.level for c in exact.assessment.maps.contours)
    for contour in exact.assessment.maps.contours:
        apart = contours.geometry[contour.level].symmetric_difference(contour.geometry)
        assert apart.area < 0.05 * contour.area_m2


def test_the_share_that_passes_is_the_chance_that_the_risk_stays_under_the_limit():
    at_house = outcome_of(site()).layers["buildings"]["individual_risk"].iloc[0]
    criteria = {"based_on": "netherlands", "public_existing": 2 * at_house}
    waiver = {"magazine": "M1", "exposed": "B", "reference": "W1"}  # so that only the limit decides
    found = analyse(site({"frequency": True}, criteria=criteria, accepted=[waiver]), 64)
    assert found.pass_share == pytest.approx(SPREAD.cdf(2), abs=1 / 64)


def test_frequency_and_occupancy_share_the_variance_as_their_logarithms_do():
    found = analyse(site({"frequency": True, "occupancy": True}), 64)
    variances = np.log([10, 1.5]) ** 2
    assert found.ranking["input"].tolist() == ["frequency", "occupancy"]
    assert found.ranking["importance"].tolist() == pytest.approx(
        variances / variances.sum(), abs=0.005
    )
    assert found.ranking["importance_for_contour"][1] < 0.01


@pytest.mark.parametrize(
    ("name", "as_a_study"),
    [
        (
            "quantity",
            lambda f: study(magazine(frequency=3e-6, neq_kg=2000 * f), buildings=frame(HOUSE)),
        ),
        ("shelter.scale.strength", lambda f: site(constants={"shelter.scale.strength": f})),
        (
            "constructions.*.collapse_harm[0]",
            lambda f: site(constants={"shelter.scale.collapse_harm": f}),
        ),
    ],
)
def test_the_median_is_the_study_at_the_median_of_its_one_input(name, as_a_study):
    found = analyse(site({name: uniform(0.39, 0.41)}), 4)
    exact = toll(outcome_of(as_a_study(0.4)))
    assert found.expected_fatalities_per_year[1] == pytest.approx(exact, rel=0.02)
    assert exact != pytest.approx(toll(outcome_of(site())), rel=0.1)


def test_a_sample_with_little_in_store_keeps_the_licensed_groups_and_verdict():
    def pair(kg):
        magazines = magazine(neq_kg=kg), magazine(id="M2", neq_kg=kg, at=(100, 0))
        return study(*magazines, buildings=frame(HOUSE | {"at": (0, 5000)}))

    licensed, little = pair(60_000), pair(600)
    assert [outcome_of(s).assessment.verdict.result for s in (licensed, little)] == ["fail", "pass"]
    sample = sample_of(licensed, SHARED, 2, Draw(quantity=0.01))
    assert not sample.passes
    # Together, either one's accident kills beside both; apart, only its own does.
    assert sample.risk.max() == pytest.approx(2e-5, rel=1e-4)
    assert sample_of(little, SHARED, 2, Draw()).risk.max() < 1.9e-5


@pytest.fixture(scope="module")
def by_everything():
    return analyse(site(grid={"cell_size": 2, "extent": [-20, -20, 20, 20]}), 8)


def test_bands_are_nested_and_close_outside_the_study_s_extent(by_everything):
    for _, at_level in by_everything.contours.groupby("level"):
        shapes = at_level.sort_values("percentile").geometry.to_numpy()
        assert shapely.covers(shapely.buffer(shapes[1:], 0.01), shapes[:-1]).all()
    widest = by_everything.contours.geometry.iloc[0]
    assert widest.bounds[2] > 40
    assert shapely.minimum_bounding_circle(widest).area == pytest.approx(widest.area, rel=0.05)
    bands = by_everything.fn_bands[["p10", "p50", "p90"]].to_numpy()
    assert (np.diff(bands, axis=1) >= 0).all()
    assert (np.diff(bands, axis=0) <= 0).all()


def test_too_few_samples_give_a_warning_and_no_ranking(by_everything):
    assert by_everything.ranking.empty
    assert any("too few to rank" in warning for warning in by_everything.warnings)


def test_inputs_that_the_study_does_not_use_are_left_out(by_everything):
    assert "glass" in by_everything.assumptions[0]
    assert "heat" not in by_everything.assumptions[0]


def test_the_result_does_not_depend_on_the_threads(by_everything, monkeypatch):
    for threads in ("1", "3"):
        monkeypatch.setenv("GEORISK_THREADS", threads)
        again = analyse(site(), 8)
        assert again.summary() == by_everything.summary()
        assert again.fn_bands.equals(by_everything.fn_bands)


def test_without_people_the_inputs_are_ranked_by_the_contour():
    found = analyse(site({"frequency": True, "occupancy": True}, house=None), 32)
    assert found.expected_fatalities_per_year == (0, 0, 0)
    assert (found.ranking["input"][0], "contour" in found.ranked_by) == ("frequency", True)


def test_a_key_without_effect_is_warned_of_and_nothing_to_vary_is_refused():
    found = analyse(site({"heat.jet.length": uniform(1, 2)}), 2)
    assert any('"heat.jet.length" has no effect' in warning for warning in found.warnings)
    with pytest.raises(StudyError, match="leaves nothing"):
        analyse(site({"heat": True}), 2)


def test_rasters_of_different_extents_stack_as_if_padded_with_zeros(monkeypatch):
    monkeypatch.setattr(bands, "_VALUES_AT_ONCE", 400)
    grid, random = sample_of(site(), SHARED, 2, Draw()).grid, np.random.default_rng(0)
    padded, stacked = np.zeros((6, 20, 20), np.float32), bands.Stack(io.BytesIO())
    for k, layer in enumerate(padded):
        top, left = (5 - k, k)
        window = layer[top : top + 15, left : left + 15]
        window[:] = random.random(window.shape)
        place = {"west": grid.west + 2 * left, "north": grid.north - 2 * top}
        stacked.add(replace(grid, rows=15, columns=15, **place), window)
    whole, found = stacked.percentiles()
    assert (whole.west, whole.north) == (grid.west, grid.north)
    assert found[1] == pytest.approx(np.median(padded, axis=0), abs=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--uncertainty", "0"), "from 2 to"),
        (("--seed", "1"), "Add --uncertainty"),
        (("--scheduler", "x"), "Add --uncertainty"),
        (("--contours", "svg"), "cannot be written"),
    ],
)
def test_bad_options_are_refused_before_the_study_is_read(tmp_path, options, message):
    ran = georisk("run", tmp_path / "absent.toml", "-o", tmp_path / "out", *options)
    assert (ran.status, message in ran.err) == (2, True)


@pytest.mark.parametrize("count", [1, 2, 7, 128])
def test_percentiles_are_hazen_s(count):
    samples = np.random.default_rng(count).lognormal(size=(count, 3, 4))
    expected = np.percentile(samples, bands.PERCENTILES, axis=0, method="hazen")
    assert bands.percentiles_of(samples) == pytest.approx(expected)
