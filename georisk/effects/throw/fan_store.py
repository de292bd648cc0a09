"""Fans already flown, shared by all magazines and threads."""

import threading

import numpy as np

from georisk.arrays import Array
from georisk.effects.throw.flight import Air, Fan, fly_fans
from georisk.effects.throw.lattice import Pieces
from georisk.effects.throw.mesh import Mesh

_FANS_AT_ONCE = 64
_SHELF_ENTRIES = 20_000_000  # 240 MB once it is full


class Shelf:
    """The tables of many fans on one mesh, end to end, with a row for each range node."""

    def __init__(self, mesh: Mesh, entries: int) -> None:
        rows = entries // len(mesh.launch_angles_deg)
        tables = np.empty((3, rows, len(mesh.launch_angles_deg)), np.float32)
        self.stretched_height_m, self.vx_m_s, self.vz_m_s = tables
        self.highest = np.empty(rows, np.intp)
        self.places: dict[tuple[Air, float], dict[tuple[float, float], tuple[int, int]]] = {}
        self._filled = 0

    def put(self, fan: Fan) -> tuple[int, int] | None:
        """Its first row and its number of rows, or None if there is no room."""
        first, length = self._filled, len(fan.highest)
        if first + length > len(self.highest):
            return None
        for name, table in vars(fan).items():
            getattr(self, name)[first : first + length] = table
        self._filled += length
        return first, length


_shelves: dict[Mesh, Shelf] = {}
_flying = threading.Lock()


def fans_of(air: Air, pieces: Pieces, mesh: Mesh, depth_m: float) -> tuple[Shelf, Array, Array]:
    """The shelf that holds a fan for every class, with each fan's first row and length."""
    classes = list(zip(pieces.ballistic_m.tolist(), pieces.speed_m_s.tolist(), strict=True))
    shelf = _shelves.get(mesh)
    if shelf is None or not set(classes) <= shelf.places.get((air, depth_m), {}).keys():
        with _flying:
            shelf, entries = _shelves.get(mesh), _SHELF_ENTRIES
            # A full shelf is left to those who still use it.
            while shelf is None or not _stock(shelf, air, classes, mesh, depth_m):
                shelf, entries = Shelf(mesh, entries), 2 * entries
            _shelves[mesh] = shelf
    places = shelf.places[air, depth_m]
    first, length = np.array([places[piece] for piece in classes]).T
    return shelf, first, length


def forget_fans() -> None:
    _shelves.clear()


def _stock(
    shelf: Shelf, air: Air, classes: list[tuple[float, float]], mesh: Mesh, depth_m: float
) -> bool:
    places = shelf.places.setdefault((air, depth_m), {})
    missing = [piece for piece in classes if piece not in places]
    for start in range(0, len(missing), _FANS_AT_ONCE):
        batch = missing[start : start + _FANS_AT_ONCE]
        ballistic_m, speed_m_s = np.array(batch).T
        for piece, fan in zip(
            batch, fly_fans(air, ballistic_m, speed_m_s, mesh, depth_m), strict=True
        ):
            place = shelf.put(fan)
            if place is None:
                return False
            places[piece] = place
    return True
