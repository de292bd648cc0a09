"""Write every output of a run."""

import importlib
import threading
from pathlib import Path

from georisk.evaluation.evaluator import SHARED
from georisk.export.checksums import write_summary
from georisk.export.folder import STUDY_LOCATION, path_from, replacing
from georisk.export.outcome import Options, Outcome
from georisk.threads import Progress, silently

# Modules with a `write` function. Each tuple is one piece of work. Painting and compressing the
# rasters release the GIL, and so run beside the report, which holds it.
_WRITERS = (
    ("gis.geotiff", "qgis.project"),
    ("report.document",),
    ("gis.geopackage",),
    ("web.page",),
    ("gis.contours", "gis.tables"),
)


def write_outcome(
    outcome: Outcome, folder: Path, options: Options, progress: Progress = silently
) -> list[Path]:
    computing, maps = threading.Lock(), outcome.assessment.maps

    def write(names: tuple[str, ...]) -> None:
        for name in names:
            if name != "gis.geotiff":
                with computing:  # so that two threads do not both compute these
                    _ = outcome.layers, outcome.themes, outcome.notes, maps.hillshade
            importlib.import_module(f"georisk.export.{name}").write(outcome, stage, options)

    with replacing(folder) as stage:
        SHARED.pool.map(write, _WRITERS, "Writing results", progress)
        files = write_summary(outcome.summary() | {"options": vars(options)}, stage)
        location = path_from(folder.resolve(), outcome.study.folder)
        (stage / STUDY_LOCATION).write_text(location, "utf-8", "replace")
    return [folder / name for name in files]
