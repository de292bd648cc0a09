"""The few figures of a study that the portfolio shows, as plain JSON values."""

from typing import Any

import numpy as np
import shapely

from georisk.export.outcome import Outcome
from georisk.study.frame import WGS84

_SIMPLIFIED_TO_M = 2.0
_DECIMALS_OF_DEGREES = 6


def row_of(outcome: Outcome) -> dict[str, Any]:
    study, assessment, summary = outcome.study, outcome.assessment, outcome.summary()
    areas = {contour.level: contour.area_m2 for contour in assessment.contours}
    buildings = assessment.consequences.buildings
    public = (buildings["group"] != "worker") & (buildings["use"] != "unoccupied")
    centre = outcome.layers["magazines"].dissolve().centroid.to_crs(WGS84).iloc[0]
    return {
        "name": study.name,
        "verdict": outcome.licence.result,
        "expected_fatalities_per_year": float(summary["expected_fatalities_per_year"]),
        "max_individual_risk": (
            float(buildings["individual_risk"][public].max()) if public.any() else None
        ),
        "area_1e_5_m2": areas.get(1e-5, 0.0),
        "area_1e_6_m2": areas.get(1e-6, 0.0),
        **{f"people_{p}": summary["population"]["modelled"][p] for p in ("day", "night")},
        "magazines": len(study.magazines),
        "neq_kg": float(sum(magazine.store.neq_kg for magazine in study.magazines)),
        "pass_share": outcome.uncertainty.pass_share if outcome.uncertainty else None,
        "warnings": len(outcome.warnings),
        "longitude": round(centre.x, _DECIMALS_OF_DEGREES),
        "latitude": round(centre.y, _DECIMALS_OF_DEGREES),
    }


def outlines_of(outcome: Outcome) -> list[dict[str, Any]]:
    """Each contour's rings as (latitude, longitude), from the lowest level."""
    contours = outcome.layers["contours"]
    shapes = contours.geometry.simplify(_SIMPLIFIED_TO_M).to_crs(WGS84)
    outlines = []
    for level, shape in zip(contours["level"], shapes, strict=True):
        rings = (
            np.round(shapely.get_coordinates(ring)[:, ::-1], _DECIMALS_OF_DEGREES).tolist()
            for ring in shapely.get_rings(shapely.get_parts(shape))
        )
        outlines.append({"level": level, "rings": list(rings)})
    return outlines
