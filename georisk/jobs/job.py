"""What every way of running jobs has in common."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from georisk.errors import StudyError
from georisk.version import __version__

_PROGRAM_SUFFIXES = (".py", ".toml", ".html", ".js", ".css", ".typ", ".xml")


@dataclass(frozen=True)
class Failure:
    """Stands in for the result of a job that gave none."""

    message: str


Finished: TypeAlias = Iterator[tuple[int, Any]]
"""Each item's index with its result or Failure, as they finish."""
Runner: TypeAlias = Callable[[Callable[[Any], Any], Sequence[Any]], Finished]
"""Takes a module-level function and its items."""


def _edition() -> str:
    """The version, and a digest that tells apart two checkouts that carry the same one."""
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    files = {file.relative_to(package).as_posix(): file for file in package.rglob("*")}
    for name in sorted(files):
        if name.endswith(_PROGRAM_SUFFIXES) and not name.startswith("demo_study/"):
            digest.update(files[name].read_bytes().replace(b"\r\n", b"\n"))
    return f"{__version__} ({digest.hexdigest()[:12]})"


EDITION = _edition()
"""Read on import, so that it describes the code that runs even if the files change later."""


def attempt(work: Callable[[Any], Any], item: Any, wanted_edition: str) -> Any:
    """In the worker: the job's result, or a Failure."""
    if wanted_edition != EDITION:
        return Failure(
            f"A worker runs georisk {EDITION}, and this command {wanted_edition}. "
            "Install the same everywhere, and restart the workers."
        )
    try:
        return work(item)
    except StudyError as error:
        return Failure(str(error))
    except MemoryError:
        return Failure("Its worker ran out of memory. Choose a larger [grid] cell_size.")
    except Exception as error:  # a fault that one job meets must not cost the others
        return Failure(f"georisk failed, which is its own fault: {type(error).__name__}: {error}")
