from pathlib import Path
from typing import Annotated

import typer

from georisk.errors import StudyError


def verify(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The results of run or batch.")],
    rerun: Annotated[
        bool, typer.Option("--rerun", help="Compute again, and compare the figures.")
    ] = False,
    study: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The study file, if it has moved.")
    ] = None,
) -> None:
    """Check that results and their inputs are unchanged."""
    from georisk.verification.folder import results_in, verify_results

    folders, changed = results_in(folder), False
    if study and len(folders) > 1:
        raise StudyError(f"{folder} holds several results. With --study, give one subfolder.")
    for each in folders:
        found = verify_results(each, rerun, study)
        changed |= bool(found.differences)
        heading = "NOT VERIFIED. These differ:" if found.differences else "no change was found."
        differences = (f"  {text}" for text in found.differences)
        for line in (f"{each}: {heading}", *differences, "", *found.notes, ""):
            # A name in somebody else's results must not send control codes to the terminal.
            print("".join(letter if letter.isprintable() else " " for letter in line))
    if folders != [folder]:
        print(f"Only the subfolders were checked, and no file in {folder} itself.")
    if changed:
        raise typer.Exit(1)
