"""A trial's pick-up table: read a user's, or simulate one whose launch conditions are known."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from georisk.arrays import Array
from georisk.catalogue import BUILT_IN
from georisk.catalogue.store import GivenSource
from georisk.errors import StudyError
from georisk.study.fields.cells import Notation, parse_number, read_cells
from georisk.study.fields.definitions import Field, sources_of
from georisk.study.files.limits import Limit
from georisk.study.files.sheets import read_csv
from georisk.study.notes import Notes, listed, refusing
from georisk.study.spelling import cell_text, decode, plain, quoted
from georisk.validation.against_simulation import Sectors
from georisk.validation.simulation import Scene, launch_given, simulate

_FIELDS = (
    Field("range_m", (0.1, 20_000), unit="m"),
    Field("inner_m", (0, 20_000), unit="m"),
    Field("outer_m", (0.1, 20_000), unit="m"),
    Field("density_per_m2", (0, 999)),
    Field("count", (0, 1e9)),
    Field("sector_deg", (0.1, 360), unit="deg"),
    Field("error_per_m2", (1e-12, 999)),
    Field("mass_kg", (1e-5, 1e5), unit="kg"),
)
_BYTES = Limit(2_000_000, "bytes", "Give a row for each ring, not for each piece.")
_ROWS = Limit(2_000, "rows", "Give a row for each ring, not for each piece.")
_FEWEST_FINDS = 4  # one more than there are unknowns
_FAULTS_SHOWN = 10
_PICK_UP_ERROR = 0.1  # the throw paper's estimate
_AT_A_RANGE = 0.01  # half the width of the ring that stands for one range, as a share of it
FIVE_TONNE = GivenSource("steel", 34_290, 0.23, 1300, 1.0, (90, 6.8))
"""The source that van der Voort et al. fitted to the trial."""
FIVE_TONNE_RINGS_M = np.arange(60.0, 701.0, 20.0)
_PICK_UP_NOISE = 0.1


@dataclass(frozen=True, eq=False)
class Pickup:
    """One entry per row of the table."""

    inner_m: Array
    outer_m: Array
    density_per_m2: Array
    error_per_m2: Array
    mass_kg: float | None = None
    """The mean mass of a piece, if the table gives it."""

    @property
    def range_m(self) -> Array:
        return (self.inner_m + self.outer_m) / 2


def usual_error(density_per_m2: Array, area_m2: Array) -> Array:
    """The standard error in 1/m² of a density: 10% for the pick-up, with the error of counting.

    That of a count n is 1 + sqrt(n + 0.75), after Gehrels, which holds down to n = 0.
    """
    counting = (1 + np.sqrt(density_per_m2 * area_m2 + 0.75)) / area_m2
    return np.hypot(_PICK_UP_ERROR * density_per_m2, counting)


def read_pickup(path: Path, decimal: str | None, notes: Notes) -> Pickup:
    name = str(path)
    with refusing(OSError, f"{name} cannot be read"):
        _BYTES.check(path.stat().st_size, name)
        data = path.read_bytes()
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise StudyError(f"{name} is a workbook or an archive. Save the table as CSV.")
    expected = [plain(spelling) for field in _FIELDS for spelling in field.spellings]
    # Only numbers are read, so the code page of the other text does not matter.
    table = read_csv(decode(data, name, Notes()), name, expected)
    _ROWS.check(len(table), name)
    return _pickup(_columns(table, name, decimal, notes), table, name, notes)


def _columns(table: pd.DataFrame, name: str, decimal: str | None, notes: Notes) -> dict[str, Array]:
    headers, names = list(table.columns), [field.name for field in _FIELDS]
    found = {field: sources_of(field, headers, {}, names, name, notes) for field in _FIELDS}
    used = table.iloc[:, [s.position for sources in found.values() for s in sources]]
    typed = (parse_number(cell_text(cell)) for cell in used.to_numpy().ravel())
    proven = {number.mark for number in typed if number and number.mark}
    decimal = decimal or (proven.pop() if len(proven) == 1 else None)

    columns, faults = {}, []
    for field, sources in found.items():
        if len(sources) > 1:
            raise StudyError(f"{name} has {len(sources)} columns for {field.name}. Keep one.")
        for position, unit in sources:
            cells = read_cells(table.iloc[:, position], field, Notation(unit, decimal))
            if cells.faults.any() or not np.isnan(cells.values).all():
                columns[field.name] = cells.values
            for row, value, fault in zip(table.index, cells.values, cells.faults, strict=True):
                if fault and fault.kind == "ambiguous":
                    cause = fault.cause.partition(" Write")[0] + ' Give --decimal "," or ".".'
                    faults.append(f"{name}, row {row}: {field.name} {cause}")
                elif fault:
                    faults.append(f"{name}, row {row}: {field.name} {fault.cause}")
                elif np.isnan(value) and field.name in columns and field.name != "mass_kg":
                    remedy = "Fill it in, or delete the row. A ring with no finds has a count of 0."
                    faults.append(f"{name}, row {row}: {field.name} is empty. {remedy}")
    if faults:
        more = [f"And {len(faults) - _FAULTS_SHOWN} more."] * (len(faults) > _FAULTS_SHOWN)
        raise StudyError("\n".join(faults[:_FAULTS_SHOWN] + more))
    return columns


def _pickup(columns: dict[str, Array], table: pd.DataFrame, name: str, notes: Notes) -> Pickup:
    ringed = {"inner_m", "outer_m"} <= columns.keys()
    as_density = "density_per_m2" in columns
    if not ((ringed and "count" in columns) or (as_density and (ringed or "range_m" in columns))):
        raise StudyError(
            f"{name} needs rows with range_m and density_per_m2, or with inner_m, outer_m and "
            f"count. It has {len(table)} rows under {listed([quoted(c) for c in table.columns])}."
        )
    if ringed:
        inner, outer = searched = columns["inner_m"], columns["outer_m"]
        if (backwards := outer <= inner).any():
            raise StudyError(
                f"{name}, row {table.index[backwards][0]}: outer_m is not more than inner_m. "
                "Give the ring's nearer edge as inner_m."
            )
    else:
        inner, outer = (columns["range_m"] * (1 + side * _AT_A_RANGE) for side in (-1, 1))
        searched = _halfway_to_neighbours(columns["range_m"])
    sector_rad = np.radians(columns.get("sector_deg", 360.0))
    area_m2 = sector_rad / 2 * (searched[1] ** 2 - searched[0] ** 2)
    density = columns["density_per_m2"] if as_density else columns["count"] / area_m2
    if len(np.unique(outer[density > 0])) < _FEWEST_FINDS:
        raise StudyError(
            f"{name} has finds at fewer than {_FEWEST_FINDS} ranges, too few to fit. Add rows, or "
            "use narrower rings."
        )
    if "sector_deg" not in columns and not as_density:
        notes.assume("There is no sector_deg, so each count is of a whole ring.")
    if "error_per_m2" not in columns:
        notes.assume(f"Errors are {_PICK_UP_ERROR:.0%} for the pick-up, with that of counting.")
    error = columns.get("error_per_m2", usual_error(density, area_m2))
    mass_kg = columns.get("mass_kg", np.full(len(density), np.nan))
    pieces = np.where(np.isnan(mass_kg), 0, density * area_m2)
    mean_kg = float(np.average(np.nan_to_num(mass_kg), weights=pieces)) if pieces.any() else None
    return Pickup(inner, outer, density, error, mean_kg)


def _halfway_to_neighbours(range_m: Array) -> tuple[Array, Array]:
    """The ring that each range is taken to have been counted in."""
    ranges, place = np.unique(range_m, return_inverse=True)
    half = np.gradient(ranges)[place] / 2 if len(ranges) > 1 else range_m
    return np.maximum(range_m - half, 0), range_m + half


def simulated_counts(source: GivenSource, edges_m: Array, seed: int) -> Array:
    """Every piece is flown by the Monte Carlo, and each ring is then miscounted."""
    random, rings = np.random.default_rng(seed), Sectors(edges_m)
    launched = launch_given(source, 0.0, int(source.count), random, BUILT_IN)
    counts = rings.counted(simulate(launched, Scene(), BUILT_IN, ricochet=True).landed).draws[0]
    return np.round(counts * random.normal(1, _PICK_UP_NOISE, len(counts))).astype(int)


def as_csv(source: GivenSource, edges_m: Array, counts: Array) -> str:
    rows = zip(edges_m[:-1], edges_m[1:], counts, strict=True)
    lines = (f"{inner:g},{outer:g},{count},{source.mass_kg:g}\n" for inner, outer, count in rows)
    return "inner_m,outer_m,count,mass_kg\n" + "".join(lines)
