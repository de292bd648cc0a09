"""Parse, call, print. Each module in `commands` holds the function of its own name."""

import atexit
import gc
import importlib
import io
import pkgutil
import sys
from typing import Annotated

import typer

from georisk.cli import commands
from georisk.errors import StudyError
from georisk.version import __version__

_FIRST = ("demo", "init", "check", "run", "point")
BAD_INPUT = 2


def _show_version(asked: bool) -> None:
    if asked:
        print(f"georisk {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Risk to the neighbours of an explosives depot, from GIS files."""


def _application() -> typer.Typer:
    app = typer.Typer(
        callback=_options,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in [n for n in _FIRST if n in names] + [n for n in names if n not in _FIRST]:
        module = importlib.import_module(f"{commands.__name__}.{name}")
        app.command(context_settings=getattr(module, "SETTINGS", None))(getattr(module, name))
    return app


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:
        # Run as a program. Imports and layers make many objects and few cycles, so frequent
        # garbage collections only cost time, and so does the one at exit.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy console must not fail on a name
    try:
        _application()(arguments, prog_name="georisk")
    except StudyError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
