import sys
from pathlib import Path
from typing import Annotated

import typer

from georisk.cli.parameters import AsJson
from georisk.errors import StudyError, suggestion

_LIMITS = {
    "--mass-kg": (1e-5, 1e5),
    "--count": (1, 1e10),
    "--velocity-m-s": (1, 5000),
    "--elevation-deg": (-90, 90),
    "--height-m": (0, 200),
    "--drag-coefficient": (0, 5),
    "--shape-factor": (10, 20_000),
}


def calibrate(
    pickup: Annotated[
        Path,
        typer.Argument(
            metavar="PICKUP.csv",
            help="Columns range_m and density_per_m2, or inner_m, outer_m and count.",
        ),
    ],
    mass_kg: Annotated[
        float | None, typer.Option(help="The mean mass of a piece, if no column gives it.")
    ] = None,
    material: Annotated[str, typer.Option(help="steel, concrete or aluminium.")] = "steel",
    count: Annotated[
        float | None, typer.Option(help="All the pieces thrown. Fitted if not given.")
    ] = None,
    velocity_m_s: Annotated[
        float | None, typer.Option(help="The launch speed. Fitted if not given.")
    ] = None,
    elevation_deg: Annotated[
        float, typer.Option(help="The mean launch angle: 90 for a roof, about 5 for a wall.")
    ] = 90.0,
    height_m: Annotated[float, typer.Option(help="The launch height.")] = 1.0,
    drag_coefficient: Annotated[
        float | None, typer.Option(help="A constant one. By default a tumbling cube's curve.")
    ] = None,
    shape_factor: Annotated[
        float | None, typer.Option(help="In kg/m3. By default a cube of the material.")
    ] = None,
    ricochet: Annotated[bool, typer.Option(help="As in the study that will use the fit.")] = True,
    decimal: Annotated[
        str | None, typer.Option(help='"," or ".", where the numbers leave doubt.')
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="PNG, SVG or PDF. By default PICKUP-fit.png, here."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Fit launch conditions to a trial's pick-up data."""
    from georisk.catalogue import BUILT_IN
    from georisk.catalogue.store import GivenSource
    from georisk.cli.console import print_json, warn
    from georisk.study.notes import Notes
    from georisk.validation.calibration import (
        Trial,
        check_plot_path,
        doubts,
        read_pickup,
        save_plot,
        source_keys,
        study_block,
    )

    given = mass_kg, count, velocity_m_s, elevation_deg, height_m, drag_coefficient, shape_factor
    for (option, (low, high)), value in zip(_LIMITS.items(), given, strict=True):
        if value is not None and not low <= value <= high:
            raise StudyError(
                f"{option} cannot be {value:g}. Give a number from {low:g} to {high:g}."
            )
    if material not in (materials := BUILT_IN.names("flight.material")):
        raise StudyError(f"--material cannot be {material!r}. {suggestion(material, materials)}")
    if decimal not in (None, ",", "."):
        raise StudyError(f'--decimal cannot be {decimal!r}. Give "," or ".".')
    plot = plot or Path(f"{pickup.stem}-fit.png")
    check_plot_path(plot)

    notes = Notes()
    found = read_pickup(pickup, decimal, notes)
    if not (mass_kg := mass_kg or found.mass_kg):
        raise StudyError(
            f"{pickup} has no column mass_kg, and how far a piece flies depends on its mass. "
            "Add the column, or give the mean mass of a piece as --mass-kg."
        )
    known = GivenSource(
        *(material, count or 0.0, mass_kg, velocity_m_s or 0.0, height_m, (elevation_deg, 1.0)),
        drag_coefficient=drag_coefficient,
        shape_factor=shape_factor,
    )
    notes.assume(
        f"The pieces are {material} of {mass_kg:.3g} kg, thrown evenly all round over level "
        f"ground, at about {elevation_deg:g} degrees above the horizontal."
    )
    trial = Trial(found, known, ricochet)
    fit = trial.fit()
    save_plot(found, fit, plot)
    warnings = [*notes.warnings, *doubts(trial, fit)]
    for assumption in notes.assumptions:
        print(f"Assumed: {assumption}", file=sys.stderr)
    warn(warnings)
    print(f"The plot is {plot}", file=sys.stderr)
    if not as_json:
        print(study_block(fit))
        return
    valley = {"velocity_m_s": fit.valley_speeds_m_s, "sd_deg": fit.valley_sds_deg}
    print_json(
        {"source": source_keys(fit.source), "chi": fit.chi, "valley": valley}
        | {"assumptions": notes.assumptions, "warnings": warnings}
    )
