"""What the files of `barricade` and `compare` share."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from matplotlib.figure import Figure

from georisk.errors import StudyError
from georisk.export.folder import replacing

GEOPACKAGE = {"VERSION": "1.2"}  # programs built on GDAL before 3.7 warn of any later version


def require_no_run(folder: Path) -> None:
    if (folder / "summary.json").exists():
        raise StudyError(
            f"{folder} holds the results of a run, which would be lost. Choose another folder."
        )


@contextmanager
def own_folder(folder: Path) -> Iterator[Path]:
    require_no_run(folder)
    with replacing(folder) as stage:
        yield stage


def save(figure: Figure, path: Path) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(path, dpi=150, metadata={"Date": None} if path.suffix == ".svg" else None)
