"""The distribution of an event's death toll, in sums of positive terms only.

A Fourier transform would be quicker, but would fill the tail with round-off.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from georisk.arrays import Array

_NEGLIGIBLE = 1e-22  # of the probability of any death at all


class Parties(NamedTuple):
    """Sets of people. Within one, each dies independently once their shared fate is known."""

    people: Array
    lethality: Array
    collapse: Array
    """The probability of the fate that they share."""
    lethality_in_collapse: Array

    @classmethod
    def independent(cls, people: Array, lethality: Array) -> "Parties":
        return cls(people, lethality, np.zeros_like(lethality), lethality)

    @property
    def expected_deaths(self) -> Array:
        mean = self.lethality + self.collapse * (self.lethality_in_collapse - self.lethality)
        return self.people * mean


def toll_distribution(parties: Parties) -> Array:
    """The probability of 0, 1, 2 ... deaths. A fractional person is present that often."""
    expected = parties.expected_deaths
    floor = _NEGLIGIBLE * min(expected.sum(), 1.0)
    parties = Parties(*(np.asarray(part, float)[expected > floor] for part in parties))
    worst = np.maximum(parties.lethality, parties.lethality_in_collapse * (parties.collapse > 0))
    mean = parties.people * worst
    longest = np.minimum(np.ceil(parties.people), np.ceil(mean + 10 * np.sqrt(mean) + 24))
    size_class = np.ceil(np.log2(longest + 1))
    toll = np.ones(1)
    for size in np.unique(size_class):
        some = Parties(*(part[size_class == size] for part in parties))
        deaths = np.arange(longest[size_class == size].max() + 1)[:, None]
        each = _binomial(deaths, some.people, some.lethality) * (1 - some.collapse)
        if some.collapse.any():
            each += _binomial(deaths, some.people, some.lethality_in_collapse) * some.collapse
        toll = _trimmed(np.convolve(toll, _sum_of(each, floor))[:, None], floor)[:, 0]
    return toll


def _binomial(deaths: Array, people: Array, lethality: Array) -> Array:
    """Deaths × party."""
    whole = np.floor(people)
    spared = (whole - deaths).clip(0)
    log_ways = gammaln(whole + 1) - gammaln(deaths + 1) - gammaln(spared + 1)
    log_chance = xlogy(deaths, lethality) + xlog1py(spared, -np.minimum(lethality, 1))
    chance = np.exp(np.where(deaths <= whole, log_ways + log_chance, -np.inf))
    extra = (people - whole) * lethality
    result = chance * (1 - extra)
    result[1:] += chance[:-1] * extra
    return result


def _sum_of(each: Array, floor: float) -> Array:
    """Convolve the columns in pairs until one is left."""
    each = _trimmed(each, floor)
    while each.shape[1] > 1:
        if each.shape[1] % 2:
            each = np.concatenate([each, np.eye(len(each), 1)], axis=1)
        length, pairs = len(each), each.shape[1] // 2
        first, second = each[:, :pairs], each[:, pairs:]
        if length > pairs:
            summed = np.stack([np.convolve(first[:, k], second[:, k]) for k in range(pairs)], 1)
        else:
            summed = np.zeros((2 * length - 1, pairs))
            for deaths in range(length):
                summed[deaths : deaths + length] += first[deaths] * second
        each = _trimmed(summed, floor)
    return each[:, 0]


def _trimmed(each: Array, floor: float) -> Array:
    return each[: np.flatnonzero(each.max(axis=1) > floor)[-1] + 1]
