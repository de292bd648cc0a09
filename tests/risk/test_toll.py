import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom

from georisk.risk.group.fn_curve import FnCurve, Scenario
from georisk.risk.group.toll import Parties, capped, toll_distribution

chances = st.sampled_from([0, 1e-9, 1e-3, 0.2, 0.9, 1]) | st.floats(1e-6, 1)


def independent(people, lethality):
    return Parties(people, lethality, np.zeros_like(lethality), lethality)


def parties_of(people):
    rows = st.lists(st.tuples(people, chances, chances, chances), min_size=1, max_size=8)
    return rows.map(lambda rows: Parties(*np.array(rows, float).T))


def mean(toll):
    return toll @ np.arange(len(toll))


@pytest.mark.parametrize("people", [[100], [1] * 100, [37, 60, 3]])
def test_100_people_at_one_percent_give_the_binomial(people):
    toll = toll_distribution(independent(np.array(people), np.full(len(people), 0.01)))
    assert toll[:5] == pytest.approx([0.366, 0.370, 0.185, 0.061, 0.015], abs=5e-4)
    assert toll[:18] == pytest.approx(binom.pmf(range(18), 100, 0.01), rel=1e-4)


@given(parties_of(st.integers(0, 4)))
def test_the_toll_equals_an_enumeration_of_the_collapses(parties):
    expected = np.zeros(int(parties.people.sum()) + 1)
    for fallen in itertools.product([False, True], repeat=len(parties.people)):
        toll = np.array([np.where(fallen, parties.collapse, 1 - parties.collapse).prod()])
        lethality = np.where(fallen, parties.lethality_in_collapse, parties.lethality)
        for chance in np.repeat(lethality, parties.people.astype(int)):
            toll = np.convolve(toll, [1 - chance, chance])
        expected += toll
    toll = toll_distribution(parties)
    assert np.pad(toll, (0, len(expected) - len(toll))) == pytest.approx(expected, abs=1e-12)


@given(parties_of(st.floats(1e-3, 300)))
def test_fractional_people_keep_their_expectation_and_never_exceed_their_number(parties):
    most = int(np.ceil(parties.people.sum()))
    toll = capped(toll_distribution(parties), most)
    expected = parties.expected_deaths.sum()
    assert len(toll) <= most + 1
    assert toll.min() >= 0
    assert (toll.sum(), mean(toll)) == pytest.approx((1, expected), rel=1e-9, abs=1e-30)
    curve = FnCurve.of([Scenario("M1", "day", 1e-5, toll, expected)])
    assert curve.frequency.sum() == pytest.approx(1e-5 * expected, rel=1e-8, abs=1e-30)


def test_a_census_that_is_wiped_out_has_exactly_its_own_toll():
    toll = capped(toll_distribution(independent(np.full(40, 2.5), np.ones(40))), 100)
    assert toll[100] == pytest.approx(1)


def test_a_crowd_keeps_the_binomials_mean_and_variance():
    toll = toll_distribution(independent(np.array([4e5, 1e5]), np.full(2, 0.3)))
    assert mean(toll) == pytest.approx(1.5e5)
    assert toll @ (np.arange(len(toll)) - 1.5e5) ** 2 == pytest.approx(5e5 * 0.3 * 0.7, rel=1e-5)
