"""What is rerun, and what is kept. The jobs run in this process; test_command.py spawns them."""

import html
import json
import shutil

import pytest

from georisk import StudyError
from georisk.export import palette
from georisk.export.outcome import Options
from georisk.jobs import EDITION, Failure, attempt
from georisk.portfolio.batch import Job, run_portfolio, run_study
from georisk.portfolio.record import RECORD, Record, Request
from tests.portfolio.depots import depot, table_in

REQUEST = Request(edition=EDITION, options=Options(), samples=None, seed=0)


def here(work, items):
    return ((index, attempt(work, item, EDITION)) for index, item in enumerate(items))


def due(studies, output, request=REQUEST):
    """The subfolders of the studies that would be assessed again."""

    def refuse(work, items):
        return ((index, Failure("Not run.")) for index in range(len(items)))

    return [
        entry.folder for entry in run_portfolio(studies, output, request, refuse) if entry.error
    ]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    root = tmp_path_factory.mktemp("finished")
    run_portfolio([depot(root / "heath")], root / "out", REQUEST, here)
    return root


@pytest.fixture
def root(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "moved")


def test_studies_and_results_moved_together_are_skipped_and_keep_their_row(root, finished):
    assert due([root / "heath/study.toml"] * 2, root / "out") == []
    before, after = (table_in(at / "out").drop(columns="study") for at in (finished, root))
    assert len(after) == 1
    assert after.equals(before)


def rewrite_record(root, **changes):
    """As a pass, with these entries in place of its conditions."""
    path = root / "out/heath" / RECORD
    record = json.loads(path.read_bytes())
    del record["conditions"]
    record["row"]["verdict"] = "pass"
    path.write_text(json.dumps(record | changes))


@pytest.mark.parametrize(
    ("conditions", "headline", "colour"),
    [([], "Pass", palette.GREEN), (["A <b>", "Roads"], "Pass, on 2 conditions", palette.AMBER)],
)
def test_the_table_and_the_overview_show_the_conditions(root, conditions, headline, colour):
    rewrite_record(root, conditions=conditions)
    assert due([root / "heath/study.toml"], root / "out") == []
    row = table_in(root / "out").astype(object).fillna("").iloc[0]
    assert (row["verdict"], row["headline"]) == ("pass", headline)
    assert row["conditions"] == " | ".join(conditions)
    page = (root / "out/portfolio.html").read_text("utf-8")
    assert f'id="rank-1" style="background: {colour}' in page and f": {headline}<" in page
    assert all(f"<li>{html.escape(condition)}</li>" in page for condition in conditions)


def test_a_record_without_conditions_opens_but_is_no_clean_pass(root):
    rewrite_record(root)
    banner = Record.found_in(root / "out/heath").banner
    assert (banner.text, banner.fill) == ("Pass, conditions not recorded", palette.AMBER)
    assert due([root / "heath/study.toml"], root / "out") == ["heath"]


def append(file):
    file.write_bytes(file.read_bytes() + b"\n")


@pytest.mark.parametrize(
    ("file", "change"),
    [
        ("heath/study.toml", append),
        ("heath/buildings.gpkg", append),
        ("heath/buildings.gpkg", lambda file: file.unlink()),
        ("heath/buildings.gpkg-wal", lambda file: file.write_bytes(b"unsaved edits")),
        ("out/heath/map.html", lambda file: file.unlink()),
        ("out/heath/individual_risk.tif", lambda file: file.write_bytes(file.read_bytes()[:99])),
        (f"out/heath/{RECORD}", lambda file: file.write_text('{"study": 5}')),
    ],
)
def test_a_changed_input_or_a_damaged_result_is_rerun(root, file, change):
    change(root / file)
    assert due([root / "heath/study.toml"], root / "out") == ["heath"]


@pytest.mark.parametrize(
    "other", [{"edition": "0.0.1"}, {"options": Options(public=True)}, {"samples": 8}, {"seed": 1}]
)
def test_another_version_or_option_is_rerun(root, other):
    request = REQUEST.model_copy(update=other)
    assert due([root / "heath/study.toml"], root / "out", request) == ["heath"]


def test_a_newcomer_never_takes_the_subfolder_of_another_study(root):
    old, new = root / "heath/study.toml", depot(root / "north/heath")
    assert due([new, old], root / "out") == ["north-heath"]
    assert due([new], root / "out") == ["north-heath"]


def test_a_study_that_was_moved_keeps_its_subfolder(root):
    (root / "heath").rename(root / "renamed")
    (entry,) = run_portfolio([root / "renamed/study.toml"], root / "out", REQUEST, here)
    assert (entry.folder, entry.error) == ("heath", "")
    assert due([root / "renamed/study.toml"], root / "out") == []


def test_a_study_that_turned_bad_keeps_its_old_files_but_shows_no_old_figure(root):
    before = (root / "out/heath/summary.json").read_bytes()
    (root / "heath/study.toml").write_text("nmae = 'x'")
    run_portfolio([root / "heath/study.toml"], root / "out", REQUEST, here)
    (row,) = json.loads(table_in(root / "out").to_json(orient="records"))
    assert [key for key, value in row.items() if value] == ["name", "verdict", "study", "error"]
    assert "from an earlier run" in row["error"]
    assert (root / "out/heath/summary.json").read_bytes() == before


def test_results_from_a_worker_that_read_other_files_are_refused(tmp_path):
    ours, theirs = depot(tmp_path / "ours"), depot(tmp_path / "theirs", frequency=1e-9)

    def elsewhere(work, items):
        yield 0, run_study(Job(str(theirs), REQUEST))

    (entry,) = run_portfolio([ours], tmp_path / "out", REQUEST, elsewhere)
    assert "the worker has other files" in entry.error
    assert not (tmp_path / "out/ours").exists()


def test_the_results_of_one_study_are_not_replaced_by_a_portfolio(root):
    with pytest.raises(StudyError, match="holds the results of one study"):
        due([root / "heath/study.toml"], root / "out/heath")
