"""Jobs for worker processes, which must be able to import them."""

import os
from pathlib import Path

from georisk.errors import StudyError


def chore(item):
    kind, argument = item
    if kind == "square":
        return argument**2
    if kind == "threads":
        return os.environ["GEORISK_THREADS"]
    if kind == "bad input":
        raise StudyError(argument)
    if kind == "fault":
        raise KeyError(argument)
    if kind == "die once" and Path(argument).exists():
        return "survived"
    if kind == "die once":
        Path(argument).touch()
    os._exit(7)
