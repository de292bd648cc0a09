"""The fitted densities, and the valley of equally good fits (the throw paper's Figs 9 and 10)."""

import io
from pathlib import Path

import numpy as np

from georisk.errors import StudyError
from georisk.export import palette
from georisk.validation import charts
from georisk.validation.calibration.fit import SDS_DEG, Fit
from georisk.validation.calibration.pickup import Pickup

_FORMATS = (".png", ".svg", ".pdf")
_SHOWN_AROUND = 2.5  # the factor by which the view exceeds the valley


def check_plot_path(path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise StudyError(f"--plot cannot be {path}. End its name in {', '.join(_FORMATS)}.")


def save_plot(pickup: Pickup, fit: Fit, path: Path) -> None:
    figure, (densities, valley) = charts.panels(2)
    order, found = pickup.range_m.argsort(), pickup.density_per_m2 > 0
    range_m, density = pickup.range_m[found], pickup.density_per_m2[found]
    densities.errorbar(range_m, density, pickup.error_per_m2[found], label="Found", **charts.THEIRS)
    densities.plot(pickup.range_m[order], fit.density_per_m2[order], label="Fitted", **charts.OURS)
    densities.set(xlabel="Range, m", ylabel="Pieces per m²", yscale="log")
    densities.set_ylim(density.min() / 5, density.max() * 3)
    densities.legend(frameon=False)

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
    for limit, tried, ends, own in zip(
        *((valley.set_xlim, valley.set_ylim), (speeds, SDS_DEG)),
        *((fit.valley_speeds_m_s, fit.valley_sds_deg), chosen),
        strict=True,
    ):
        low, high = min(*ends, own) / _SHOWN_AROUND, max(*ends, own) * _SHOWN_AROUND
        limit(max(low, tried[0]), min(high, tried[-1]))
    charts.plain_log_ticks(valley.xaxis)
    charts.plain_log_ticks(valley.yaxis)
    valley.legend(frameon=False)

    picture = io.BytesIO()
    figure.savefig(picture, format=path.suffix[1:].lower(), dpi=charts.DOTS_PER_INCH)
    try:
        path.write_bytes(picture.getvalue())
    except OSError as error:
        raise StudyError(
            f"The plot cannot be written to {path}: {error.strerror}. Choose another --plot."
        ) from None
