"""Share independent pieces of work among threads, and report progress."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeAlias, TypeVar

from threadpoolctl import ThreadpoolController

from georisk.errors import StudyError
from georisk.lazy import lazy

Item = TypeVar("Item")
Done = TypeVar("Done")
Progress: TypeAlias = Callable[[str, int, int], None]
"""Called with a stage's name, the steps that are done, and its number of steps."""

_MOST_THREADS = 8


def silently(stage: str, done: int, total: int) -> None:
    pass


def thread_count() -> int:
    """GEORISK_THREADS, or else one for each core that this process may use."""
    asked = os.environ.get("GEORISK_THREADS", "")
    if not asked:
        allowed = getattr(os, "sched_getaffinity", None)
        return min(len(allowed(0)) if allowed else os.cpu_count() or 1, _MOST_THREADS)
    if not asked.isdecimal() or int(asked) < 1:
        raise StudyError(f'GEORISK_THREADS is "{asked}". Set it to a whole number from 1.')
    return int(asked)


class Pool:
    """The caller works beside the pool's threads, so a piece of work may itself call `map`."""

    def __init__(self) -> None:
        self._executors: dict[int, ThreadPoolExecutor] = {}
        self._blas_limits: list[Any] = []
        self._lock = threading.Lock()

    def map(
        self,
        work: Callable[[Item], Done],
        items: Sequence[Item],
        stage: str = "",
        progress: Progress = silently,
    ) -> list[Done]:
        """The results in the order of the items, or the error of the first that fails."""
        waiting = deque((index, partial(work, item)) for index, item in enumerate(items))
        done, failed, count = dict[int, Done](), dict[int, Exception](), len(items)

        # A helper that is cancelled stays in its queue, so it must keep no work or result alive.
        def work_through(report: Progress) -> None:
            while not failed:
                try:
                    index, task = waiting.popleft()
                except IndexError:
                    return
                try:
                    done[index] = task()
                except Exception as error:
                    failed[index] = error
                report(stage, len(done), count)

        threads, helpers = thread_count(), []
        progress(stage, 0, len(items))
        with self._single_threaded_blas():
            try:
                for _ in range(min(threads, len(items)) - 1):
                    helpers.append(self._executor(threads - 1).submit(work_through, silently))
                work_through(progress)
            finally:
                waiting.clear()
                wait([helper for helper in helpers if not helper.cancel()])
        if failed:
            raise failed[min(failed)]
        progress(stage, len(items), len(items))
        return [done.pop(index) for index in range(count)]

    def _executor(self, threads: int) -> ThreadPoolExecutor:
        # An executor starts no thread until it is given work, so a spare one costs nothing.
        return self._executors.setdefault(threads, ThreadPoolExecutor(threads, "georisk"))

    @lazy
    def _libraries(self) -> ThreadpoolController:
        return ThreadpoolController()

    @contextmanager
    def _single_threaded_blas(self) -> Iterator[None]:
        """Threads inside BLAS would compete with ours, and make sums depend on their number."""
        limits = self._blas_limits
        with self._lock:
            limits.append(None if limits else self._libraries.limit(limits=1, user_api="blas"))
        try:
            yield
        finally:
            with self._lock:
                # The first to come set the limit, and the last to leave lifts it.
                if (limit := limits.pop()) is not None:
                    limit.restore_original_limits()
