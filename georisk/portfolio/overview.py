"""The studies in order of their risk, as a table and as one page that needs no network."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from georisk.export import palette
from georisk.export.markup import render
from georisk.export.outcome import Outcome
from georisk.export.web.page import TILE_URL, json_script, page_head
from georisk.export.wording import power_of_ten
from georisk.portfolio.record import Record
from georisk.risk.transects import most_exposed
from georisk.study.frame import WGS84

_COLUMNS = (
    *("rank", "name", "folder", "verdict", "expected_fatalities_per_year", "max_individual_risk"),
    *("area_1e_5_m2", "area_1e_6_m2", "people_day", "people_night", "magazines", "neq_kg"),
    *("pass_share", "warnings", "longitude", "latitude", "study", "error"),
    *("headline", "conditions"),
)
_SIMPLIFIED_TO_M = 2.0
_DECIMALS_OF_DEGREES = 6


@dataclass(frozen=True)
class Entry:
    study: str
    """As the user gave it."""
    folder: str
    record: Record | None = None
    error: str = ""
    skipped: bool = False


def ranked(entries: Iterable[Entry]) -> list[Entry]:
    """Most expected fatalities first, then the larger contour. Bad studies come last."""

    def order(entry: Entry) -> tuple[bool, float, float, str]:
        if entry.record is None:
            return True, 0, 0, entry.folder
        row = entry.record.row
        return False, -row["expected_fatalities_per_year"], -row["area_1e_6_m2"], entry.folder

    return sorted(entries, key=order)


def rows_of(entries: Sequence[Entry]) -> list[dict[str, Any]]:
    """A bad study has no rank and no figures, not even those of an earlier run."""
    rows = []
    for rank, entry in enumerate(entries, 1):
        row: dict[str, Any] = dict.fromkeys(_COLUMNS) | {"name": entry.folder, "verdict": "error"}
        row |= {"study": entry.study, "error": entry.error}
        if entry.record:
            row |= {"rank": rank, "folder": entry.folder, **entry.record.row}
            row["headline"] = entry.record.banner.text
            row["conditions"] = " | ".join(entry.record.conditions or ())
        rows.append(row)
    return rows


def row_of(outcome: Outcome) -> dict[str, Any]:
    study, assessment = outcome.study, outcome.assessment
    summary = assessment.consequences.summary
    areas = {contour.level: contour.area_m2 for contour in assessment.maps.contours}
    buildings = assessment.consequences.buildings
    risks = most_exposed(buildings)["individual_risk"].tolist()
    centre = outcome.layers["magazines"].dissolve().centroid.to_crs(WGS84).iloc[0]
    return {
        "name": study.name,
        "verdict": outcome.assessment.verdict.result,
        "expected_fatalities_per_year": float(summary["expected_fatalities_per_year"]),
        "max_individual_risk": max(risks, default=0.0) if len(buildings) else None,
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


def overview_page(entries: Sequence[Entry]) -> str:
    depots = [
        {
            "rank": rank,
            "name": record.row["name"],
            "place": [record.row["latitude"], record.row["longitude"]],
            "colours": [record.banner.fill, record.banner.ink],
            "contours": [
                [each["rings"], palette.RISK[each["level"]], palette.RISK_LINE[each["level"]]]
                for each in record.outlines
            ],
        }
        for rank, record in enumerate((entry.record for entry in entries if entry.record), 1)
    ]
    return render(
        "portfolio/overview.html",
        head=page_head("Portfolio"),
        data=json_script({"depots": depots, "tiles": TILE_URL}),
        entries=entries,
        levels={power_of_ten(level): colour for level, colour in palette.RISK.items()},
    )
