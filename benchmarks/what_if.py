"""Work that is timed inside a fresh process: python -m benchmarks.what_if WORK STUDY.

Each prints its seconds, and a digest of what it computed.
"""

import hashlib
import statistics
import sys
import time
from dataclasses import replace
from pathlib import Path

import geopandas

import georisk
from georisk.evaluation.evaluator import Evaluator

_CHANGES = 5


def move(path: Path) -> tuple[float, bytes]:
    """Each magazine of the town in turn is moved 25 m. Gives the median."""
    read = georisk.load_study(path)
    layers = {
        name: getattr(read, name).to_crs(read.frame.crs)
        for name in ("buildings", "population", "zoning", "roads")
    }
    layers["barricades"] = geopandas.read_file(path.with_name("depot.gpkg"), layer="barricades")
    layers["terrain"] = path.with_name("dem_derived_25m.tif")
    magazines, seconds = georisk.assess(read).layer("magazines"), []
    magazines["strength"] = ["7_bar" if t == "earth_covered" else None for t in magazines["type"]]
    for moved in (None, *magazines.index):
        if moved is not None:
            magazines = magazines.copy()
            magazines.loc[[moved], "geometry"] = magazines.loc[[moved]].translate(20, 15)
        start = time.perf_counter()
        study = georisk.Study.from_frames(magazines, **layers, grid={"cell_size": 5})
        summary = georisk.assess(study).summary
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds[1:]), repr(summary["contours"]).encode()


def rerun(path: Path) -> tuple[float, bytes]:
    """The median of some changes of one quantity, as a share of the first assessment."""
    study = georisk.load_study(path)
    magazines, seconds = list(study.magazines), []
    for changed in (None, *range(_CHANGES)):
        if changed is not None:
            magazines[changed] = magazines[changed].holding(0.8 * magazines[changed].store.neq_kg)
        start = time.perf_counter()
        results = georisk.assess(replace(study, magazines=tuple(magazines)))
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds[1:]) / seconds[0], results.individual_risk.tobytes()


def debris(path: Path) -> tuple[float, bytes]:
    """Every footprint from nothing, once the compiled kernel is loaded."""
    study, seconds = georisk.load_study(path), []
    for _ in range(4):
        evaluator = Evaluator()
        evaluator.people(study)
        start = time.perf_counter()
        depot = evaluator.depot(study)
        seconds.append(time.perf_counter() - start)
    tables = (table for *_, footprint in depot.members() for table in footprint.throw)
    return statistics.median(seconds[1:]), b"".join(table.tobytes() for table in tables)


if __name__ == "__main__":
    measured, computed = globals()[sys.argv[1]](Path(sys.argv[2]))
    print(measured, hashlib.sha256(computed).hexdigest())
