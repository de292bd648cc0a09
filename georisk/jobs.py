"""Run independent jobs in other processes, here or on a cluster, and carry on if one dies.

Local processes are managed here, since in the standard library's pools one death ends or hangs
every job. On a dask.distributed cluster, the scheduler reruns the jobs of a worker that is lost.
"""

import hashlib
import multiprocessing
import os
import re
import signal
import sys
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any, TypeAlias

from georisk.errors import StudyError
from georisk.threads import thread_count
from georisk.version import __version__

_PROGRAM_SUFFIXES = (".py", ".toml", ".html", ".js", ".css", ".typ", ".xml")
_TRIES = 2
_STOP_WITHIN_S = 5
CONNECT_WITHIN_S = 10.0
WAIT_FOR_WORKERS_S = 120.0
_POLL_S = 1.0
_ADDRESS = re.compile(r"((tcp|tls)://)?([\w.-]+|\[[0-9a-fA-F:]+\]):(?P<port>[0-9]{1,5})")
_one_at_a_time = threading.Lock()


@dataclass(frozen=True)
class Failure:
    """Stands in for the result of a job that gave none."""

    message: str


Finished: TypeAlias = Iterator[tuple[int, Any]]
"""Each item's index with its result or Failure, as they finish."""
Runner: TypeAlias = Callable[[Callable[[Any], Any], Sequence[Any]], Finished]
"""Takes a module-level function and its items."""


def _edition() -> str:
    """The version, and a digest that tells apart two checkouts that carry the same one."""
    package, digest = Path(__file__).parent, hashlib.sha256()
    files = {file.relative_to(package).as_posix(): file for file in package.rglob("*")}
    for name in sorted(files):
        if name.endswith(_PROGRAM_SUFFIXES) and not name.startswith("demo_study/"):
            digest.update(files[name].read_bytes().replace(b"\r\n", b"\n"))
    return f"{__version__} ({digest.hexdigest()[:12]})"


EDITION = _edition()
"""Read on import, so that it describes the code that runs even if the files change later."""


def attempt(work: Callable[[Any], Any], item: Any, wanted_edition: str) -> Any:
    """In the worker: the job's result, or a Failure."""
    if wanted_edition != EDITION:
        return Failure(
            f"A worker runs georisk {EDITION}, and this command {wanted_edition}. "
            "Install the same everywhere, and restart the workers."
        )
    try:
        return work(item)
    except StudyError as error:
        return Failure(str(error))
    except MemoryError:
        return Failure("Its worker ran out of memory. Choose a larger [grid] cell_size.")
    except Exception as error:  # a fault that one job meets must not cost the others
        return Failure(f"georisk failed, which is its own fault: {type(error).__name__}: {error}")


def in_processes(work: Callable[[Any], Any], items: Sequence[Any]) -> Finished:
    """The processes share the threads that one assessment would use."""
    most = min(thread_count(), len(items))
    waiting, deaths = deque(range(len(items))), Counter[int]()
    idle: list[_Worker] = []
    busy: dict[Any, tuple[_Worker, int]] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < most:
                worker = idle.pop() if idle else _Worker(thread_count() // most)
                index = waiting.popleft()
                busy[worker.pipe] = worker, index
                with suppress(OSError):  # if it has died, reading from it says so
                    worker.pipe.send((work, items[index], EDITION))
            for pipe in wait(list(busy)):
                worker, index = busy[pipe]
                try:
                    result = worker.pipe.recv()
                except (EOFError, OSError):
                    worker.stop()
                    deaths[index] += 1
                    result = _death(worker.process.exitcode)
                    if deaths[index] < _TRIES:
                        waiting.append(busy.pop(pipe)[1])
                        continue
                else:
                    idle.append(worker)
                del busy[pipe]
                yield index, result
    finally:
        for worker in [*idle, *(worker for worker, _ in busy.values())]:
            worker.stop()


def _death(exit_code: int | None) -> Failure:
    return Failure(
        f"Its process died {_TRIES} times (exit code {exit_code}), perhaps for lack of memory. "
        "Set GEORISK_THREADS=1 to run one at a time."
    )


class _Worker:
    def __init__(self, threads: int) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end, threads), daemon=True)
        self.process.start()
        far_end.close()

    def stop(self) -> None:
        self.process.terminate()
        self.process.join(_STOP_WITHIN_S)
        self.process.kill()
        self.process.join()
        self.pipe.close()


def _serve(pipe: Any, threads: int) -> None:
    os.environ["GEORISK_THREADS"] = str(threads)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # so that temporary files are removed
    with suppress(EOFError, OSError):  # the parent has gone
        while True:
            pipe.send(attempt(*pipe.recv()))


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
