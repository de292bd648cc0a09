"""The studies in order of their risk, as a table and as one page that needs no network."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

import jinja2
import numpy as np
import pandas as pd
import shapely

from georisk.export import palette
from georisk.export.outcome import Outcome
from georisk.export.web.page import TILE_SERVER, json_script, page_head
from georisk.export.wording import power_of_ten
from georisk.portfolio.record import Record
from georisk.study.frame import WGS84
from georisk.version import __version__

ERROR = "error"
_COLUMNS = (
    *("rank", "name", "folder", "verdict", "expected_fatalities_per_year", "max_individual_risk"),
    *("area_1e_5_m2", "area_1e_6_m2", "people_day", "people_night", "magazines", "neq_kg"),
    *("pass_share", "warnings", "longitude", "latitude", "study", "error"),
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
    return [
        dict.fromkeys(_COLUMNS)
        | {"study": entry.study, "error": entry.error}
        | (
            {"rank": rank, "folder": entry.folder, **entry.record.row}
            if entry.record
            else {"name": entry.folder, "verdict": ERROR}
        )
        for rank, entry in enumerate(entries, 1)
    ]


def table_of(entries: Sequence[Entry]) -> pd.DataFrame:
    return pd.DataFrame(rows_of(entries))


def row_of(outcome: Outcome) -> dict[str, Any]:
    study, assessment, summary = outcome.study, outcome.assessment, outcome.summary()
    areas = {contour.level: contour.area_m2 for contour in assessment.maps.contours}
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


def overview_page(entries: Sequence[Entry]) -> str:
    rows = rows_of(entries)
    depots = [
        {
            "rank": row["rank"],
            "name": row["name"],
            "place": [row["latitude"], row["longitude"]],
            "colours": [palette.VERDICT[row["verdict"]], palette.VERDICT_TEXT[row["verdict"]]],
            "contours": [
                [
                    outline["rings"],
                    *(c[outline["level"]] for c in (palette.RISK, palette.RISK_LINE)),
                ]
                for outline in entry.record.outlines
            ],
        }
        for row, entry in zip(rows, entries, strict=True)
        if entry.record
    ]
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("georisk.portfolio", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return templates.get_template("overview.html").render(
        head=page_head("Portfolio"),
        data=json_script({"depots": depots, "tiles": TILE_SERVER + "/{z}/{x}/{y}.png"}),
        assessed=[row for row in rows if row["rank"]],
        bad=[row for row in rows if not row["rank"]],
        levels={power_of_ten(level): colour for level, colour in palette.RISK.items()},
        palette=palette,
        quote=quote,
        version=__version__,
    )
