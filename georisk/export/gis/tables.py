"""The FN curve and the other tables, as CSV."""

import json
from pathlib import Path

import pandas as pd

from georisk.export.outcome import Options, Outcome

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write(outcome: Outcome, folder: Path, options: Options) -> None:
    consequences = outcome.assessment.consequences
    curve = consequences.fn_curve
    fn_table = pd.DataFrame({"n": curve.n, **vars(curve)})
    tables = {"fn_curve": fn_table, **consequences.tables}
    if outcome.uncertainty:
        tables["fn_bands"] = outcome.uncertainty.fn_bands
    for stem, table in tables.items():
        write_csv(folder / f"{stem}.csv", table)
    columns = ["key", "value", "unit", "status", "source", "note"]
    listing = pd.DataFrame(map(vars, outcome.assessment.constants), columns=columns, dtype=object)
    listing["value"] = listing["value"].map(_cell)
    # Excel reads UTF-8 only after a byte order mark.
    write_csv(folder / "constants.csv", listing, encoding="utf-8-sig")


def _cell(value: object) -> object:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | bool) else value


def write_csv(path: Path, table: pd.DataFrame, encoding: str = "utf-8") -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def as_text(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell

    table.map(as_text).to_csv(
        path, index=False, encoding=encoding, float_format="%.10g", lineterminator="\n"
    )
