"""Share work with copies of this process. Threads gain little where numpy's steps are short.

Only the command line does so, and only on Linux: elsewhere, and in someone else's program, a
fork is not safe, and threads do the same work.
"""

import os
import pickle
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from georisk import process
from georisk.risk.workers import (
    Done,
    Item,
    Progress,
    alone,
    finished_in_threads,
    silently,
    thread_count,
)

_WORTH_A_FORK_S = 0.3


def finished_in_forks(
    work: Callable[[Item], Done],
    items: Sequence[Item],
    stage: str = "",
    progress: Progress = silently,
) -> Iterator[tuple[int, Done]]:
    """Each item's index and result, in any order. What else `work` changes in memory may be lost.

    This process starts with the first item, and its copies work backwards from elsewhere, so
    that neighbours tend to stay together. Whatever a copy fails at is done again here, which is
    where an error is raised.
    """
    copies = min(thread_count(), len(items)) - 1
    scratch = _scratch() if copies > 0 and _may_fork() else None
    if scratch is None:
        yield from finished_in_threads(work, items, stage, progress)
        return
    with scratch as name, alone():
        folder, waiting, running = Path(name), dict(enumerate(items)), []
        progress(stage, 0, len(items))
        _claim(folder, 0)
        try:
            with suppress(OSError):  # with no room for a copy, this process does more
                for copy in range(copies):
                    running.append(_fork(work, items, len(items) * (copy + 1) // copies, folder))
            for index in range(len(items)):
                if index == 0 or _claim(folder, index):
                    yield index, work(waiting.pop(index))
                    progress(stage, len(items) - len(waiting) + _count(folder), len(items))
            while running:
                os.waitpid(running[-1], 0)
                running.pop()
        finally:
            for child in running:
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)
        for index, item in waiting.items():
            result = folder / f"{index}.done"
            yield index, pickle.loads(result.read_bytes()) if result.exists() else work(item)
        progress(stage, len(items), len(items))


def runner_for(seconds: float) -> Callable[..., Iterator[tuple[int, Any]]]:
    """For work of roughly that length. A copy of the process costs more than a little does."""
    return finished_in_forks if seconds > _WORTH_A_FORK_S else finished_in_threads


def _may_fork() -> bool:
    """Another thread could hold a lock that the copy would wait for without end."""
    return process.is_ours and sys.platform == "linux" and threading.active_count() == 1


def _scratch() -> "tempfile.TemporaryDirectory[str] | None":
    try:
        return tempfile.TemporaryDirectory(prefix="georisk-")
    except OSError:
        return None


def _claim(folder: Path, index: int) -> bool:
    try:
        (folder / str(index)).touch(exist_ok=False)
    except OSError:
        return False
    return True


def _count(folder: Path) -> int:
    return sum(1 for _ in folder.glob("*.done"))


def _fork(work: Callable[[Item], Done], items: Sequence[Item], end: int, folder: Path) -> int:
    parent, child = os.getpid(), os.fork()
    return child or _serve(work, items, end, folder, parent)


def _serve(
    work: Callable[[Item], Done], items: Sequence[Item], end: int, folder: Path, parent: int
) -> NoReturn:
    try:
        for index in ((end - step - 1) % len(items) for step in range(len(items))):
            if index and os.getppid() == parent and _claim(folder, index):
                with (folder / str(index)).open("wb") as file:
                    pickle.dump(work(items[index]), file, pickle.HIGHEST_PROTOCOL)
                (folder / f"{index}.done").hardlink_to(folder / str(index))
    finally:
        os._exit(0)  # the parent's files and handlers are not this process's to close or run
