"""The fans of one source, and the launch angles with which they clear a given height."""

import threading
from collections import OrderedDict
from typing import NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.effects.throw.flight import Air, Fan, fly_fans, stretched
from georisk.effects.throw.lattice import Pieces
from georisk.effects.throw.mesh import Mesh

_FANS_AT_ONCE = 48
_KEPT_BYTES = 300 << 20


class _FanStore:
    """Fans already flown, shared by all magazines and threads. The least used go first."""

    def __init__(self) -> None:
        self._fans: OrderedDict[tuple[object, ...], Fan] = OrderedDict()
        self._bytes = 0
        self._lock = threading.Lock()

    def get(self, air: Air, pieces: Pieces, mesh: Mesh, depth_m: float) -> list[Fan]:
        classes = zip(pieces.ballistic_m.tolist(), pieces.speed_m_s.tolist(), strict=True)
        keys = [(air, mesh, depth_m, *piece) for piece in classes]
        found: dict[int, Fan] = {}
        while True:
            # Looked up again for each batch, since another thread may be flying the same fans.
            with self._lock:
                for k, key in enumerate(keys):
                    if k not in found and key in self._fans:
                        self._fans.move_to_end(key)
                        found[k] = self._fans[key]
            batch = [k for k in range(len(keys)) if k not in found][:_FANS_AT_ONCE]
            if not batch:
                return [found[k] for k in range(len(keys))]
            flown = fly_fans(air, pieces.ballistic_m[batch], pieces.speed_m_s[batch], mesh, depth_m)
            for k, fan in zip(batch, flown, strict=True):
                found[k] = fan
                self._keep(keys[k], fan)

    def clear(self) -> None:
        with self._lock:
            self._fans.clear()
            self._bytes = 0

    def _keep(self, key: tuple[object, ...], fan: Fan) -> None:
        with self._lock:
            if self._fans.setdefault(key, fan) is fan:
                self._bytes += 3 * fan.vx_m_s.nbytes
            while self._bytes > _KEPT_BYTES:
                self._bytes -= 3 * self._fans.popitem(last=False)[1].vx_m_s.nbytes


FANS = _FanStore()


class Limit(NamedTuple):
    """The launch angle that just reaches a height, and where it lies in the fans' tables."""

    angle_deg: Array
    entry: Array
    fraction: Array


class Bundle:
    """One fan per class of piece, flown to `depth_m` below the launch point."""

    def __init__(self, air: Air, pieces: Pieces, mesh: Mesh, depth_m: float) -> None:
        fans = FANS.get(air, pieces, mesh, depth_m)
        self.air, self.pieces, self.mesh = air, pieces, mesh
        self._lengths = np.array([len(fan.highest) for fan in fans])
        self._starts = np.cumsum(self._lengths) - self._lengths
        self.nodes = int(self._lengths.max())
        self._height, self._vx, self._vz, self._highest = (
            np.concatenate([getattr(fan, table).ravel() for fan in fans])
            for table in ("stretched_height_m", "vx_m_s", "vz_m_s", "highest")
        )
        self._fall_length_m = air.fall_length_m(pieces.ballistic_m)
        self._angles = mesh.launch_angles_deg.copy()
        self._cosines = np.cos(np.radians(self._angles))
        self._angles[[0, -1]] = -90.0, 90.0

    def clearing(self, node: Array, height_m: Array) -> tuple[Limit, Limit]:
        """The lowest and highest launch angle that pass each node above its height.

        Both are place × class. They are equal where no angle passes.
        """
        row = self._starts + np.minimum(node[:, None], self._lengths - 1)
        first = row * len(self._angles)
        peak = first + self._highest.take(row)
        target = stretched(height_m[:, None], self._fall_length_m).astype(np.float32)
        target[node[:, None] >= self._lengths - 1] = np.finfo(np.float32).max / 4
        low = self._crossing(first, first, peak, target, +1)
        high = self._crossing(first, first + len(self._angles) - 1, peak, target, -1)
        return low, high

    def velocity(self, limit: Limit) -> tuple[Array, Array]:
        """Horizontal and vertical speed of the limiting trajectory."""
        fraction = limit.fraction.astype(np.float32)
        vx, vz = (
            v.take(limit.entry) * (1 - fraction) + v.take(limit.entry + 1) * fraction
            for v in (self._vx, self._vz)
        )
        return vx, vz

    def _crossing(self, first: Array, end: Array, peak: Array, target: Array, way: int) -> Limit:
        """Bisect from one end of a fan towards its peak for the last angle below the target."""
        index, bound = end, np.minimum if way > 0 else np.maximum
        stride = 1 << (len(self._angles).bit_length() - 1)
        while stride:
            trial = bound(index + way * stride, peak)
            index = np.where(self._height.take(trial) < target, trial, index)
            stride >>= 1
        beyond = bound(index + way, peak)
        # Weighting by the cosine makes the miss distance nearly linear in the angle.
        short = (target - self._height.take(index)).clip(0) * self._cosines.take(index - first)
        over = (self._height.take(beyond) - target).clip(0) * self._cosines.take(beyond - first)
        position = index - first + (beyond - index) * short / (short + over + 1e-30)
        lower = np.minimum(position.astype(np.intp), len(self._angles) - 2)
        fraction = position - lower
        angle = self._angles.take(lower)
        angle += fraction * (self._angles.take(lower + 1) - angle)
        return Limit(angle, first + lower, fraction)
