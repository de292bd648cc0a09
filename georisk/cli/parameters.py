"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file.")]
OutputFolder = Annotated[
    Path, typer.Option("--output", "-o", metavar="DIR", help="The folder for the results.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.")]
Strict = Annotated[
    bool, typer.Option("--strict", help="Exit with status 1 unless the verdict is a pass.")
]
Contours = Annotated[
    str, typer.Option(metavar="FORMATS", help="Also write the contours as any of shp,kml,dxf.")
]
Public = Annotated[
    bool, typer.Option("--public", help="Also write a map without quantities or contents.")
]
Imperial = Annotated[bool, typer.Option("--imperial", help="Write the report in feet and pounds.")]
Samples = Annotated[
    int | None,
    typer.Option(
        "--uncertainty", metavar="N", help="Add uncertainty bands from N samples, such as 128."
    ),
]
Seed = Annotated[
    int | None, typer.Option(metavar="NUMBER", help="Draw another set of samples.  [default: 0]")
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Work on the Dask cluster at tcp://HOST:PORT."),
]
