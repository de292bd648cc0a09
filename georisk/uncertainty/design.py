"""The samples: a scrambled Sobol sequence through each input's distribution."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np

from georisk.arrays import Array
from georisk.errors import StudyError
from georisk.uncertainty.inputs import Input

FEWEST_SAMPLES, MOST_SAMPLES = 2, 4096
_EDGE = 1e-9  # a share of exactly 0 has no lognormal quantile


@dataclass(frozen=True)
class Draw:
    """One sample of the inputs. With no arguments, the study as it stands."""

    frequency: float = 1.0
    quantity: float = 1.0
    occupancy: float = 1.0
    constants: Mapping[str, Any] = field(default_factory=dict)
    numbers: tuple[float, ...] = ()
    """What was drawn for each input."""


def check_design(samples: int | None, seed: int | None) -> None:
    if samples is None:
        if seed is not None:
            raise StudyError("A seed is for the uncertainty's samples. Add --uncertainty 128.")
    elif not isinstance(samples, Integral) or not FEWEST_SAMPLES <= samples <= MOST_SAMPLES:
        raise StudyError(
            f"The uncertainty cannot take {samples!r} samples. Give a whole number from "
            f"{FEWEST_SAMPLES} to {MOST_SAMPLES}, best a power of two such as 128."
        )
    if seed is not None and (not isinstance(seed, Integral) or not 0 <= seed < 2**32):
        raise StudyError(f"The seed is {seed!r}. Give a whole number from 0 to {2**32 - 1}.")


def sobol_shares(inputs: int, samples: int, seed: int) -> Array:
    """Sample × input, from 0 to 1. More samples with the same seed begin with the same ones."""
    from scipy.stats import qmc

    random = np.random.default_rng(seed)
    # A short sequence mistakes the joint effect of some pairs of dimensions for that of a third,
    # however it is scrambled. With the dimensions shuffled, another seed shows that up.
    order = random.permutation(inputs)
    shares = qmc.Sobol(inputs, rng=random).random_base2(math.ceil(math.log2(samples)))
    return shares[:samples, order].clip(_EDGE, 1 - _EDGE)


def draws_of(inputs: Sequence[Input], samples: int, seed: int) -> list[Draw]:
    shares = sobol_shares(len(inputs), samples, seed)
    columns = [each.numbers_at(column) for each, column in zip(inputs, shares.T, strict=True)]
    return [_draw(inputs, numbers) for numbers in np.transpose(columns)]


def _draw(inputs: Sequence[Input], numbers: Array) -> Draw:
    factors: dict[str, Any] = {}
    constants: dict[str, Any] = {}
    for each, number in zip(inputs, numbers.tolist(), strict=True):
        if not each.targets:
            factors[each.name] = number
        for target in each.targets:
            values = target.at(number, each.is_factor)
            constants[target.constant.key] = target.put(values, among=constants)
    return Draw(**factors, constants=constants, numbers=tuple(numbers.tolist()))
