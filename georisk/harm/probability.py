"""Combine probabilities without losing the small ones."""

from functools import reduce

from georisk.arrays import Array


def any_of(*probabilities: Array) -> Array:
    """1 - prod(1 - p) for independent causes, in a form that has no cancellation."""
    return reduce(lambda so_far, p: so_far + p * (1 - so_far), probabilities)
