import ast
import os
import shutil
import sys

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient

import georisk
from tests.sites import ROOT

FOLDER = ROOT / "notebooks"
NAMES = ["first_study", "zoning_question", "papers_redrawn"]


def read(name):
    return nbformat.read(FOLDER / f"{name}.ipynb", as_version=4)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def test_every_notebook_is_run_here():
    assert sorted(path.stem for path in FOLDER.glob("*.ipynb")) == sorted(NAMES)


@pytest.mark.parametrize("name", NAMES)
def test_a_notebook_is_stored_without_outputs_and_uses_only_the_public_interface(name):
    cells = code_cells(read(name))
    assert not any(cell.outputs or cell.execution_count for cell in cells)
    public = {"georisk", *(f"georisk.{name}" for name in (*georisk.__all__, "throw", "injury"))}
    for node in ast.walk(ast.parse("\n".join(cell.source for cell in cells))):
        if isinstance(node, ast.Attribute):
            assert not node.attr.startswith("_")
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                path = (
                    f"{node.module}.{alias.name}"
                    if isinstance(node, ast.ImportFrom)
                    else alias.name
                )
                assert not path.startswith("georisk") or ".".join(path.split(".")[:2]) in public


@pytest.mark.parametrize("name", NAMES)
def test_a_notebook_runs_without_warnings_and_draws_its_figures(name, tmp_path):
    # With no folder of kernels to search, "python3" is the interpreter that runs this test.
    kernel = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    assert kernel.kernel_spec.argv[0] == sys.executable
    shutil.copytree(ROOT / "data" / "demo", tmp_path / "data" / "demo")
    (tmp_path / "notebooks").mkdir()
    environment = {k: v for k, v in os.environ.items() if k != "MPLBACKEND"}
    environment |= {"PYTHONPATH": str(ROOT), "IPYTHONDIR": str(tmp_path / "ipython")}
    client = NotebookClient(read(name), km=kernel, timeout=600)
    notebook = client.execute(cwd=str(tmp_path / "notebooks"), env=environment, cleanup_kc=True)
    outputs = [output for cell in code_cells(notebook) for output in cell.outputs]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    assert sum("image/png" in output.get("data", {}) for output in outputs) >= 3
