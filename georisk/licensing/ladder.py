"""Search quantities from the top down, since neither distance nor risk always rises with them."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

LEAST_KG, MOST_KG = 1.0, 5e6
"""The second is the most that a study may give a magazine."""


class Bracket(NamedTuple):
    passing_kg: float
    """0 if none passes."""
    failing_kg: float
    """Just above it, or else the lowest that was tried. Infinite if the top passes."""


def rounded(kg: float, towards: Callable[[float], int] = math.floor) -> float:
    """To whole kilograms, and below 100 kg to three digits."""
    scale = 1 if kg >= 100 else 10 if kg >= 10 else 100
    return towards(round(kg * scale, 6)) / scale


def rungs(ratio: float) -> set[float]:
    """The same for every search, so that what one has computed serves the next."""
    steps = math.ceil(math.log(MOST_KG / LEAST_KG, ratio))
    return {MOST_KG, *(rounded(LEAST_KG * ratio**step) for step in range(steps))}


def largest(
    passes: Callable[[float], bool], ladder: Iterable[float], precision: float = 0.0
) -> Bracket:
    """Steps down to the first rung that passes, then bisects towards the one above it."""
    high = math.inf
    for low in sorted(ladder, reverse=True):
        if passes(low):
            break
        high = low
    else:
        return Bracket(0.0, high)
    while high < math.inf and high > low * (1 + precision):
        middle = rounded((low + high) / 2)
        if middle <= low:
            break
        low, high = (middle, high) if passes(middle) else (low, middle)
    return Bracket(low, high)
