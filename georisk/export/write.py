"""Write every output of a run."""

import importlib
import json
from pathlib import Path

from georisk.export.folder import replacing
from georisk.export.outcome import Options, Outcome
from georisk.risk.forks import finished_in_forks
from georisk.risk.workers import Progress, silently

# Modules with `write`, the slowest at either end. The report stands first, where no fork takes
# it, since typst keeps threads of its own. The project's styles need the rasters' values.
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
    with replacing(folder) as stage:

        def write(writers: tuple[str, ...]) -> None:
            for name in writers:
                importlib.import_module(f"georisk.export.{name}").write(outcome, stage, options)

        list(finished_in_forks(write, _JOBS, "Writing results", progress))
        files = sorted(["summary.json", *(path.name for path in stage.iterdir())])
        text = json.dumps(outcome.summary() | {"files": files}, indent=1, allow_nan=False)
        (stage / "summary.json").write_text(text + "\n", "utf-8")
    return [folder / name for name in files]
