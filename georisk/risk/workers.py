"""Run independent pieces of work in threads, and report progress."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeAlias, TypeVar

from threadpoolctl import ThreadpoolController

from georisk.errors import StudyError

Item = TypeVar("Item")
Done = TypeVar("Done")
Progress: TypeAlias = Callable[[str, int, int], None]
"""Called with a stage's name, the steps that are done, and its number of steps."""

_MOST_THREADS = 8
_limits: list[Any] = []
_alone: list[bool] = []
_counting = threading.Lock()


def silently(stage: str, done: int, total: int) -> None:
    pass


def thread_count() -> int:
    if _alone:
        return 1
    asked = os.environ.get("GEORISK_THREADS", "")
    if not asked:
        allowed = getattr(os, "sched_getaffinity", None)
        return min(len(allowed(0)) if allowed else os.cpu_count() or 1, _MOST_THREADS)
    if not asked.isdecimal() or int(asked) < 1:
        raise StudyError(f'GEORISK_THREADS is "{asked}". Set it to a whole number from 1.')
    return int(asked)


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def _single_threaded_blas() -> Iterator[None]:
    """Threads inside BLAS would fight ours, and make sums depend on their number."""
    with _counting:
        _limits.append(None if _limits else _libraries().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _counting:
            # The first to come set the limit, and the last to leave lifts it.
            limit = _limits.pop()
            if limit is not None:
                limit.restore_original_limits()


@contextmanager
def alone() -> Iterator[None]:
    """For work that shares the cores with other processes: it starts no threads of its own."""
    _alone.append(True)
    try:
        with _single_threaded_blas():
            yield
    finally:
        _alone.pop()


def finished_in_threads(
    work: Callable[[Item], Done],
    items: Sequence[Item],
    stage: str = "",
    progress: Progress = silently,
) -> Iterator[tuple[int, Done]]:
    """Each item's index and result, in order."""
    threads = min(thread_count(), len(items))
    progress(stage, 0, len(items))
    with _single_threaded_blas():
        pool = ThreadPoolExecutor(threads) if threads > 1 else None
        try:
            for index, result in enumerate(pool.map(work, items) if pool else map(work, items)):
                yield index, result
                progress(stage, index + 1, len(items))
        finally:
            if pool:
                pool.shutdown(cancel_futures=True)


def in_threads(
    work: Callable[[Item], Done],
    items: Sequence[Item],
    stage: str = "",
    progress: Progress = silently,
) -> list[Done]:
    """The results in the order of the items."""
    return [result for _, result in finished_in_threads(work, items, stage, progress)]
