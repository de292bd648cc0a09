"""Keep the fans that have been flown, for all magazines and threads to share."""

import threading
from typing import NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.effects.throw.flight import Air, fly_fan
from georisk.effects.throw.lattice import Pieces
from georisk.effects.throw.mesh import Mesh

_Class = tuple[float, float]


class Fans(NamedTuple):
    """The fans of one source's classes. They lie in one array, which compiled loops can take."""

    table: Array
    """Row × launch angle × (HEIGHT, VX, VZ). A fan has a row for each range node."""
    peak: Array
    """For each row, the launch angle that passes highest."""
    first_row: Array
    rows: Array
    """These two are for each class."""


class FanStore:
    """When its array for a mesh is full, it starts an empty one."""

    def __init__(self, most_bytes: int = 240 << 20) -> None:
        self._most_bytes, self._blocks = most_bytes, dict[Mesh, _Block]()

    def fans(self, air: Air, pieces: Pieces, mesh: Mesh, depth_m: float) -> Fans:
        classes = list(zip(pieces.ballistic_m.tolist(), pieces.speed_m_s.tolist(), strict=True))
        size = self._most_bytes
        block = self._blocks.get(mesh) or self._blocks.setdefault(mesh, _Block(mesh, size))
        while (fans := block.fans(air, classes, depth_m)) is None:
            block = self._blocks[mesh] = _Block(mesh, size)
            size *= 2  # in case this source alone is too large
        return fans


class _Block:
    def __init__(self, mesh: Mesh, size_bytes: int) -> None:
        angles = len(mesh.launch_angles_deg)
        self._table = np.empty((size_bytes // (12 * angles), angles, 3), np.float32)
        self._peak = np.empty(len(self._table), np.int32)
        self._mesh, self._filled, self._filling = mesh, 0, threading.Lock()
        self._places: dict[tuple[Air, float], dict[_Class, tuple[int, int]]] = {}
        self._flying: dict[tuple[Air, float, _Class], threading.Lock] = {}

    def fans(self, air: Air, classes: list[_Class], depth_m: float) -> Fans | None:
        """None if there is no room for them."""
        places = self._places.setdefault((air, depth_m), {})
        # A thread first skips the fans that another is flying, so that the two share the work.
        for wait in (False, True):
            for missing in [each for each in classes if each not in places]:
                lock = self._flying.setdefault((air, depth_m, missing), threading.Lock())
                if not wait and lock.locked():
                    continue
                with lock:
                    if missing not in places:
                        if not (place := self._put(*fly_fan(air, *missing, self._mesh, depth_m))):
                            return None
                        places[missing] = place
        first_row, rows = zip(*map(places.__getitem__, classes), strict=True)
        return Fans(self._table, self._peak, np.array(first_row), np.array(rows))

    def _put(self, fan: Array, peak: Array) -> tuple[int, int] | None:
        with self._filling:
            first, end = self._filled, self._filled + len(fan)
            if end > len(self._table):
                return None
            self._filled = end
        self._table[first:end], self._peak[first:end] = fan, peak
        return first, len(fan)
