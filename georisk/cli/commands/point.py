from pathlib import Path
from typing import Annotated

import typer

from georisk.cli.parameters import AsJson, StudyFile
from georisk.units import PA_PER_KPA

SETTINGS = {"ignore_unknown_options": True}  # so that a negative number is not an option


def point(
    study: StudyFile,
    x: Annotated[float, typer.Argument(help="Easting, in the study's CRS.")],
    y: Annotated[float, typer.Argument(help="Northing, in the study's CRS.")],
    as_json: AsJson = False,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the ground and the trajectories that reach it."),
    ] = None,
) -> None:
    """Explain the risk at one place."""
    from georisk.cli.console import print_json, print_table, warn
    from georisk.evaluation.evaluator import SHARED
    from georisk.risk.point import explain_point
    from georisk.study.model import load_study
    from georisk.study.notes import listed

    depot = SHARED.depot(load_study(study))
    explained = explain_point(depot, x, y)
    warn([*depot.study.warnings, *depot.notes().warnings])
    outside = depot.outside_models().items()
    warn(f"Magazine {listed([m.label for m in magazines])}: {text}" for text, magazines in outside)
    if plot is not None:
        from georisk.export.figures.section import write_sections
        from georisk.risk.section import sections_to

        x_m, y_m = depot.study.frame.to_local(x, y)
        write_sections(sections_to(depot, x_m, y_m, SHARED.thrower), plot)
    if as_json:
        print_json(explained)
        return
    print(f"Individual risk outdoors: {explained['individual_risk']:.2e} a year")
    header = ("Magazine", "Range\nm", "Bearing\ndeg", "Blast\nkPa", "Hazardous\npieces/m2")
    rows = (
        (
            row["id"],
            *(f"{row[key]:.0f}" for key in ("range_m", "bearing_deg")),
            f"{row['overpressure_pa'] / PA_PER_KPA:.1f}",
            f"{row['hazardous_density_per_m2']:.2g}",
            *(f"{probability:.2g}" for probability in row["lethality"].values()),
        )
        for row in explained["magazines"]
    )
    print_table((*header, "Death by\nblast", "\ndebris", "\nheat", "\nany"), rows)
