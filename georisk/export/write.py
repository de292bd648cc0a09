"""Write every output of a run."""

import importlib
import json
import pkgutil
from pathlib import Path

from georisk.export import writers
from georisk.export.folder import replacing
from georisk.export.outcome import Options, Outcome
from georisk.risk.workers import Progress, in_threads, silently

_SLOWEST = ("geotiff", "report")  # started first: one mostly computes, and the other mostly draws


def write_outcome(
    outcome: Outcome, folder: Path, options: Options, progress: Progress = silently
) -> list[Path]:
    """Runs `write(outcome, folder, options)` of each module in `writers`, in any order."""
    names = sorted(
        (module.name for module in pkgutil.iter_modules(writers.__path__)),
        key=lambda name: name not in _SLOWEST,
    )
    jobs = [importlib.import_module(f"{writers.__name__}.{name}").write for name in names]
    with replacing(folder) as stage:
        in_threads(lambda job: job(outcome, stage, options), jobs, "Writing results", progress)
        files = sorted(["summary.json", *(path.name for path in stage.iterdir())])
        text = json.dumps(outcome.summary() | {"files": files}, indent=1, allow_nan=False)
        (stage / "summary.json").write_text(text + "\n", "utf-8")
    return [folder / name for name in files]
