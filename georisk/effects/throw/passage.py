"""Follow a source along one ground profile.

At any range the launch angles still in the air form one interval, which the ground and the
crests can only narrow. What the interval loses between two nodes has landed there. Angles are
held as shares of the source, so every count is a subtraction and no piece is lost.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.effects.throw.bundle import Bundle
from georisk.effects.throw.lanes import NO_NODE, Profile, Screens
from georisk.effects.throw.source import Source


class Branch(NamedTuple):
    """The low or the high trajectories, as node × class."""

    ground: Array
    """The share of the source below the angle that meets the ground here."""
    head: Array
    """The same for the top of the vertical plane."""
    vx_m_s: Array
    vz_m_s: Array


class Flow(NamedTuple):
    """Shares of each class on one branch, as cell × lane × class."""

    landed: Array
    crossing: Array
    """Through the vertical plane at the cell's far node."""


@dataclass(frozen=True, eq=False)
class Passage:
    low: Branch
    high: Branch

    def flows(self, open_from: Array, open_to: Array) -> tuple[Flow, Flow]:
        """What lands and crosses, of the shares that the barricades leave open in each cell."""

        def within(share: Array) -> Array:
            return np.minimum(np.maximum(share[:, None], open_from), open_to)

        low_end, high_end = within(self.low.ground[1:]), within(self.high.ground[1:])
        return (
            Flow(low_end - within(self.low.ground[:-1]), within(self.low.head[1:]) - low_end),
            Flow(within(self.high.ground[:-1]) - high_end, high_end - within(self.high.head[1:])),
        )


def pass_over(profile: Profile, source: Source, bundle: Bundle, plane_height_m: float) -> Passage:
    nodes = np.arange(bundle.nodes)
    ground = profile.height_m[: bundle.nodes] - source.height_m
    limits = bundle.clearing(nodes, ground)
    low, high = (source.elevation.share_below(limit.angle_deg) for limit in limits)
    low[0], high[0] = 0.0, 1.0

    node = np.ceil(bundle.mesh.position(profile.ridge_range_m)).astype(np.intp)
    reached = node < bundle.nodes
    if reached.any():
        rise = profile.ridge_height_m[reached] - source.height_m
        over_from, over_to = clear_crests(source, bundle, profile.ridge_range_m[reached], rise)
        np.maximum.at(low, node[reached], over_from)
        np.minimum.at(high, node[reached], over_to)

    low, high = np.maximum.accumulate(low), np.minimum.accumulate(high)
    meeting = np.minimum(low, high).max(axis=0)
    low, high = np.minimum(low, meeting), np.maximum(high, meeting)
    head_low, head_high = (
        source.elevation.share_below(limit.angle_deg).clip(low, high).astype(np.float32)
        for limit in bundle.clearing(nodes, ground + plane_height_m)
    )
    return Passage(
        Branch(low.astype(np.float32), head_low, *bundle.velocity(limits[0])),
        Branch(high.astype(np.float32), head_high, *bundle.velocity(limits[1])),
    )


def clear_crests(
    source: Source, bundle: Bundle, distance_m: Array, rise_m: Array
) -> tuple[Array, Array]:
    """Crest × class: the shares between which a source passes over each crest."""
    position = bundle.mesh.position(distance_m).clip(1)
    before = position.astype(np.intp)
    part = (position - before)[:, None]
    # Sighted to the nodes on either side, so that only the drop has to be interpolated.
    near, far = (
        bundle.clearing(node, rise_m * bundle.mesh.range_at(node) / distance_m)
        for node in (before, before + 1)
    )
    low, high = (
        source.elevation.share_below(a.angle_deg * (1 - part) + b.angle_deg * part)
        for a, b in zip(near, far, strict=True)
    )
    return low, high


def left_open(screens: Screens, source: Source, bundle: Bundle) -> tuple[Array, Array]:
    """Cell × lane × class: the shares between which the barricades so far let a source pass."""
    lanes, classes = len(screens.node), len(bundle.pieces.count)
    lane, crest = np.nonzero(screens.node < NO_NODE)
    if not len(lane):
        return np.zeros((1, lanes, 1), np.float32), np.ones((1, lanes, 1), np.float32)
    places, place = np.unique(
        screens.distance_m[lane, crest] + 1j * screens.rise_m[lane, crest], return_inverse=True
    )
    low, high = (
        a.astype(np.float32) for a in clear_crests(source, bundle, places.real, places.imag)
    )
    # Each lane is a short staircase in range: build its steps, then look each cell's step up.
    steps = (lanes, screens.node.shape[1] + 1, classes)
    open_from, open_to = np.zeros(steps, np.float32), np.ones(steps, np.float32)
    open_from[lane, crest + 1], open_to[lane, crest + 1] = low[place], high[place]
    open_from = np.maximum.accumulate(open_from, axis=1)
    open_to = np.maximum(np.minimum.accumulate(open_to, axis=1), open_from)
    passed = (screens.node <= np.arange(bundle.nodes - 1)[:, None, None]).sum(axis=2)
    step = passed + np.arange(lanes) * steps[1]
    return open_from.reshape(-1, classes).take(step, 0), open_to.reshape(-1, classes).take(step, 0)
