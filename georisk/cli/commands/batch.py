import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from georisk.cli import parameters as shared
from georisk.cli.parameters import OutputFolder

if TYPE_CHECKING:
    from georisk.portfolio.overview import Entry


def batch(
    studies: Annotated[list[Path], typer.Argument(metavar="STUDY...", help="The study files.")],
    output: OutputFolder,
    strict: shared.Strict = False,
    contours: shared.Contours = "",
    public: shared.Public = False,
    imperial: shared.Imperial = False,
    uncertainty: shared.Samples = None,
    seed: shared.Seed = None,
    scheduler: shared.Scheduler = None,
) -> None:
    """Assess many studies, and rank them in a table and on a map."""
    from contextlib import nullcontext

    from georisk.cli.console import progress_bar
    from georisk.errors import StudyError
    from georisk.export.gis.contours import check_formats
    from georisk.export.outcome import Options
    from georisk.jobs import EDITION, cluster_at, in_processes
    from georisk.portfolio.batch import OVERVIEW, TABLE, run_portfolio
    from georisk.portfolio.record import Request
    from georisk.uncertainty.inputs import check_design

    check_design(uncertainty, seed)
    options = Options(tuple(sorted(check_formats([contours]))), public, imperial)
    request = Request(edition=EDITION, options=options, samples=uncertainty, seed=seed or 0)
    runner = nullcontext(in_processes) if scheduler is None else cluster_at(scheduler)
    with runner as run_jobs, progress_bar() as progress:
        entries = run_portfolio(studies, output, request, run_jobs, progress)
    _print_ranking(entries)
    print(f"Open {output / OVERVIEW} or {output / TABLE}")
    bad = [f"{entry.study}: {entry.error}" for entry in entries if entry.error]
    if bad:
        count = f"{len(bad)} of {len(entries)} studies could not be assessed."
        raise StudyError("\n".join([count, *bad]))
    if strict and any(e.record and e.record.row["verdict"] != "pass" for e in entries):
        raise typer.Exit(1)


def _print_ranking(entries: "list[Entry]") -> None:
    from georisk.cli.closing_table import coloured, numbered
    from georisk.cli.console import print_table, warn
    from georisk.units import M2_PER_HECTARE

    rows: list[list[Any]] = []
    conditions, unpeopled = [], []
    for rank, entry in enumerate(entries, 1):
        if (record := entry.record) is None:
            rows.append(["", entry.study, "", "error"])
            continue
        row, area_ha = record.row, record.row["area_1e_6_m2"] / M2_PER_HECTARE
        figures = f"{row['expected_fatalities_per_year']:.1e}", f"{area_ha:,.2f}", row["warnings"]
        rows.append(
            [str(rank), row["name"], entry.folder, coloured(record.banner), *map(str, figures)]
        )
        if record.conditions:
            conditions.append((entry.folder, numbered(record.conditions)))
        if not (row["people_day"] or row["people_night"]):
            unpeopled.append(entry.study)
    warn(
        f"{s} holds no members of the public, so its rank says nothing of its risk."
        for s in unpeopled
    )
    if skipped := sum(entry.skipped for entry in entries):
        print(f"Skipped {skipped} of {len(entries)} studies as unchanged.", file=sys.stderr)
    header = "Rank", "Study", "Folder", "Verdict", "Deaths a year", "1e-6 area, ha", "Warnings"
    print_table(header, rows)
    if conditions:
        print_table(("Folder", "Conditions"), conditions)
