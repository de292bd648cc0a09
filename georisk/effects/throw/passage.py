"""Follow a source along one ground profile.

At any range the launch angles still in the air form one interval, which the ground and the
crests can only narrow. What the interval loses between two nodes has landed there. Angles are
held as shares of the source, so every count is a subtraction and no piece is lost.
"""

from typing import NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.effects.throw.bundle import HIGH, LOW, Bundle, Limit
from georisk.effects.throw.lanes import NO_NODE, Screens
from georisk.effects.throw.profiles import Profile

_FEWEST = 1e-10  # of a source's pieces: fewer are not followed


class Passage(NamedTuple):
    """An entry for each cell, class and branch in which pieces land or fly low."""

    cell: Array
    piece: Array
    on_low_branch: Array
    landing: Array
    """The two shares between which pieces land in the cell."""
    crossing: Array
    """The two between which they cross the vertical plane at its far node."""
    vx_m_s: Array
    """At the cell's near and far node, of the trajectory that meets the ground there."""
    vz_m_s: Array


class Follower:
    """Follows one source along profile after profile, starting each search from the last."""

    def __init__(self, bundle: Bundle, launch_height_m: float, plane_height_m: float) -> None:
        self._bundle, self._launch_m, self._plane_m = bundle, launch_height_m, plane_height_m
        self._last: tuple[Limit, Limit] | None = None
        self._dense = bundle.node * len(bundle.lengths) + bundle.piece
        self._entry = np.zeros(bundle.nodes * len(bundle.lengths), np.intp)
        self._entry[self._dense] = np.arange(len(self._dense))
        self._spent = bundle.node == bundle.lengths[bundle.piece] - 1

    def along(self, profile: Profile) -> Passage:
        bundle = self._bundle
        ground = (profile.height_m - self._launch_m).take(bundle.node)
        ground[self._spent] = np.inf  # wherever the ground is, a class ends with its fan
        self._last = limits = bundle.clearing(bundle.reachable, ground, self._last)
        low, high = self._in_air(limits, profile)
        head = bundle.clearing(bundle.reachable, ground + self._plane_m, limits)
        head_low, head_high = (self._table(limit, 0.0).clip(low, high) for limit in head)

        least = _FEWEST * bundle.pieces.count.sum() / bundle.pieces.count
        bounds = {
            LOW: (low[:-1], low[1:], low[1:], head_low[1:]),
            HIGH: (high[1:], high[:-1], head_high[1:], high[1:]),
        }
        branches = [self._branch(b, limits[b], bounds[b], least) for b in (LOW, HIGH)]
        return Passage(*(np.concatenate(parts, axis=-1) for parts in zip(*branches, strict=True)))

    def _table(self, limit: Limit, beyond: float) -> Array:
        """Node × class."""
        table = np.full(len(self._entry), beyond)
        table[self._dense] = self._bundle.share_below(limit.position)
        return table.reshape(self._bundle.nodes, -1)

    def _in_air(self, limits: tuple[Limit, Limit], profile: Profile) -> tuple[Array, Array]:
        low, high = self._table(limits[LOW], 0.0), self._table(limits[HIGH], 1.0)
        low[0], high[0] = 0.0, 1.0
        if len(profile.ridge_cell):
            rise = profile.ridge_height_m - self._launch_m
            over_from, over_to = clear_crests(self._bundle, profile.ridge_range_m, rise)
            behind = profile.ridge_cell + 1
            low[behind] = np.maximum(low[behind], over_from)
            high[behind] = np.minimum(high[behind], over_to)
        low, high = np.maximum.accumulate(low), np.minimum.accumulate(high)
        meeting = np.minimum(low, high).max(axis=0)
        return np.minimum(low, meeting), np.maximum(high, meeting)

    def _branch(
        self, branch: int, limit: Limit, bounds: tuple[Array, ...], least: Array
    ) -> Passage:
        classes = len(least)
        used = np.flatnonzero(bounds[1] - bounds[0] + bounds[3] - bounds[2] > least)
        shares = np.array([bound.ravel().take(used) for bound in bounds])
        entry = self._entry.take(np.stack([used, used + classes]))
        velocity = self._bundle.velocity(limit, entry)
        cell, piece = np.divmod(used, classes)
        return Passage(
            cell, piece, np.full(len(used), branch == LOW), shares[:2], shares[2:], *velocity
        )


def clear_crests(bundle: Bundle, distance_m: Array, rise_m: Array) -> tuple[Array, Array]:
    """Crest × class: the shares between which a source passes over each crest."""
    position = bundle.mesh.position(distance_m).clip(1)
    # Sighted to the nodes on either side, so that only the drop has to be interpolated.
    node = position.astype(np.intp) + np.arange(2)[:, None]
    height = rise_m * bundle.mesh.range_at(node) / distance_m
    node, piece, height = np.broadcast_arrays(
        node[..., None], np.arange(len(bundle.lengths)), height[..., None]
    )
    limits = bundle.clearing(bundle.places(node.ravel(), piece.ravel()), height.ravel())
    part = (position % 1)[:, None]
    low, high = (
        bundle.share_below(near + part * (far - near))
        for near, far in (limit.position.reshape(node.shape) for limit in limits)
    )
    return low, high


class Opening:
    """What the barricades of some lanes leave open: a short staircase in range."""

    def __init__(self, screens: Screens, bundle: Bundle) -> None:
        self._classes = len(bundle.lengths)
        lane, crest = np.nonzero(screens.node < NO_NODE)
        self._nodes, step = np.unique(screens.node[lane, crest], return_inverse=True)
        self._lanes = len(screens.node)
        if not len(lane):
            return
        crests = screens.distance_m[lane, crest] + 1j * screens.rise_m[lane, crest]
        places, place = np.unique(crests, return_inverse=True)
        low, high = clear_crests(bundle, places.real, places.imag)
        self._from = np.zeros((len(self._nodes) + 1, self._classes, self._lanes), np.float32)
        self._to = np.ones_like(self._from)
        for k in range(screens.node.shape[1]):  # a lane has one crest of each rank
            at, own = (step[crest == k] + 1, slice(None), lane[crest == k]), place[crest == k]
            self._from[at] = np.maximum(self._from[at], low[own])
            self._to[at] = np.minimum(self._to[at], high[own])
        for k in range(len(self._nodes)):
            np.maximum(self._from[k], self._from[k + 1], out=self._from[k + 1])
            np.minimum(self._to[k], self._to[k + 1], out=self._to[k + 1])

    def passed(self, cell: Array, piece: Array, between: Array) -> Array:
        """Entry × lane: how much of each interval of shares gets as far as its cell."""
        if not len(self._nodes):
            return np.repeat((between[1] - between[0]).astype(np.float32)[:, None], self._lanes, 1)
        row = np.searchsorted(self._nodes, cell, "right") * self._classes + piece
        start, end = (t.reshape(-1, self._lanes).take(row, 0) for t in (self._from, self._to))
        lower, upper = between.astype(np.float32)[..., None]
        np.maximum(start, lower, out=start)
        np.minimum(end, upper, out=end)
        end -= start
        return np.maximum(end, 0, out=end)
