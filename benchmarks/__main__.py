"""Measure every target and print a table. Needs Linux or macOS, and the `benchmark` extra."""

import argparse
import compileall
import statistics
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks.large_depot import write_depot
from benchmarks.processes import GIB, ROOT, Command, cost, family_bytes, in_turns

TOWN = ROOT.parent / "shared" / "data" / "town"
PARTS = ("throw", "depot", "scaling", "rerun", "town", "uncertainty")
_RERUNS = 5

Row = tuple[str, str, str, bool]


def run(study: Path, scratch: Path, *options: object) -> Command:
    return "-m", "georisk", "run", study, "-o", scratch / "out", *options


def throw(scratch: Path) -> Iterator[Row]:
    from threadpoolctl import threadpool_limits

    from benchmarks.monte_carlo import ACCURACY, OTHER_STORES, kernel_error, race

    with threadpool_limits(1):
        result = race()
    error = result.kernel_error
    yield "Largest error in density, 2,500 kg in concrete", f"{error:.1%}", "5%", error <= ACCURACY
    for name, store in OTHER_STORES.items():
        error = kernel_error(store)
        yield f"The same for {name}", f"{error:.1%}", "5%", error <= ACCURACY
    simulated = f"{result.simulation_s:.2f} s for {result.draws:,} draws"
    for state, seconds in (("first", result.kernel_cold_s), ("further", result.kernel_warm_s)):
        ratio = result.simulation_s / seconds
        measured = f"{ratio:.0f} times faster ({seconds:.3f} s against {simulated})"
        yield f"Density against range, a {state} magazine", measured, "100 times", ratio >= 100


def depot(scratch: Path) -> Iterator[Row]:
    study = write_depot(scratch / "depot")
    floor_script = Path(__file__).with_name("floor.py")
    floor, large, usage = in_turns(
        (floor_script, study.with_name("site.gpkg"), scratch / "floor"),
        run(study, scratch),
        ("-m", "georisk", "--help"),
        rounds=5,
    )
    ratio = large.seconds / floor.seconds
    measured = f"{ratio:.1f} floors ({large.seconds:.1f} s against {floor.seconds:.1f} s)"
    yield "The large depot", measured, "4 floors", ratio <= 4
    gib = max(family_bytes(run(study, scratch)), large.peak_bytes) / GIB
    yield "Its memory", f"{gib:.2f} GiB", "1.5 GiB", gib < 1.5
    ratio = usage.seconds / floor.seconds
    yield "`georisk --help`", f"{ratio:.2f} floors ({usage.seconds:.2f} s)", "0.1", ratio <= 0.1


def scaling(scratch: Path) -> Iterator[Row]:
    (base,) = in_turns(run(write_depot(scratch / "base"), scratch))
    larger = {
        "cells": {"cells_across": 6325},
        "magazines": {"magazines": 400},
        "people and buildings": {"buildings": 200_000},
    }
    for name, size in larger.items():
        scaled = cost(run(write_depot(scratch / name, **size), scratch))
        longer, memory = scaled.seconds / base.seconds, scaled.peak_bytes / base.peak_bytes
        measured = f"{longer:.1f} times the time, {memory:.1f} times the memory"
        yield f"Ten times the {name}", measured, "11 and 10 times", longer <= 11 and memory <= 10


def rerun(scratch: Path) -> Iterator[Row]:
    from georisk import assess, load_study
    from georisk.effects.throw.fan_store import forget_fans

    forget_fans()
    study = load_study(write_depot(scratch / "rerun"))
    magazines, seconds = list(study.magazines), []
    for changed in (None, *range(_RERUNS)):
        if changed is not None:
            magazines[changed] = magazines[changed].holding(0.8 * magazines[changed].store.neq_kg)
        start = time.perf_counter()
        assess(replace(study, magazines=tuple(magazines)))
        seconds.append(time.perf_counter() - start)
    first_s, again_s = seconds[0], statistics.median(seconds[1:])
    ratio = first_s / again_s
    measured = f"{ratio:.1f} times faster ({again_s:.1f} s against {first_s:.1f} s)"
    yield "A rerun after one magazine changed", measured, "5 times", ratio >= 5


def town(scratch: Path) -> Iterator[Row]:
    text = (TOWN / "study_full.toml").read_text("utf-8").partition("[layers.terrain]")[0]
    (scratch / "level.toml").write_text(
        text.replace('path = "', f'path = "{TOWN.as_posix()}/'), "utf-8"
    )
    studies = TOWN / "study.toml", scratch / "level.toml", TOWN / "study_full.toml"
    plain, level, hilly = in_turns(*(run(study, scratch) for study in studies))
    gib = max(family_bytes(run(studies[0], scratch)), plain.peak_bytes) / GIB
    measured = f"{plain.seconds:.1f} s, {gib:.2f} GiB"
    yield "The town", measured, "10 s, 1 GiB", plain.seconds <= 10 and gib < 1
    ratio = hilly.seconds / level.seconds
    measured = f"{ratio:.1f} times that without ({hilly.seconds:.1f} s)"
    yield "The town with terrain", measured, "3 times", ratio <= 3
    seconds = cost(("-m", "georisk", "capacity", studies[0])).seconds
    yield "`capacity` on the town", f"{seconds:.1f} s", "60 s", seconds < 60


def uncertainty(scratch: Path) -> Iterator[Row]:
    seconds = cost(run(TOWN / "study.toml", scratch, "--uncertainty", 128)).seconds
    yield "128 samples of the town", f"{seconds:.0f} s", "300 s", seconds < 300


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    parts = parser.parse_args().parts or PARTS
    if not set(parts) <= set(PARTS):
        parser.error(f"choose from {', '.join(PARTS)}")
    compileall.compile_dir(ROOT / "georisk", quiet=1)  # as pip has done for the dependencies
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
