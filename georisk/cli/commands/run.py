from typing import Annotated

import typer

from georisk.cli.parameters import OutputFolder, StudyFile


def run(
    study: StudyFile,
    output: OutputFolder,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with status 1 unless the verdict is a pass.")
    ] = False,
    contours: Annotated[
        str, typer.Option(metavar="FORMATS", help="Also write the contours as any of shp,kml,dxf.")
    ] = "",
    public: Annotated[
        bool, typer.Option("--public", help="Also write a map without quantities or contents.")
    ] = False,
    imperial: Annotated[
        bool, typer.Option("--imperial", help="Write the report in feet and pounds.")
    ] = False,
) -> None:
    """Assess a study and write its results."""
    from georisk.cli.closing_table import print_closing_table
    from georisk.cli.console import progress_bar, warn
    from georisk.export.outcome import Options
    from georisk.export.write import write_outcome
    from georisk.results import outcome_of
    from georisk.study.load import load_study

    formats = tuple(name.strip().lower() for name in contours.split(",") if name.strip())
    with progress_bar() as progress:
        outcome = outcome_of(load_study(study), progress)
        files = write_outcome(outcome, output, Options(formats, public, imperial), progress)
    warn(outcome.warnings)
    print_closing_table(outcome, files)
    if strict and outcome.licence.result != "pass":
        raise typer.Exit(1)
