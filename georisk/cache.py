"""Keep computed results by key, within a limit of memory."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any, TypeVar

import numpy as np

Kept = TypeVar("Kept")
_LEAST_BYTES = 20_000  # stands for the key and for small objects, and so limits their number


@dataclass(eq=False)
class _Entry:
    lock: threading.Lock = field(default_factory=threading.Lock)
    value: Any = None
    size: int = 0
    """In bytes. It is 0 until the value has been computed."""


class Cache:
    """When it is full, the result that was used longest ago is dropped."""

    def __init__(self, most_bytes: int) -> None:
        self._room = most_bytes
        self._entries: OrderedDict[Hashable, _Entry] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, compute: Callable[[], Kept], size: int | None = None) -> Kept:
        """Threads that ask for one key together wait while one of them computes it.

        `size` is the result's bytes, where its arrays do not tell.
        """
        with self._lock:
            entry = self._entries.setdefault(key, _Entry())
            self._entries.move_to_end(key)
        with entry.lock:
            if not entry.size:
                entry.value = compute()
                with self._lock:
                    entry.size = _LEAST_BYTES + (_bytes_in(entry.value) if size is None else size)
                    self._room -= entry.size * (self._entries.get(key) is entry)
                    while self._room < 0:
                        self._room += self._entries.popitem(last=False)[1].size
        value: Kept = entry.value
        return value


@dataclass(frozen=True, eq=False)
class Identity:
    """A key that equals only a key to the very same object, for those that cannot be hashed."""

    of: object

    def __hash__(self) -> int:
        return id(self.of)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Identity) and other.of is self.of


def _bytes_in(value: object) -> int:
    if isinstance(value, np.ndarray):
        return value.nbytes
    if isinstance(value, list | tuple):
        return sum(map(_bytes_in, value))
    if is_dataclass(value):
        return sum(_bytes_in(getattr(value, each.name)) for each in fields(value))
    return 0
