"""How badly a person is harmed."""

from enum import IntEnum


class Severity(IntEnum):
    """Each includes those before it."""

    DEATH = 0
    MAJOR_INJURY = 1
    MINOR_INJURY = 2
