"""Write every output of a run."""

import importlib
import json
import pkgutil
from pathlib import Path

from georisk.export import writers
from georisk.export.folder import replacing
from georisk.export.outcome import Options, Outcome
from georisk.risk.workers import Progress, silently


def write_outcome(
    outcome: Outcome, folder: Path, options: Options, progress: Progress = silently
) -> list[Path]:
    """Runs `write(outcome, folder, options)` of each module in `writers`, in any order."""
    modules = [module.name for module in pkgutil.iter_modules(writers.__path__)]
    with replacing(folder) as stage:
        for done, name in enumerate(modules):
            progress("Writing results", done, len(modules))
            importlib.import_module(f"{writers.__name__}.{name}").write(outcome, stage, options)
        files = sorted(["summary.json", *(path.name for path in stage.iterdir())])
        text = json.dumps(outcome.summary() | {"files": files}, indent=1, allow_nan=False)
        (stage / "summary.json").write_text(text + "\n", "utf-8")
    progress("Writing results", len(modules), len(modules))
    return [folder / name for name in files]
