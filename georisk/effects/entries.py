"""Read constants, and refuse the overrides that limits alone cannot catch."""

from collections.abc import Sequence

import numpy as np

from georisk.arrays import Array
from georisk.catalogue import Catalogue
from georisk.errors import StudyError, suggestion


def numbers(prefix: str, constants: Catalogue, *names: str) -> list[float]:
    return [constants.number(f"{prefix}.{name}") for name in names]


def choice(key: str, known: Sequence[str], constants: Catalogue) -> str:
    name = str(constants.value(key))
    if name not in known:
        raise StudyError(f'{key} cannot be "{name}". {suggestion(name, known)}')
    return name


def in_order(key: str, constants: Catalogue, falling: bool = False) -> Array:
    values = constants.array(key)
    if not np.all(np.diff(-values if falling else values) > 0):
        order = "largest to smallest" if falling else "smallest to largest"
        raise StudyError(f"{key} is out of order. List its values from {order}.")
    return values
