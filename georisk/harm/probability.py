"""The degrees of harm, and the arithmetic of their probabilities."""

from enum import IntEnum
from functools import reduce

import numpy as np
from scipy.special import ndtr

from georisk.arrays import Array, Numbers

TINY = 1e-30  # keeps a load of 0 out of logarithms and denominators
MEDIAN_PROBIT = 5.0


class Severity(IntEnum):
    """How badly a person is harmed. Each degree includes those before it."""

    DEATH = 0
    MAJOR_INJURY = 1
    MINOR_INJURY = 2


def any_of(*probabilities: Array) -> Array:
    """1 - prod(1 - p) for independent causes, in a form that has no cancellation."""
    return reduce(lambda so_far, p: so_far + p * (1 - so_far), probabilities)


def probit(intercept: float, slope: float, cause: Numbers) -> Array:
    """The probability that the probit intercept + slope × ln(cause) stands for."""
    return ndtr(intercept - MEDIAN_PROBIT + slope * np.log(cause + TINY))
