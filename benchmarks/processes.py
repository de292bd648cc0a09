"""What a cold Python process costs."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
GIB = 1 << 30


class Command(NamedTuple):
    arguments: tuple[object, ...]
    """Of Python."""
    environment: Mapping[str, str] = {}
    checkout: Path = ROOT


class Cost(NamedTuple):
    seconds: float
    peak_bytes: int
    output: str


def cost(command: Command) -> Cost:
    arguments = [sys.executable, *map(str, command.arguments)]
    environment = {**os.environ, "PYTHONPATH": str(command.checkout), **command.environment}
    start = time.perf_counter()
    with tempfile.TemporaryFile("w+") as log:
        started = subprocess.Popen(
            arguments, cwd=command.checkout, env=environment, stdout=log, stderr=log
        )
        _, status, usage = os.wait4(started.pid, 0)
        seconds, _, output = time.perf_counter() - start, log.seek(0), log.read()
    if status:
        sys.exit(f"{command} failed:\n{output}")
    return Cost(seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024), output)


def in_turns(*commands: Command, rounds: int = 3) -> list[Cost]:
    """Each one's median. They take turns, so that a machine's drift falls on all alike."""
    costs = zip(*([cost(command) for command in commands] for _ in range(rounds)), strict=True)
    return [
        Cost(statistics.median(c.seconds for c in own), max(c.peak_bytes for c in own), "")
        for own in costs
    ]
