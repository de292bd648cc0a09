import shutil
import sys
from pathlib import Path
from typing import Annotated

import typer

from georisk.cli.commands.run import run
from georisk.errors import StudyError


def demo_folder() -> Path:
    """Inside the package when installed from a wheel, and beside it in a checkout."""
    package = Path(__file__).parents[2]
    packaged = package / "demo_study"
    return packaged if packaged.is_dir() else package.parent / "data" / "demo"


def demo(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="Where to put the demo.")
    ] = Path("georisk-demo"),
) -> None:
    """Copy a fictional study, run it, and say what to open."""
    from georisk.study.notes import refusing

    with refusing(OSError, f"The demo cannot be copied to {output}"):
        output.mkdir(parents=True, exist_ok=True)
        files = sorted(demo_folder().iterdir())
        for file in files:
            copy = output / file.name
            if copy.exists() and copy.read_bytes() != file.read_bytes():
                raise StudyError(
                    f"{copy} differs from the demo's file, and would be lost. Choose another "
                    f"folder with -o, or run it as it is: georisk run {output / 'study.toml'} "
                    f"-o {output}"
                )
        for file in files:
            if not (output / file.name).exists():
                shutil.copyfile(file, output / file.name)
    print(f"The demo's study is {output / 'study.toml'}", file=sys.stderr)
    run(output / "study.toml", output)
