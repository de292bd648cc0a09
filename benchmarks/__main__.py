"""Measure every target and print a table. Needs Linux or macOS, and the `benchmark` extra."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from benchmarks.large_depot import write_depot

ROOT = Path(__file__).parents[1]
TOWN = ROOT.parent / "shared" / "data" / "town"
GIB = 1 << 30
PARTS = ("throw", "depot", "scaling", "rerun", "town", "uncertainty")

Row = tuple[str, str, str, bool]


class Cost(NamedTuple):
    seconds: float
    peak_bytes: int

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.peak_bytes / GIB:.2f} GiB"


def cost(*arguments: object, repeats: int = 3) -> Cost:
    """The median of some cold processes, with the memory of the largest of each one's family."""
    costs = []
    for _ in range(repeats):
        start = time.perf_counter()
        with tempfile.TemporaryFile("w+") as log:
            command = [sys.executable, *map(str, arguments)]
            _, status, usage = os.wait4(
                subprocess.Popen(command, cwd=ROOT, stdout=log, stderr=log).pid, 0
            )
            if status:
                log.seek(0)
                sys.exit(f"{command} failed:\n{log.read()}")
        unit = 1 if sys.platform == "darwin" else 1024
        costs.append(Cost(time.perf_counter() - start, usage.ru_maxrss * unit))
    return Cost(statistics.median(c.seconds for c in costs), max(c.peak_bytes for c in costs))


def run(study: Path, scratch: Path, *options: object, repeats: int = 3) -> Cost:
    return cost("-m", "georisk", "run", study, "-o", scratch / "out", *options, repeats=repeats)


def throw(scratch: Path) -> Iterator[Row]:
    from threadpoolctl import threadpool_limits

    from benchmarks.monte_carlo import ACCURACY, race

    with threadpool_limits(1):
        result = race()
    error = result.kernel_error
    yield "Kernel's largest error in density", f"{error:.1%}", "5%", error <= ACCURACY
    simulated = f"{result.simulation_s:.2f} s for {result.draws:,} draws"
    for state, seconds in (("first", result.kernel_cold_s), ("further", result.kernel_warm_s)):
        ratio = result.simulation_s / seconds
        measured = f"{ratio:.0f} times faster ({seconds:.3f} s against {simulated})"
        yield f"Density against range, a {state} magazine", measured, "100 times", ratio >= 100


def depot(scratch: Path) -> Iterator[Row]:
    study = write_depot(scratch / "depot")
    floor = cost(
        Path(__file__).with_name("floor.py"), study.with_name("site.gpkg"), scratch / "floor"
    )
    large, usage = run(study, scratch), cost("-m", "georisk", "--help")
    ratio = large.seconds / floor.seconds
    yield "The large depot", f"{ratio:.1f} floors ({large}; floor {floor})", "4 floors", ratio <= 4
    yield "Its memory", f"{large.peak_bytes / GIB:.2f} GiB", "1.5 GiB", large.peak_bytes < 1.5 * GIB
    ratio = usage.seconds / floor.seconds
    yield "`georisk --help`", f"{ratio:.3f} floors ({usage.seconds:.2f} s)", "0.1", ratio <= 0.1


def scaling(scratch: Path) -> Iterator[Row]:
    base = run(write_depot(scratch / "base"), scratch)
    larger = {
        "cells": {"cells_across": 6325},
        "magazines": {"magazines": 400},
        "people and buildings": {"buildings": 200_000},
    }
    for name, size in larger.items():
        scaled = run(write_depot(scratch / name, **size), scratch, repeats=1)
        time_ratio, memory = scaled.seconds / base.seconds, scaled.peak_bytes / base.peak_bytes
        measured = f"{time_ratio:.1f} times the time, {memory:.1f} times the memory ({scaled})"
        yield (
            f"Ten times the {name}",
            measured,
            "11 and 10 times",
            time_ratio <= 11 and memory <= 10,
        )


def rerun(scratch: Path) -> Iterator[Row]:
    from georisk import assess, load_study
    from georisk.effects.throw.fan_store import forget_fans

    forget_fans()
    study = load_study(write_depot(scratch / "rerun"))
    first, *others = study.magazines
    changed = replace(study, magazines=(first.holding(0.8 * first.store.neq_kg), *others))
    seconds = []
    for version in (study, changed):
        start = time.perf_counter()
        assess(version)
        seconds.append(time.perf_counter() - start)
    ratio = seconds[0] / seconds[1]
    measured = f"{ratio:.1f} times faster ({seconds[1]:.2f} s against {seconds[0]:.2f} s)"
    yield "A rerun after one magazine changed", measured, "5 times", ratio >= 5


def town(scratch: Path) -> Iterator[Row]:
    plain = run(TOWN / "study.toml", scratch)
    yield "The town", str(plain), "10 s, 1 GiB", plain.seconds <= 10 and plain.peak_bytes < GIB
    text = (TOWN / "study_full.toml").read_text("utf-8").partition("[layers.terrain]")[0]
    (scratch / "level.toml").write_text(
        text.replace('path = "', f'path = "{TOWN.as_posix()}/'), "utf-8"
    )
    level, hilly = run(scratch / "level.toml", scratch), run(TOWN / "study_full.toml", scratch)
    ratio = hilly.seconds / level.seconds
    yield (
        "The town with terrain",
        f"{ratio:.1f} times that without ({hilly})",
        "3 times",
        ratio <= 3,
    )
    capacity = cost("-m", "georisk", "capacity", TOWN / "study.toml", repeats=1)
    yield "`capacity` on the town", str(capacity), "60 s", capacity.seconds < 60


def uncertainty(scratch: Path) -> Iterator[Row]:
    sampled = run(TOWN / "study.toml", scratch, "--uncertainty", 128, repeats=1)
    yield "128 samples of the town", str(sampled), "300 s", sampled.seconds < 300


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    parts = parser.parse_args().parts or PARTS
    if not set(parts) <= set(PARTS):
        parser.error(f"choose from {', '.join(PARTS)}")
    print("| Work | Measured | Target | |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for part in parts:
            if part in ("town", "uncertainty") and not TOWN.is_dir():
                print(f"| {part} | skipped: the test town is absent | | |")
                continue
            for work, measured, target, met in globals()[part](Path(scratch)):
                print(
                    f"| {work} | {measured} | {target} | {'met' if met else '**missed**'} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
