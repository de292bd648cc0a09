"""Risk to the neighbours of an explosives depot, from GIS files.

The names below are the public interface. They load on first use, so that `--help` is instant.
"""

import importlib
from typing import TYPE_CHECKING, Any

from georisk.errors import StudyError
from georisk.version import __version__

if TYPE_CHECKING:
    from georisk.results import Results, assess
    from georisk.study.model import Study, load_study

__all__ = ["Results", "Study", "StudyError", "__version__", "assess", "load_study"]

_HOMES = {
    "Results": "results",
    "assess": "results",
    "load_study": "study.model",
    "Study": "study.model",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'georisk' has no attribute {name!r}")
    return getattr(importlib.import_module(f"georisk.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
