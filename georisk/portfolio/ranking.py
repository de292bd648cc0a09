"""The studies in order of their risk."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from georisk.portfolio.record import Record

ERROR = "error"
_COLUMNS = (
    *("rank", "name", "folder", "verdict", "expected_fatalities_per_year", "max_individual_risk"),
    *("area_1e_5_m2", "area_1e_6_m2", "people_day", "people_night", "magazines", "neq_kg"),
    *("pass_share", "warnings", "longitude", "latitude", "study", "error"),
)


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
