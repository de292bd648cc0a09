"""The FN curve and the other tables, as CSV."""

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


def write_csv(path: Path, table: pd.DataFrame) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def as_text(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell

    table.map(as_text).to_csv(path, index=False, float_format="%.10g", lineterminator="\n")
