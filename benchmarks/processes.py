"""What a cold Python process costs."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

ROOT = Path(__file__).parents[1]
GIB = 1 << 30
_LOOK_EVERY_S = 0.05

Command = Sequence[object]


class Cost(NamedTuple):
    seconds: float
    peak_bytes: int
    """Of the largest single process."""


def cost(command: Command) -> Cost:
    start = time.perf_counter()
    with tempfile.TemporaryFile("w+") as log:
        _, status, usage = os.wait4(_started(command, log).pid, 0)
        if status:
            log.seek(0)
            sys.exit(f"{command} failed:\n{log.read()}")
    unit = 1 if sys.platform == "darwin" else 1024
    return Cost(time.perf_counter() - start, usage.ru_maxrss * unit)


def in_turns(*commands: Command, rounds: int = 3) -> list[Cost]:
    """Each one's median. They take turns, so that a machine's drift falls on all alike."""
    costs = zip(*([cost(command) for command in commands] for _ in range(rounds)), strict=True)
    return [
        Cost(statistics.median(c.seconds for c in own), max(c.peak_bytes for c in own))
        for own in costs
    ]


def family_bytes(command: Command) -> int:
    """The peak of a process and its forks together. Looking costs time, so this is not timed."""
    started, peak = _started(command, subprocess.DEVNULL), 0
    while started.poll() is None:
        with suppress(psutil.Error):
            family = [parent := psutil.Process(started.pid), *parent.children()]
            sizes = (member.memory_full_info() for member in family)
            peak = max(peak, sum(getattr(size, "pss", size.rss) for size in sizes))
        time.sleep(_LOOK_EVERY_S)
    return peak


def _started(command: Command, log: object) -> subprocess.Popen:
    return subprocess.Popen([sys.executable, *map(str, command)], cwd=ROOT, stdout=log, stderr=log)
