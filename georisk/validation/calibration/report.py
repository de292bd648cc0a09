"""A fit for the user: the block to paste, what to doubt, and a plot."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from georisk.arrays import Array
from georisk.catalogue.store import GivenSource
from georisk.errors import StudyError
from georisk.export import palette
from georisk.validation import charts
from georisk.validation.calibration.fit import SDS_DEG, SPEEDS_M_S, Fit, Trial
from georisk.validation.calibration.pickup import Pickup

_POOR_CHI = 2.0
_OPEN_VALLEY = 1.5  # the ratio of its highest speed to its lowest
_MOSTLY_UNSEEN = 0.1
_FORMATS = (".png", ".svg", ".pdf")
_SHOWN_AROUND = 2.5  # the factor by which the view exceeds the valley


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

    lines = [
        f"# Fitted with chi = {fit.chi:.2f}. Equally good fits lie in a valley from",
        "# {:.0f} to {:.0f} m/s and from {:.1f} to {:.1f} degrees.".format(
            *fit.valley_speeds_m_s, *fit.valley_sds_deg
        ),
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
    try:
        plot_of(pickup, fit).savefig(path, dpi=charts.DOTS_PER_INCH)
    except OSError as error:
        raise StudyError(
            f"The plot cannot be written to {path}: {error.strerror}. Choose another --plot."
        ) from None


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
