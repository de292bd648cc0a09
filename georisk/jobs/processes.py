"""Jobs in local processes. In the standard library's pools one death ends or hangs every job."""

import multiprocessing
import os
import signal
import sys
from collections import Counter, deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any

from georisk.jobs.job import EDITION, Failure, Finished, attempt
from georisk.threads import thread_count

_TRIES = 2
_STOP_WITHIN_S = 5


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
