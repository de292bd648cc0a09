"""Fit launch speed and angular spread to a trial's pick-up, by χ² (van der Voort et al., Eq 10).

The pick-up is read from the user's table, or simulated for a source that is known. The user gets
the source to paste into a study, what to doubt about it, and a plot.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits

from georisk.arrays import Array
from georisk.catalogue import BUILT_IN
from georisk.catalogue.store import GivenSource
from georisk.effects.throw.flight import fly, landing_ranges
from georisk.effects.throw.geometries import flight_of
from georisk.effects.throw.ricochet import Ricochet, rebound
from georisk.effects.throw.source import Elevation
from georisk.errors import StudyError
from georisk.export import palette
from georisk.study.fields.cells import Notation, parse_number, read_cells
from georisk.study.fields.definitions import Field, sources_of
from georisk.study.files.limits import Limit
from georisk.study.files.sheets import read_csv
from georisk.study.notes import Notes, listed, refusing
from georisk.study.spelling import cell_text, decode, plain, quoted
from georisk.validation import charts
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
SPEEDS_M_S = np.geomspace(10, 3000, 84)
SDS_DEG = np.geomspace(0.5, 45, 400)
_ANGLES_DEG = np.linspace(-89.999, 89.999, 901)
_FINER_SPEEDS = 13
_SIGNIFICANT_SDS = 2.0
_POOR_CHI = 2.0
_OPEN_VALLEY = 1.5  # the ratio of its highest speed to its lowest
_MOSTLY_UNSEEN = 0.1
_FORMATS = (".png", ".svg", ".pdf")
_SHOWN_AROUND = 2.5  # the factor by which the view exceeds the valley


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


@dataclass(frozen=True, eq=False)
class Fit:
    source: GivenSource
    chi: float
    density_per_m2: Array
    """What the source gives for each row of the pick-up."""
    speeds_m_s: Array
    chi_table: Array
    """Speed × SDS_DEG."""
    equally_good: Array
    """Where in that table the fit is within two standard errors of the best."""

    @property
    def valley_speeds_m_s(self) -> tuple[float, float]:
        speeds = self.speeds_m_s[self.equally_good.any(axis=1)]
        return float(speeds.min()), float(speeds.max())

    @property
    def valley_sds_deg(self) -> tuple[float, float]:
        sds = SDS_DEG[self.equally_good.any(axis=0)]
        return float(sds.min()), float(sds.max())


@dataclass(frozen=True, eq=False)
class Trial:
    pickup: Pickup
    source: GivenSource
    """What is known of it. A count or a speed of 0 is fitted, as the spread always is."""
    ricochet: bool

    @threadpool_limits.wrap(limits=1)  # the products are small, and threads only spin
    def fit(self) -> Fit:
        mean_deg, known_m_s = self.source.elevation_deg[0], self.source.velocity_m_s
        below = [Elevation.gaussian(mean_deg, float(sd)).share_below(_ANGLES_DEG) for sd in SDS_DEG]
        shares = np.diff(below).T
        coarse = np.array([self._tried(speed, shares)[0] for speed in SPEEDS_M_S])
        nearest = int(coarse.min(axis=1).argmin())
        slower, faster = SPEEDS_M_S[np.clip([nearest - 1, nearest + 1], 0, len(SPEEDS_M_S) - 1)]
        finer = np.geomspace(slower, faster, _FINER_SPEEDS)[1:-1]
        # Rounded as they will be printed, so that the pasted source is the fitted one.
        finer = np.append([float(f"{speed:.3g}") for speed in finer], [known_m_s] * (known_m_s > 0))
        speeds, first = np.unique(np.append(SPEEDS_M_S, finer), return_index=True)
        fine = [self._tried(speed, shares)[0] for speed in finer]
        squares = np.concatenate([coarse, fine])[first]

        speed = known_m_s or float(speeds[squares.min(axis=1).argmin()])
        chi_squared, count, density = self._tried(speed, shares)
        best = int(chi_squared.argmin())
        if not density[:, best].any():
            raise StudyError(
                "No such source throws its pieces as far as the finds lie. Check the mass, the "
                "speed and the unit of the ranges."
            )
        pieces, elevation_deg = float(count[best]), (mean_deg, float(SDS_DEG[best]))
        source = replace(self.source, count=pieces, velocity_m_s=speed, elevation_deg=elevation_deg)
        # Where the best fit misses by more than the stated errors, those are taken to be larger.
        least = squares.min()
        margin = _SIGNIFICANT_SDS**2 * max(least, 1) / len(self.pickup.range_m)
        chi = float(np.sqrt(chi_squared[best]))
        equally_good = squares <= least + margin
        return Fit(source, chi, density[:, best], speeds, np.sqrt(squares), equally_good)

    def _tried(self, speed_m_s: float, shares: Array) -> tuple[Array, Array, Array]:
        """For each spread: χ², the count, and the densities as row × spread."""
        pickup = self.pickup
        ranges = _resting_ranges_m(replace(self.source, velocity_m_s=speed_m_s), self.ricochet)
        # Each interval of launch angles spreads its share evenly over its interval of ranges.
        near, width = np.minimum(ranges[:-1], ranges[1:]), np.abs(np.diff(ranges)) + 1e-9
        within, before = (
            ((edge[:, None] - near) / width).clip(0, 1) for edge in (pickup.outer_m, pickup.inner_m)
        )
        area_m2 = np.pi * (pickup.outer_m**2 - pickup.inner_m**2)
        per_piece = (within - before) @ shares / area_m2[:, None]
        ours = per_piece / pickup.error_per_m2[:, None]
        found = pickup.density_per_m2 / pickup.error_per_m2
        count = np.full(shares.shape[1], self.source.count)
        if not self.source.count:
            count = np.minimum(found @ ours / ((ours**2).sum(axis=0) + 1e-100), 1e10)
        return ((ours * count - found[:, None]) ** 2).mean(axis=0), count, per_piece * count


def _resting_ranges_m(given: GivenSource, ricochet: bool) -> Array:
    """For each launch angle, on level ground."""
    air, ballistic_m = flight_of(given)
    ranges = landing_ranges(air, ballistic_m, given.velocity_m_s, _ANGLES_DEG, given.height_m)
    if not ricochet:
        return ranges
    rule = Ricochet.of(BUILT_IN)
    # A piece comes down at least as steeply as it left.
    flat = np.flatnonzero(np.radians(np.abs(_ANGLES_DEG)) < rule.critical_angle_rad)
    x, _, vx, vz = fly(air, ballistic_m, given.velocity_m_s, _ANGLES_DEG[flat], given.height_m)
    end = np.maximum((x >= ranges[flat]).argmax(axis=0), 1), np.arange(len(flat))
    start = end[0] - 1, end[1]
    part = (ranges[flat] - x[start]) / (x[end] - x[start])
    vx, vz = (v[start] + part * (v[end] - v[start]) for v in (vx, vz))
    speed, angle = rebound(rule, vx, -vz, 0.0)
    if (on := speed > 0).any():
        ranges[flat[on]] += landing_ranges(air, ballistic_m, speed[on], np.degrees(angle[on]), 0.0)
    return ranges


def source_keys(source: GivenSource) -> dict[str, Any]:
    """The source under the keys that a study file uses."""
    mean, sd = source.elevation_deg
    keys = {
        "material": source.material,
        "count": max(round(source.count), 1),
        "mass_kg": float(f"{source.mass_kg:.4g}"),
        "velocity_m_s": float(f"{source.velocity_m_s:.4g}"),
        "height_m": source.height_m,
        "elevation_deg": {"mean": mean, "sd": float(f"{sd:.3g}")},
        "drag_coefficient": source.drag_coefficient,
        "shape_factor": source.shape_factor,
    }
    return {key: value for key, value in keys.items() if value is not None}


def study_block(fit: Fit) -> str:
    def written(value: Any) -> str:
        if isinstance(value, dict):
            return "{ " + ", ".join(f"{k} = {written(v)}" for k, v in value.items()) + " }"
        return f'"{value}"' if isinstance(value, str) else f"{value:.12g}"

    (slowest, fastest), (narrowest, widest) = fit.valley_speeds_m_s, fit.valley_sds_deg
    lines = [
        f"# Fitted with chi = {fit.chi:.2f}. Equally good fits lie in a valley from",
        f"# {slowest:.0f} to {fastest:.0f} m/s and from {narrowest:.1f} to {widest:.1f} degrees.",
        "[magazine_types.trial]",
        'blast = "open_stack"',
        "",
        "[[magazine_types.trial.sources]]",
    ]
    return "\n".join(lines + [f"{k} = {written(v)}" for k, v in source_keys(fit.source).items()])


def doubts(trial: Trial, fit: Fit) -> Iterator[str]:
    slowest, fastest = fit.valley_speeds_m_s
    speed, pickup = fit.source.velocity_m_s, trial.pickup
    if fit.chi > _POOR_CHI:
        yield (
            f"The fit is poor: it misses by {fit.chi:.1f} errors on average. One mass and one "
            "speed may not describe these pieces. Check the mass and --elevation-deg."
        )
    if trial.source.velocity_m_s:
        if not slowest <= speed <= fastest:
            yield f"Speeds from {slowest:.0f} to {fastest:.0f} m/s fit better than {speed:g} m/s."
    elif fastest > _OPEN_VALLEY * slowest:
        yield (
            f"The data do not fix the speed: {slowest:.0f} to {fastest:.0f} m/s fit equally well. "
            "If it is known, give it as --velocity-m-s."
        )
    elif not SPEEDS_M_S[1] < speed < SPEEDS_M_S[-2]:
        tried = f"{SPEEDS_M_S[0]:g} to {SPEEDS_M_S[-1]:g} m/s"
        yield f"The speed is at the end of those tried, {tried}."
    if fit.source.elevation_deg[1] in SDS_DEG[[0, -1]]:
        yield f"The spread is at the end of those tried, {SDS_DEG[0]:g} to {SDS_DEG[-1]:g} degrees."
    unreached = (pickup.density_per_m2 > 0) & (fit.density_per_m2 == 0)
    if unreached.any():
        yield (
            f"The fitted source throws nothing to {pickup.range_m[unreached].max():.0f} m, where "
            "pieces were found. It understates the risk there."
        )
    order = pickup.range_m.argsort()
    per_m = (fit.density_per_m2 * 2 * np.pi * pickup.range_m)[order]
    if np.trapezoid(per_m, pickup.range_m[order]) < _MOSTLY_UNSEEN * fit.source.count:
        yield (
            f"Under {_MOSTLY_UNSEEN:.0%} of the source's pieces land within the ranges searched, "
            "so the trial says little about most of them."
        )


def check_plot_path(path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise StudyError(f"--plot cannot be {path}. End its name in {', '.join(_FORMATS)}.")


def save_plot(pickup: Pickup, fit: Fit, path: Path) -> None:
    with refusing(OSError, f"The plot cannot be written to {path}", "Choose another --plot."):
        plot_of(pickup, fit).savefig(path, dpi=charts.DOTS_PER_INCH)


def plot_of(pickup: Pickup, fit: Fit) -> Figure:
    """The fitted densities and the valley of equally good fits (van der Voort, Figs 9 and 10)."""
    return charts.figure_of(partial(_draw, pickup, fit), 2)


def _draw(pickup: Pickup, fit: Fit, densities: Axes, valley: Axes) -> None:
    order, found = pickup.range_m.argsort(), pickup.density_per_m2 > 0
    range_m, density = pickup.range_m[found], pickup.density_per_m2[found]
    densities.errorbar(range_m, density, pickup.error_per_m2[found], label="Found", **charts.THEIRS)
    densities.plot(pickup.range_m[order], fit.density_per_m2[order], label="Fitted", **charts.OURS)
    densities.set(xlabel="Range, m", ylabel="Pieces per m²", yscale="log")
    densities.set_ylim(density.min() / 5, density.max() * 3)

    speeds, chi = fit.speeds_m_s, fit.chi_table
    twice = max(2 * chi.min(), 1e-6)
    valley.contourf(speeds, SDS_DEG, chi.T, [0, twice], colors=[palette.BAND])
    valley.fill([], [], color=palette.BAND, label="χ within twice its least")
    floor = np.where(fit.equally_good.any(axis=1), SDS_DEG[chi.argmin(axis=1)], np.nan)
    valley.plot(speeds, floor, ".-", markersize=3, label="Equally good fits", **charts.OURS)
    chosen = fit.source.velocity_m_s, fit.source.elevation_deg[1]
    valley.plot(*chosen, "o", color=palette.SERIES[1], label=f"Printed: χ = {fit.chi:.2f}")
    valley.set(xlabel="Launch speed, m/s", ylabel="Spread of elevation, degrees")
    valley.set(xscale="log", yscale="log")
    valley.set_xlim(_view(speeds, *fit.valley_speeds_m_s, chosen[0]))
    valley.set_ylim(_view(SDS_DEG, *fit.valley_sds_deg, chosen[1]))
    charts.plain_log_ticks(valley.xaxis, valley.yaxis)


def _view(tried: Array, *shown: float) -> tuple[float, float]:
    return max(min(shown) / _SHOWN_AROUND, tried[0]), min(max(shown) * _SHOWN_AROUND, tried[-1])
