"""The kernel is compiled once, says so, and needs no folder that it can write."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.sites import ROOT

# This compiles only the flight of one piece, which is quick.
PROGRAM = (
    "import georisk.throw as t; print(t.point_source(t.Projectiles(1e4, 1, 100), [50])[0] > 0)"
)


@pytest.fixture
def installed(tmp_path):
    """A file where numba wants its folder stops even an administrator from writing there."""
    shutil.copytree(ROOT / "georisk", tmp_path / "georisk", ignore=lambda *_: ["__pycache__"])
    (tmp_path / "georisk" / "effects" / "throw" / "__pycache__").touch()
    return tmp_path


def says_compiling(folder, cache):
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(cache))
    environment = os.environ | homes | {"PYTHONPATH": str(folder)}
    ran = subprocess.run(
        [sys.executable, "-c", PROGRAM], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert ran.stdout == "True\n", ran.stderr
    return ran.stderr.count("Compiling")


def test_only_the_first_run_compiles_until_any_part_of_the_kernel_changes(installed):
    assert [says_compiling(installed, installed / "cache") for _ in range(2)] == [1, 0]
    with (installed / "georisk" / "effects" / "throw" / "mesh.py").open("a") as file:
        file.write("# changed\n")
    assert says_compiling(installed, installed / "cache") == 1


def test_it_runs_where_nothing_can_be_written(installed):
    (installed / "file").touch()
    assert says_compiling(installed, installed / "file" / "cache") == 1
