from pathlib import Path
from typing import Annotated

import typer

from georisk.cli.parameters import StudyFile


def barricade(
    study: StudyFile,
    magazine: Annotated[str, typer.Option(metavar="ID", help="The magazine to screen.")],
    towards: Annotated[
        str | None,
        typer.Option(metavar="ID", help="The building, zone, road or magazine to shield."),
    ] = None,
    bearing: Annotated[
        float | None,
        typer.Option(metavar="DEGREES", help="The direction to shield, clockwise from true north."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="For the table, plot and layer."),
    ] = None,
) -> None:
    """Show what a barricade of each height would gain."""
    from georisk.cli.closing_table import verdict_rows
    from georisk.cli.console import print_table, progress_bar, warn
    from georisk.evaluation.evaluator import SHARED
    from georisk.export.folder import require_no_run
    from georisk.export.remedies import write_advice
    from georisk.remedies.barricade import advise_barricade
    from georisk.study.model import load_study

    if output:
        require_no_run(output)
    with progress_bar() as progress:
        advice = advise_barricade(load_study(study), SHARED, magazine, bearing, towards, progress)
    files = write_advice(advice, output) if output else []
    warn(advice.warnings)
    print(f"Towards {advice.aim.name}, on a bearing of {advice.aim.bearing_deg:.0f} degrees:")
    header = ("Height\nm", "Stand-off\nm", "Length\nm", "Risk there\na year", "\nGain")
    rows = []
    for row in advice.table.itertuples():
        size = f"{row.height_m:g}", f"{row.standoff_m:g}", f"{row.length_m:.0f}"
        risk = f"{row.individual_risk:.2e}", f"{round(100 * row.reduction)}%"
        judged = (
            f"{row.expected_fatalities_per_year:.2e}",
            "yes" if row.meets else "no",
            row.headline,
        )
        rows.append((*(size if row.height_m else ("none", "", "")), *risk, *judged))
    print_table((*header, "Fatalities\na year", "Criteria met\nthere", "Site's\nverdict"), rows)
    print(advice.finding)
    print("With that barricade:" if advice.lowest else "Without a barricade:")
    assessment = advice.lowest.assessment if advice.lowest else SHARED.assess(advice.study)
    print_table(("", ""), verdict_rows(assessment))
    print("\n".join(f"Wrote {file}" for file in files) or "Add -o DIR for the plot and the layer.")
