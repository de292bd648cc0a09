"""Explain the risk at one place."""

from typing import Any

import numpy as np

from georisk.effects.blast import history
from georisk.errors import StudyError
from georisk.risk.depot import Depot
from georisk.risk.event import Event, Exposure
from georisk.units import M_PER_KM

_FARTHEST_M = 200_000.0


def place_of(depot: Depot, x: float, y: float) -> tuple[float, float]:
    """From the CRS of the results to true metres, refusing what cannot be meant."""
    frame = depot.study.frame
    x_m, y_m = frame.to_local(x, y)
    if not np.hypot(x_m, y_m) < _FARTHEST_M:
        first = depot.study.magazines[0]
        near_x, near_y = frame.to_results(first.x_m, first.y_m)
        raise StudyError(
            f"The point {x:.10g}, {y:.10g} is more than {_FARTHEST_M / M_PER_KM:.0f} km from the "
            f"depot, which is near {near_x:.8g}, {near_y:.8g}. Give it in {frame.crs.name}."
        )
    return x_m, y_m


def explain_point(depot: Depot, x: float, y: float) -> dict[str, Any]:
    """As `georisk point --json` prints it.

    Magazines that explode together each show their own throw, and the blast and lethality of
    their common event, so that frequency × lethality still sums to the risk.
    """
    x_m, y_m = (np.array([value]) for value in place_of(depot, x, y))
    rows = {row["id"]: row for event in depot.events for row in _rows(event, event.at(x_m, y_m))}
    return {
        "x": x,
        "y": y,
        "individual_risk": float(depot.individual_risk(x_m, y_m)[0]),
        "magazines": [rows[magazine.id] for magazine in depot.study.magazines],
    }


def _rows(event: Event, exposure: Exposure) -> list[dict[str, Any]]:
    blast, heat = exposure.blast(), exposure.heat()
    wave = history(blast, event.harm.constants)
    lethality = {name: float(p[0]) for name, p in exposure.outdoors()._asdict().items()}
    return [
        {
            "id": magazine.id,
            "event": event.id,
            "frequency": magazine.frequency,
            "range_m": float(sample.range_m[0]),
            "bearing_deg": round(float(sample.bearing_deg[0]) + magazine.front_azimuth_deg, 6)
            % 360,
            "overpressure_pa": float(blast.overpressure_pa[0]),
            "impulse_pa_s": float(blast.impulse_pa_s[0]),
            "positive_duration_s": float(wave.duration_s[0]),
            "friedlander_decay": float(wave.decay[0]),
            "heat_flux_w_m2": float(heat.flux_w_m2[0]),
            "ground_density_per_m2": float(sample.of(sample.footprint.throw.ground_density)[0]),
            "vertical_density_per_m2": float(sample.of(sample.footprint.throw.vertical_density)[0]),
            "hazardous_density_per_m2": float(
                sample.of(sample.footprint.throw.hazardous_density)[0]
            ),
            "lethality": lethality,
        }
        for magazine, sample in zip(event.magazines, exposure.samples, strict=True)
    ]
