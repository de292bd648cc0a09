"""Measure speed and memory, and print each beside the ratio to keep. Needs Linux or macOS."""

import argparse
import compileall
import io
import statistics
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.floor import DEPENDENCIES
from benchmarks.large_depot import write_depot
from benchmarks.processes import GIB, ROOT, Command, cost, in_turns

TOWN = ROOT.parent / "shared" / "data" / "town"
PARTS = ("first_run", "throw", "depot", "group", "scaling", "rerun", "town", "uncertainty")
_FIRST_RELEASE = "420c5e4"

Row = tuple[str, str, str, bool]


def run(study: Path, scratch: Path, *options: object) -> Command:
    return Command(("-m", "georisk", "run", study, "-o", scratch / "out", *options))


def floor_of(study: Path, scratch: Path) -> Command:
    return Command((ROOT / "benchmarks/floor.py", study.with_name("site.gpkg"), scratch / "floor"))


def what_if(work: str, study: Path, **environment: str) -> tuple[float, str]:
    output = cost(Command(("-m", "benchmarks.what_if", work, study), environment)).output
    measured, digest = output.split()[-2:]
    return float(measured), digest


def first_run(scratch: Path) -> Iterator[Row]:
    demo = run(ROOT / "data/demo/study.toml", scratch)
    demo = demo._replace(environment={"NUMBA_CACHE_DIR": str(scratch / "compiled")})
    first, second = cost(demo).seconds, cost(demo).seconds
    yield "The demo's first run", f"{first - second:.0f} s more than the {second:.1f} s", "", True


def throw(scratch: Path) -> Iterator[Row]:
    from benchmarks.monte_carlo import ACCURACY, OTHER_STORES, kernel_error, race

    result = race()
    error = result.kernel_error
    yield "Largest error in density, 2,500 kg in concrete", f"{error:.1%}", "5%", error <= ACCURACY
    for name, store in OTHER_STORES.items():
        error = kernel_error(store)
        yield f"The same for {name}", f"{error:.1%}", "5%", error <= ACCURACY
    simulated = f"{result.simulation_s:.2f} s for {result.draws:,} draws"
    for state, seconds, least in (
        ("first", result.kernel_cold_s, 2),
        ("further", result.kernel_warm_s, 50),
    ):
        ratio = result.simulation_s / seconds
        measured = f"{ratio:.0f} times faster ({seconds:.4f} s against {simulated})"
        yield f"Density against range, a {state} magazine", measured, f"{least}", ratio >= least


def depot(scratch: Path) -> Iterator[Row]:
    study = write_depot(scratch / "depot")
    usage = Command(("-m", "georisk", "--help"))
    floor, large, helped = in_turns(floor_of(study, scratch), run(study, scratch), usage, rounds=5)
    ratio, gib = large.seconds / floor.seconds, large.peak_bytes / GIB
    measured = f"{ratio:.1f} floors ({large.seconds:.1f} s against {floor.seconds:.1f} s)"
    yield "The large depot", f"{measured}, {gib:.2f} GiB", "3, 1 GiB", ratio <= 3 and gib < 1
    ratio = helped.seconds / floor.seconds
    yield "`georisk --help`", f"{ratio:.2f} floors ({helped.seconds:.2f} s)", "0.1", ratio <= 0.1


def group(scratch: Path) -> Iterator[Row]:
    study = write_depot(scratch / "group", magazines=240, apart_m=60)
    floor, large = in_turns(floor_of(study, scratch), run(study, scratch))
    ratio, gib = large.seconds / floor.seconds, large.peak_bytes / GIB
    measured = f"{ratio:.1f} floors ({large.seconds:.0f} s), {gib:.2f} GiB"
    yield "240 magazines as one group", measured, "12, 1.5 GiB", ratio <= 12 and gib <= 1.5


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
        yield f"Ten times the {name}", measured, "11 and 10", longer <= 11 and memory <= 10


def rerun(scratch: Path) -> Iterator[Row]:
    ratio = 1 / what_if("rerun", write_depot(scratch / "rerun"))[0]
    yield "A rerun after one magazine changed", f"{ratio:.1f} times faster", "5", ratio >= 5


def town(scratch: Path) -> Iterator[Row]:
    plain, full = TOWN / "study.toml", TOWN / "study_full.toml"
    text = full.read_text("utf-8").partition("[layers.terrain]")[0]
    text = text.replace('path = "', f'path = "{TOWN.as_posix()}/')
    (scratch / "level.toml").write_text(text, "utf-8")
    imports = Command(("-c", f"import {', '.join(DEPENDENCIES)}"))
    studies = plain, scratch / "level.toml", full
    imported, small, level, hilly = in_turns(imports, *(run(study, scratch) for study in studies))
    gib = small.peak_bytes / GIB
    yield "The town", f"{small.seconds:.1f} s, {gib:.2f} GiB", "1 GiB", gib < 1
    ratio = hilly.seconds / level.seconds
    measured = f"{ratio:.1f} times that without ({hilly.seconds:.1f} s)"
    yield "The town with terrain", measured, "3", ratio <= 3

    seconds = what_if("move", full)[0]
    ratio = seconds / imported.seconds
    measured = f"{ratio:.2f} imports ({seconds:.2f} s against {imported.seconds:.2f} s)"
    yield "Moving one magazine of it", measured, "1", ratio <= 1
    pairs = [[what_if("debris", full, GEORISK_THREADS=n) for n in "12"] for _ in range(3)]
    ratio = statistics.median(one[0] / two[0] for one, two in pairs)
    same = len({digest for pair in pairs for _, digest in pair}) == 1
    measured = f"{ratio:.2f} times faster, {'the same' if same else 'other'} bytes"
    yield "Its debris on two threads", measured, "1.6", ratio >= 1.6 and same
    seconds = cost(Command(("-m", "georisk", "capacity", plain))).seconds
    measured = f"{seconds / small.seconds:.1f} runs ({seconds:.1f} s)"
    yield "`capacity` on the town", measured, "", True


def uncertainty(scratch: Path) -> Iterator[Row]:
    archive = subprocess.check_output(["git", "archive", _FIRST_RELEASE], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(scratch / "release", filter="data")
    sampling = run(TOWN / "study.toml", scratch, "--uncertainty", 128)
    ours, then = in_turns(sampling, sampling._replace(checkout=scratch / "release"), rounds=1)
    ratio = ours.seconds / then.seconds
    measured = f"{ratio:.2f} of format 1's release ({ours.seconds:.0f} s, {then.seconds:.0f} s)"
    yield "128 samples of the town", measured, "0.25", ratio <= 0.25


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    parts = parser.parse_args().parts or PARTS
    if not set(parts) <= set(PARTS):
        parser.error(f"choose from {', '.join(PARTS)}")
    compileall.compile_dir(ROOT / "georisk", quiet=1)  # as pip has done for the dependencies
    print("| Work | Measured | To keep | |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        cost(run(ROOT / "data/demo/study.toml", Path(scratch)))  # compiles the kernel
        for part in parts:
            if part in ("town", "uncertainty") and not TOWN.is_dir():
                print(f"| {part} | skipped: the test town is absent | | |")
                continue
            for work, measured, limit, kept in globals()[part](Path(scratch)):
                print(f"| {work} | {measured} | {limit} | {'' if kept else 'missed'} |", flush=True)


if __name__ == "__main__":
    main()
