"""Set georisk up in a virtual environment and run it: `python dev.py demo` or `test`."""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)


def run(*arguments: str) -> None:
    status = subprocess.run([str(PYTHON), *arguments], cwd=ROOT, check=False).returncode
    if status:
        sys.exit(status)


def install(target: str) -> None:
    """Does nothing if the same pyproject.toml is installed already."""
    if not PYTHON.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    recipe = (ROOT / "pyproject.toml").read_bytes() + target.encode()
    stamp = ENVIRONMENT / f"installed-{hashlib.sha256(recipe).hexdigest()[:12]}"
    if not stamp.exists():
        print("Installing georisk and its dependencies in .venv ...", flush=True)
        run("-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-e", target)
        stamp.touch()


def main(command: str = "", *arguments: str) -> None:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("georisk needs Python 3.11 or later.")
    if command == "demo":
        install(".")
        run("-m", "georisk", "demo", *arguments)
    elif command == "test":
        install(".[dev]")
        run("-m", "ruff", "check", ".")
        run("-m", "ruff", "format", "--check", ".")
        run("-m", "mypy")
        run("-c", "from importlinter.cli import lint_imports; raise SystemExit(lint_imports())")
        run("-m", "pytest", "-q", "-n", "auto", "--dist", "loadfile", *arguments)
    else:
        sys.exit("Usage: python dev.py demo | test [further arguments]")


if __name__ == "__main__":
    main(*sys.argv[1:])
