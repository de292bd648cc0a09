import numpy as np
import pytest

from georisk.uncertainty.inputs import sobol_shares
from georisk.uncertainty.ranking import shares_of_variance


def design(seed, inputs=20):
    return 2 * sobol_shares(inputs, 128, seed) - 1


def model(x):
    """On -1..1 the terms' variances are 9/3, 1/3, 9 * 4/45 and, for the product, 4/9."""
    return 3 * x[:, 0] + x[:, 1] + 3 * x[:, 2] ** 2 + 2 * x[:, 3] * x[:, 4]


EXACT = np.array([3, 1 / 3, 0.8, *[0] * 17]) / (3 + 1 / 3 + 0.8 + 4 / 9)


def test_shares_are_the_analytic_first_order_indices_within_their_stated_noise():
    found = [shares_of_variance(x, model(x)) for x in map(design, range(20))]
    shares, noise = (np.array(column) for column in zip(*found, strict=True))
    error = np.sqrt(((shares - EXACT) ** 2).mean(axis=0))
    assert error.max() < 0.04
    assert np.all(error[:3] < 1.5 * noise.mean(axis=0)[:3])
    assert np.all(error[:3] > 0.4 * noise.mean(axis=0)[:3])


def test_a_small_effect_is_seen_behind_one_ten_thousand_times_larger():
    x = design(0)
    share = shares_of_variance(x, 100 * x[:, 0] + x[:, 7]).share
    assert share[7] == pytest.approx(1e-4, rel=0.02)
    assert np.delete(share, [0, 7]).max() < 1e-12


def test_a_result_that_does_not_vary_has_no_important_input():
    assert not shares_of_variance(design(0), np.full(128, -11.5)).share.any()
