"""A run replaces its own results whole, or not at all."""

import json
from pathlib import Path

import pandas as pd
import pytest

from georisk import StudyError
from georisk.export import folder as module
from georisk.export.folder import MANIFEST, replacing
from georisk.export.gis.tables import write_csv


def run(folder, **files):
    with replacing(folder) as stage:
        for name, text in files.items():
            (stage / name).write_text(text)


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.name != MANIFEST}


def test_run_replaces_its_own_files_and_keeps_the_users(tmp_path):
    run(tmp_path, a="1", stale="1")
    (tmp_path / "notes").write_text("mine")
    run(tmp_path, a="2", b="2")
    assert contents(tmp_path) == {"a": "2", "b": "2", "notes": "mine"}


def test_file_of_the_user_with_a_results_name_stops_the_run(tmp_path):
    (tmp_path / "a").write_text("mine")
    with pytest.raises(StudyError, match="not written by georisk"):
        run(tmp_path, a="1", b="1")
    assert contents(tmp_path) == {"a": "mine"}


def test_interrupted_writing_leaves_the_earlier_result(tmp_path):
    run(tmp_path, a="1")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path) as stage:
        (stage / "a").write_text("half")
        raise KeyboardInterrupt
    assert contents(tmp_path) == {"a": "1"}


def fail_at(monkeypatch, move):
    replace, moves = Path.replace, iter(range(100))

    def failing(self, target):
        if next(moves) == move:
            raise PermissionError(13, "open in another program")
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", failing)


@pytest.mark.parametrize("move", range(7))
def test_file_that_cannot_be_moved_rolls_the_swap_back(move, tmp_path, monkeypatch):
    run(tmp_path, a="1", b="1")
    fail_at(monkeypatch, move)
    with pytest.raises(StudyError, match="open in another program"):
        run(tmp_path, a="2", b="2", c="2")
    assert contents(tmp_path) == {"a": "1", "b": "1"}


@pytest.mark.parametrize("move", range(7))
def test_swap_that_was_killed_is_rolled_back_by_the_next_run(move, tmp_path, monkeypatch):
    run(tmp_path, a="1", b="1")
    with monkeypatch.context() as killed, pytest.raises(StudyError):
        fail_at(killed, move)
        killed.setattr(module, "_undo", lambda *_: None)
        run(tmp_path, a="2", b="2", c="2")
    with pytest.raises(ZeroDivisionError), replacing(tmp_path):
        raise ZeroDivisionError
    assert contents(tmp_path) == {"a": "1", "b": "1"}


def test_manifest_cannot_name_a_file_outside_the_folder(tmp_path):
    (tmp_path / "precious").write_text("mine")
    run(tmp_path / "out", a="1")
    (tmp_path / "out" / MANIFEST).write_text(json.dumps(["a", "../precious"]))
    run(tmp_path / "out", a="2")
    assert (tmp_path / "precious").read_text() == "mine"


def test_csv_text_is_never_a_formula(tmp_path):
    write_csv(tmp_path / "t.csv", pd.DataFrame({"id": ["=1+1", "M1"], "value": [-1.5, 2]}))
    assert (tmp_path / "t.csv").read_text() == "id,value\n'=1+1,-1.5\nM1,2\n"
