"""The fans of one source, and the shares of it that clear a given height."""

from typing import NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.effects.throw.fan_store import fans_of
from georisk.effects.throw.flight import Air, stretched
from georisk.effects.throw.lattice import Pieces
from georisk.effects.throw.mesh import Mesh
from georisk.effects.throw.source import Elevation

LOW, HIGH = 0, 1
_SHARES_PER_ANGLE = 64  # how finely shares are tabulated between two angles of a fan


class Places(NamedTuple):
    """Pairs of a range node and a class, as entries in the fans' tables."""

    first: Array
    peak: Array
    fall_length_m: Array


class Limit(NamedTuple):
    """On one branch, the launch angle that just reaches a height at each place."""

    below: Array
    """The entry of the last angle that falls short."""
    above: Array
    target: Array
    """The stretched height."""
    position: Array
    """As a fractional index among the fan's angles."""


class Bundle:
    """One fan per class of piece, flown to `depth_m` below the launch point."""

    def __init__(
        self, air: Air, pieces: Pieces, elevation: Elevation, mesh: Mesh, depth_m: float
    ) -> None:
        self.air, self.pieces, self.mesh = air, pieces, mesh
        self._shelf, self._starts, self.lengths = fans_of(air, pieces, mesh, depth_m)
        self.nodes = int(self.lengths.max())
        self._height = self._shelf.stretched_height_m.ravel()
        self._fall_length_m = air.fall_length_m(pieces.ballistic_m).astype(np.float32)
        self._floor_m = stretched(-float(depth_m), self._fall_length_m)
        angles = mesh.launch_angles_deg.copy()
        self._angle_count = len(angles)
        self._cosines = np.cos(np.radians(angles)).astype(np.float32)
        angles[[0, -1]] = -90.0, 90.0
        positions = np.arange((len(angles) - 1) * _SHARES_PER_ANGLE + 2) / _SHARES_PER_ANGLE
        self._shares = elevation.share_below(np.interp(positions, np.arange(len(angles)), angles))
        self._share_steps = np.diff(self._shares)

        self.node, self.piece = np.nonzero(np.arange(self.nodes)[:, None] < self.lengths)
        """Every node that each class can reach, and one more."""
        self.reachable = self.places(self.node, self.piece)

    def places(self, node: Array, piece: Array) -> Places:
        row = self._starts[piece] + np.minimum(node, self.lengths[piece] - 1)
        first = row * self._angle_count
        return Places(first, first + self._shelf.highest[row], self._fall_length_m[piece])

    def clearing(
        self, places: Places, height_m: Array, near: tuple[Limit, Limit] | None = None
    ) -> tuple[Limit, Limit]:
        """The lowest and highest angle that pass above each height: equal where none does.

        `near`, the answer for similar heights, saves work and changes nothing.
        """
        target = stretched(height_m.astype(np.float32), places.fall_length_m)
        low, high = (
            self._limit(places, target, b, near[b].below if near else None) for b in (LOW, HIGH)
        )
        return low, high

    def share_below(self, position: Array) -> Array:
        scaled = position * _SHARES_PER_ANGLE
        index = scaled.astype(np.intp)
        return self._shares.take(index) + (scaled - index) * self._share_steps.take(index)

    def velocity(self, limit: Limit, chosen: Array) -> tuple[Array, Array]:
        """Horizontal and vertical speed of the limiting trajectory, at some reachable places.

        Its neighbours may pass far above it or have ended far below. Along a fall, the one
        speed is linear in the stretched height and the other in its square.
        """
        below, above = limit.below.take(chosen), limit.above.take(chosen)
        length = self.reachable.fall_length_m.take(chosen)
        floor = self._floor_m.take(self.piece.take(chosen))
        low, high = (np.maximum(self._height.take(entry), floor) for entry in (below, above))
        target = np.minimum(np.maximum(limit.target.take(chosen), low), high)
        part = (target - low) / (high - low + 1e-9)
        squared = part * (2 * length + target + low) / (2 * length + high + low + 1e-9)
        vx, vz = self._shelf.vx_m_s.ravel(), self._shelf.vz_m_s.ravel()
        vx_below, vz_below = vx.take(below), vz.take(below)
        return (
            vx_below + part * (vx.take(above) - vx_below),
            vz_below + squared * (vz.take(above) - vz_below),
        )

    def _limit(self, places: Places, target: Array, branch: int, guess: Array | None) -> Limit:
        way, bound = (1, np.minimum) if branch == LOW else (-1, np.maximum)
        end = places.first if branch == LOW else places.first + (self._angle_count - 1)
        if guess is None:
            below = self._bisect(end, places.peak, target, way)
        else:
            below = guess.copy()
            too_far = (self._height.take(below) >= target) & (below != end)
            too_near = self._height.take(bound(below + way, places.peak)) < target
            wrong = np.flatnonzero(too_far | (too_near & (below != places.peak)))
            below[wrong] = self._bisect(end[wrong], places.peak[wrong], target[wrong], way)
        above = bound(below + way, places.peak)
        start, step = below - places.first, above - below
        # Weighting by the cosine makes the miss distance nearly linear in the angle.
        short = np.maximum(target - self._height.take(below), 0) * self._cosines.take(start)
        over = np.maximum(self._height.take(above) - target, 0) * self._cosines.take(start + step)
        return Limit(below, above, target, start + step * (short / (short + over + 1e-30)))

    def _bisect(self, end: Array, peak: Array, target: Array, way: int) -> Array:
        """From one end of a fan towards its peak, the last entry under the target."""
        below, bound = end.copy(), np.minimum if way > 0 else np.maximum
        stride = 1 << (self._angle_count.bit_length() - 1)
        while stride:
            trial = bound(below + way * stride, peak)
            under = self._height.take(trial) < target
            trial -= below
            trial *= under
            below += trial
            stride >>= 1
        return below
