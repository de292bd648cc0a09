import socket
import sys

import pytest

from georisk import StudyError
from georisk import jobs as on_dask
from georisk.jobs import Failure
from tests.jobs.chores import chore
from tests.jobs.clusters import cluster


@pytest.fixture
def held_port():
    """Ours for the length of the test, and not listening."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{held.getsockname()[1]}"


@pytest.mark.parametrize("text", ["", " ", "8786", "tcp://", "127.0.0.1", "127.0.0.1:99999"])
def test_an_address_needs_a_host_and_a_port(text):
    with pytest.raises(StudyError, match="is not an address"):
        on_dask.checked_address(text)


def test_an_unreachable_scheduler_is_named(held_port, monkeypatch):
    monkeypatch.setattr(on_dask, "CONNECT_WITHIN_S", 0.5)
    message = f"No Dask scheduler answers at {held_port}"
    with pytest.raises(StudyError, match=message), on_dask.cluster_at(held_port):
        pass


def test_a_missing_dask_is_told_how_to_install(held_port, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(StudyError, match="pip install"), on_dask.cluster_at(held_port):
        pass


def test_jobs_fail_and_do_not_hang_once_every_worker_is_gone(tmp_path, monkeypatch):
    monkeypatch.setattr(on_dask, "WAIT_FOR_WORKERS_S", 0.5)
    items = [("threads", None), ("bad input", "No layer."), ("die", None), ("square", 2)]
    with cluster(tmp_path, workers=1) as (started, _), on_dask.cluster_at(started.address) as run:
        results = dict(run(chore, items))
    assert [results[0], results[1]] == ["1", Failure("No layer.")]
    assert all("has no workers" in results[index].message for index in (2, 3))


def test_jobs_fail_and_do_not_hang_once_the_scheduler_is_gone(tmp_path, monkeypatch):
    with cluster(tmp_path, workers=1) as (started, scheduler):
        monkeypatch.setattr(on_dask, "CONNECT_WITHIN_S", 3)
        with on_dask.cluster_at(started.address) as run:
            finished = run(chore, [("square", 2), ("square", 3)])
            assert next(finished) == (0, 4)
            scheduler.kill()
            scheduler.wait()
            ((index, failure),) = finished
    assert index == 1
    assert "no longer answers" in failure.message
