"""The distribution of an event's death toll, in sums of positive terms only.

A Fourier transform would be quicker, but would fill the tail with round-off.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from georisk.arrays import Array

_NEGLIGIBLE = 1e-19  # of the probability of any death at all
_VANISHING, _LOG_ZERO = 1e-60, -600.0  # keep products clear of subnormals, which are slow


class Parties(NamedTuple):
    """Sets of people. Within one, each dies independently once their shared fate is known."""

    people: Array
    lethality: Array
    collapse: Array
    """The probability of the fate that they share."""
    lethality_in_collapse: Array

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
        chosen = np.flatnonzero(size_class == size)
        some = Parties(*(part[chosen] for part in parties))
        each = _each(some, int(longest[chosen].max()))
        toll = _trimmed(_convolved(toll, _sum_of(each, floor))[:, None], floor)[:, 0]
    return toll


def capped(toll: Array, most: int) -> Array:
    """No more than `most` deaths, with the same mean.

    The fractions of a census, shared among buildings, are not all present at once. The deaths
    that the cap removes go to the lowest tolls, which is the least change that keeps the mean.
    """
    if len(toll) <= most + 1:
        return toll
    at_least = np.cumsum(toll[::-1])[::-1]
    excess = at_least[most + 1 :].sum()
    room = np.cumsum(toll[:most])
    raised = (excess - (np.cumsum(room) - room)).clip(0, room)
    result = np.append(toll[:most], at_least[most])
    result[:-1] -= raised
    result[1:] += raised
    return result.clip(0)


def _each(parties: Parties, most: int) -> Array:
    """Deaths × party: a mixture of two binomials."""
    deaths, whole = np.arange(most + 1.0)[:, None], np.floor(parties.people)
    counts, which = np.unique(whole, return_inverse=True)
    spared = (counts - deaths).clip(0)
    log_ways = gammaln(counts + 1) - gammaln(deaths + 1) - gammaln(spared + 1)
    log_ways = np.where(deaths <= counts, log_ways, -np.inf).take(which, axis=1)
    spared = spared.take(which, axis=1)

    def binomial(lethality: Array) -> Array:
        with np.errstate(divide="ignore"):
            log_dies, log_lives = np.log(lethality), np.log1p(-np.minimum(lethality, 1))
        log_chance = deaths * log_dies.clip(_LOG_ZERO) + spared * log_lives.clip(_LOG_ZERO)
        chance = np.exp(np.maximum(log_ways + log_chance, _LOG_ZERO))
        chance[chance < _VANISHING] = 0
        extra = (parties.people - whole) * lethality
        result = chance * (1 - extra)
        result[1:] += chance[:-1] * extra
        return result

    each = binomial(parties.lethality)
    if parties.collapse.any():
        each *= 1 - parties.collapse
        each += parties.collapse * binomial(parties.lethality_in_collapse)
    return each


def _convolved(first: Array, second: Array) -> Array:
    """Skips leading zeros, which are most of the distribution of a large toll."""
    if first[0] > _VANISHING and second[0] > _VANISHING:
        return np.convolve(first, second)
    starts = [int(np.argmax(part > _VANISHING)) for part in (first, second)]
    inner = np.convolve(first[starts[0] :], second[starts[1] :])
    return np.concatenate([np.zeros(sum(starts)), inner])


def _sum_of(each: Array, floor: float) -> Array:
    """Convolve the columns in pairs until one is left."""
    each = _trimmed(each, floor)
    while each.shape[1] > 1:
        if each.shape[1] % 2:
            each = np.concatenate([each, np.eye(len(each), 1)], axis=1)
        length, pairs = len(each), each.shape[1] // 2
        first, second = each[:, :pairs], each[:, pairs:]
        if length > pairs:
            summed = np.stack([_convolved(first[:, k], second[:, k]) for k in range(pairs)], 1)
        else:
            summed = np.zeros((2 * length - 1, pairs))
            for deaths in range(length):
                summed[deaths : deaths + length] += first[deaths] * second
        each = _trimmed(summed, floor)
    return each[:, 0]


def _trimmed(each: Array, floor: float) -> Array:
    return each[: np.flatnonzero(each.max(axis=1) > floor)[-1] + 1]
