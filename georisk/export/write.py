"""Write every output of a run."""

import importlib
import os
from contextlib import suppress
from pathlib import Path

from georisk.evaluation.evaluator import SHARED
from georisk.export.checksums import write_summary
from georisk.export.folder import STUDY_LOCATION, replacing
from georisk.export.outcome import Options, Outcome
from georisk.threads import Progress, silently

# Modules with a `write` function, the slowest first. Each tuple is one thread's work.
_JOBS = (
    ("report.document",),
    ("gis.geopackage",),
    ("web.page",),
    ("gis.contours", "gis.tables"),
    ("gis.geotiff", "qgis.project"),
)


def write_outcome(
    outcome: Outcome, folder: Path, options: Options, progress: Progress = silently
) -> list[Path]:
    _ = outcome.summary(), outcome.layers, outcome.assessment.maps.rasters
    with replacing(folder) as stage:

        def write(writers: tuple[str, ...]) -> None:
            for name in writers:
                importlib.import_module(f"georisk.export.{name}").write(outcome, stage, options)

        SHARED.pool.map(write, _JOBS, "Writing results", progress)
        files = write_summary(outcome.summary() | {"options": vars(options)}, stage)
        with suppress(ValueError):  # No relative path leads to another drive.
            way = Path(os.path.relpath(outcome.study.folder, folder.resolve()))
            (stage / STUDY_LOCATION).write_text(way.as_posix(), "utf-8", "replace")
    return [folder / name for name in files]
