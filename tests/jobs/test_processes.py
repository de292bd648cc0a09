import multiprocessing

from georisk.jobs import EDITION, Failure, attempt, in_processes
from tests.jobs.chores import chore


def test_no_death_error_or_fault_costs_another_job(tmp_path, monkeypatch):
    monkeypatch.setenv("GEORISK_THREADS", "2")
    items = [
        *(("die", None), ("square", 3), ("die once", str(tmp_path / "died"))),
        *(("bad input", "No such layer."), ("fault", "oops"), ("square", 4)),
    ]
    finished = list(in_processes(chore, items))
    results = dict(finished)
    assert sorted(index for index, _ in finished) == list(range(6))
    assert [results[k] for k in (1, 2, 3, 5)] == [9, "survived", Failure("No such layer."), 16]
    assert "died 2 times (exit code 7)" in results[0].message
    assert "KeyError: 'oops'" in results[4].message


def test_processes_share_the_threads_and_none_outlives_the_jobs(monkeypatch):
    monkeypatch.setenv("GEORISK_THREADS", "6")
    before = set(multiprocessing.active_children())
    finished = in_processes(chore, [("threads", None)] * 2)
    assert next(finished)[1] == "3"
    finished.close()
    assert set(multiprocessing.active_children()) == before


def test_a_worker_with_another_edition_does_no_work():
    assert attempt(chore, ("square", 5), EDITION) == 25
    assert "Install the same everywhere" in attempt(chore, ("square", 5), "0.0.1").message
