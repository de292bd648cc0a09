"""Jobs on a dask.distributed cluster, whose scheduler reruns those of a worker that is lost."""

import os
import re
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from georisk.errors import StudyError
from georisk.jobs.job import EDITION, Failure, Finished, Runner, attempt

CONNECT_WITHIN_S = 10.0
WAIT_FOR_WORKERS_S = 120.0
_POLL_S = 1.0
_ADDRESS = re.compile(r"((tcp|tls)://)?([\w.-]+|\[[0-9a-fA-F:]+\]):(?P<port>[0-9]{1,5})")
_one_at_a_time = threading.Lock()


def checked_address(address: str) -> str:
    """Refuse a malformed address. Given an empty one, dask would start a cluster of its own."""
    match = _ADDRESS.fullmatch(address.strip())
    if not match or not 0 < int(match["port"]) < 2**16:
        raise StudyError(
            f'--scheduler "{address}" is not an address. Give the one that `dask scheduler` '
            "prints, as tcp://HOST:PORT."
        )
    return match[0]


@contextmanager
def cluster_at(address: str) -> Iterator[Runner]:
    address = checked_address(address)
    try:
        from distributed import Client
    except ImportError:
        raise StudyError(
            '--scheduler needs dask.distributed. Install georisk with its extra "cluster", or '
            'add it with: pip install "dask[distributed]"'
        ) from None
    try:
        client = Client(address, timeout=CONNECT_WITHIN_S, set_as_default=False)
    except Exception as error:  # whatever else listens there may answer anything
        raise StudyError(
            f"No Dask scheduler answers at {address} ({type(error).__name__}). Check "
            "the address and that it is running, or leave out --scheduler to work here."
        ) from None
    try:
        yield partial(_on_cluster, client, address)
    finally:
        with suppress(OSError):
            client.close()


def _on_cluster(
    client: Any, address: str, work: Callable[[Any], Any], items: Sequence[Any]
) -> Finished:
    from distributed import wait

    waiting, last_had_workers = deque(range(len(items))), time.monotonic()
    running: dict[Any, int] = {}
    trouble = "has no workers. Start some with `dask worker`"
    try:
        while waiting or running:
            for future in [future for future in running if future.done()]:
                result = _result_of(future)
                yield running.pop(future), result
            workers = _worker_count(client)
            if workers:
                last_had_workers = time.monotonic()
            elif time.monotonic() - last_had_workers > WAIT_FOR_WORKERS_S:
                break
            # Send one job per worker, since dask blames a death on every job queued there.
            while waiting and len(running) < workers:
                job = partial(attempt, work, items[waiting[0]], EDITION)
                running[client.submit(_georisk_job, job, pure=False)] = waiting[0]
                waiting.popleft()
            if running:
                with suppress(TimeoutError, CancelledError), client.as_current():
                    wait(list(running), _POLL_S, return_when="FIRST_COMPLETED")
            elif waiting:
                time.sleep(_POLL_S)
    except (OSError, CancelledError):
        trouble = "no longer answers. Start it"
    for index in sorted([*running.values(), *waiting]):
        yield index, Failure(f"The scheduler at {address} {trouble}, and run this again.")


def _worker_count(client: Any) -> int:
    if client.status != "running" or client.scheduler is None:
        raise ConnectionError
    return len(client.nthreads(callback_timeout=CONNECT_WITHIN_S))


def _result_of(future: Any) -> Any:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker:
        return Failure("Every worker that tried it died, perhaps for lack of memory.")
    except (OSError, CancelledError):
        raise
    except Exception as error:
        return Failure(
            f"The cluster could not run it ({type(error).__name__}). The scheduler and every "
            f"worker need georisk {EDITION}, and the same Python and dask as this command."
        )


def _georisk_job(job: Callable[[], Any]) -> Any:
    """GDAL's options belong to the process, so one job runs at a time, with all its threads."""
    from distributed import get_worker

    with _one_at_a_time:
        os.environ.setdefault("GEORISK_THREADS", str(get_worker().state.nthreads))
        return job()
