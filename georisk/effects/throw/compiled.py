"""Compile the kernel's loops with numba, and keep the machine code for later runs."""

import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# numba sees a change only in a function's own file. With this in its name, it sees any here.
_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_VERSION = hashlib.sha256(_SOURCES).hexdigest()[:8]


def compiled(function: Function) -> Function:
    """For a loop that Python calls. It releases the GIL, and its arithmetic is not reordered.

    The code is kept beside the package, or else in the user's cache folder. Where neither can be
    written, each process compiles it again.
    """
    function.__qualname__ += f"_{_VERSION}"
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**options)(function))


def subroutine(function: Function) -> Function:
    """For a function that compiled loops call. To Python it stays an ordinary function.

    It may not make arrays, as it does not count references: that would take most of its time.
    """
    return cast(Function, register_jitable(_nrt=False, error_model="numpy")(function))


def inlined(function: Function) -> Function:
    """For a short subroutine that is called for every piece."""
    jitable = register_jitable(_nrt=False, error_model="numpy", forceinline=True)
    return cast(Function, jitable(function))


class _Announcement(event.Listener):
    """numba tells it of each compilation, but not of code that is loaded from the cache."""

    made = False

    def on_start(self, started: Any) -> None:
        ours = started.data["dispatcher"].py_func.__module__.startswith(str(__package__))
        if ours and not self.made and sys.stderr:
            self.made = True
            print("Compiling the debris kernel. Only the first run needs this.", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcement())
