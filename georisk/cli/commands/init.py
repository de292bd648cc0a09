import os
import shutil
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from georisk.errors import StudyError


def init(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE]...", help="GIS files, drawings, tables and rasters."),
    ] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The study file to write.")
    ] = Path("study.toml"),
) -> None:
    """Draft a study from your files. With no files, write an empty site to draw in QGIS."""
    from georisk.study.notes import refusing

    if output.is_dir():
        output = output / "study.toml"
    with refusing(OSError, f"{output} cannot be written"):
        if files:
            _draft(files, output)
        elif output.suffix.lower() == ".gpkg":
            _blank(output, output.with_suffix(".toml"))
        else:
            _blank(output.with_name("site.gpkg"), output)


def _draft(files: list[Path], study: Path) -> None:
    from georisk.cli.console import print_table
    from georisk.study.draft.entry import DOUBT, study_text
    from georisk.study.draft.study import draft_entries
    from georisk.study.spelling import cell_text

    _require_free(study)
    entries = draft_entries(files, study.parent.resolve())
    text = study_text(_name(study), entries)
    _write(study, text)
    rows = [
        ("not used" if entry.left_out else str(entry.role), entry.origin, entry.left_out)
        for entry in entries
    ]
    print_table(("Layer", "From", ""), ([cell_text(cell) for cell in row] for row in rows))
    print(f"Wrote {study}. Settle its {text.count(DOUBT + ':')} lines marked {DOUBT}, then run:")
    print(f"  georisk check {_typed(study)}")


def _blank(site: Path, study: Path) -> None:
    from georisk.export.gis.blank_site import write_blank_site
    from georisk.study.draft.entry import Entry, study_text
    from georisk.study.fields.definitions import GEOMETRIES

    _require_free(site, study)
    entries = [Entry(role, site.name) for role in GEOMETRIES]
    for entry in entries:
        if entry.role == "magazines":
            entry.ask("defaults.frequency", "events a year; every risk is proportional to it")
        elif entry.role == "survey":
            entry.lines[0] += "  # the area within which you have drawn every building and road"
        else:
            entry.lines[0] += "  # delete this table if you draw none"
    site.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        write_blank_site(made := Path(scratch) / "site.gpkg")
        with made.open("rb") as source, site.open("xb") as target:
            shutil.copyfileobj(source, target)
    _write(study, study_text(_name(study), entries))
    print(f"Wrote {site} and {study}. Open the first in QGIS and draw your site, then run:")
    print(f"  georisk check {_typed(study)}")


def _require_free(*paths: Path) -> None:
    for path in paths:
        if os.path.lexists(path):
            raise StudyError(f"{path} exists, and is kept. Choose another name or folder with -o.")


def _write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("x", encoding="utf-8", errors="replace") as file:
        file.write(text)


def _name(study: Path) -> str:
    return study.resolve().parent.name if study.stem == "study" else study.stem


def _typed(path: Path) -> str:
    return f'"{path}"' if " " in str(path) else str(path)
