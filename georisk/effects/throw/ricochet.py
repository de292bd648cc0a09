"""Pieces that strike the ground at a shallow angle fly on, once, with part of their speed."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from georisk.arrays import Array
from georisk.catalogue import Catalogue
from georisk.effects.throw.bundle import Bundle
from georisk.effects.throw.lanes import NO_NODE, Screens
from georisk.effects.throw.passage import Passage
from georisk.effects.throw.profiles import Profile

_SLOWEST_M_S = 5.0
_STEEPEST_EXIT_RAD = 1.2
_STEEPEST_SLOPE = 30.0
_FEWEST = 1e-7  # of a source's pieces: fewer stay where they land
_WIDEST_HOP_RAD, _MOST_SPLITS = 0.004, 40
_CELLS_AT_ONCE = 20
_REFINEMENTS = 2
# Sums over a run of cells, to each one's end and to its middle.
_TO_ENDS = np.tri(_CELLS_AT_ONCE, dtype=np.float32)
_TO_MIDDLES = _TO_ENDS - np.eye(_CELLS_AT_ONCE, dtype=np.float32) / 2


@dataclass(frozen=True)
class Ricochet:
    critical_angle_rad: float
    speed_kept: float
    exit_angle_ratio: float

    @classmethod
    def of(cls, constants: Catalogue) -> "Ricochet":
        return cls(
            float(np.radians(constants.number("flight.ricochet.critical_angle"))),
            constants.number("flight.ricochet.speed_kept"),
            constants.number("flight.ricochet.exit_angle_ratio"),
        )

    def rebound(self, vx_m_s: Array, vz_m_s: Array, slope: Array) -> tuple[Array, Array]:
        """Exit speed, which is 0 where the piece stays, and exit angle above the horizontal."""
        tilt = np.arctan(slope)
        grazing = np.maximum(tilt - np.arctan2(vz_m_s, vx_m_s), 0)
        kept = self.speed_kept * (1 - (grazing / self.critical_angle_rad) ** 2)
        speed = kept * np.sqrt(vx_m_s**2 + vz_m_s**2)
        angle = tilt + self.exit_angle_ratio * grazing
        return speed * ((speed > _SLOWEST_M_S) & (np.abs(angle) < _STEEPEST_EXIT_RAD)), angle


class Launches(NamedTuple):
    """The hops that start along one profile. Each stands for the pieces of one mass in a cell."""

    entries: Array
    """Those of the passage whose pieces fly on."""
    pieces_per_share: sparse.csc_array
    """Hop × rebounding entry."""
    cell: Array
    speed_m_s: Array
    angle_rad: Array
    ballistic_m: Array
    mass_kg: Array
    area_m2: Array


def launches(rule: Ricochet, passage: Passage, profile: Profile, bundle: Bundle) -> Launches:
    pieces = bundle.pieces
    count = (passage.landing[1] - passage.landing[0]) * pieces.count[passage.piece]
    entries = np.flatnonzero(passage.on_low_branch & (count > _FEWEST * pieces.count.sum()))
    slope = profile.slopes(bundle.mesh.ranges(bundle.nodes)).astype(np.float32)

    def rebound(entry: Array, part: Array | float) -> tuple[Array, Array]:
        ends = (v[:, entry] for v in (passage.vx_m_s, passage.vz_m_s))
        vx, vz = (near + part * (far - near) for near, far in ends)
        return rule.rebound(vx, vz, slope[passage.cell[entry]])

    speed, angle = rebound(entries, 0.5)
    entries, speed, angle = entries[speed > 0], speed[speed > 0], angle[speed > 0]
    splits = np.ones(len(entries), np.intp)
    if len(pieces.count) == 1:
        # Near the source one cell is struck at many angles, whose hops end far apart.
        span = np.abs(rebound(entries, 0.0)[1] - rebound(entries, 1.0)[1])
        splits = np.ceil(span / _WIDEST_HOP_RAD).clip(1, _MOST_SPLITS).astype(np.intp)
        entry, hop = np.repeat(entries, splits), np.arange(splits.sum())
        part = (hop - np.repeat(splits.cumsum() - splits, splits) + 0.5) / np.repeat(splits, splits)
        speed, angle = rebound(entry, part)
        speed, angle = (
            np.maximum(speed, _SLOWEST_M_S),
            angle.clip(-_STEEPEST_EXIT_RAD, _STEEPEST_EXIT_RAD),
        )
        cell = passage.cell[entry]
    else:
        # On a lattice, the speeds of one mass in a pair of cells hop as one.
        masses, mass = np.unique(pieces.ballistic_m, return_inverse=True)
        entry, mass = entries, mass[passage.piece[entries]]
        cell = np.minimum(passage.cell[entry] // 2 * 2 + mass % 2, bundle.nodes - 2)
        keys, hop = np.unique(cell * len(masses) + mass, return_inverse=True)
        cell = keys // len(masses)

    piece, weight = passage.piece[entry], count[entry]
    total = np.bincount(hop, weight)
    sizes = (size[piece] for size in (pieces.ballistic_m, pieces.mass_kg, pieces.area_m2))
    means = (np.bincount(hop, weight * value) / total for value in (speed, angle, *sizes))
    each = (pieces.count[piece] / np.repeat(splits, splits)).astype(np.float32)
    per_share = sparse.csc_array(
        (each, hop, np.append(0, splits.cumsum())), (len(cell), len(entries))
    )
    return Launches(entries, per_share, cell, *(mean.astype(np.float32) for mean in means))


class Hops(NamedTuple):
    """An entry for each cell in which a hop lands or flies low."""

    hop: Array
    cell: Array
    lands: Array
    in_plane: Array
    """The part of the cell that is flown lower than the top of the vertical plane."""
    vx_m_s: Array
    vz_m_s: Array


class _State(NamedTuple):
    """The hops still in the air, each at the start of its next cell."""

    hop: Array
    cell: Array
    range_m: Array
    height_m: Array
    vx_m_s: Array
    slope: Array


class Flight:
    """Flies each hop from the middle of its cell of impact until it meets the ground again."""

    def __init__(self, start: Launches, profile: Profile, bundle: Bundle, plane_m: float) -> None:
        self._start, self._air, self._plane_m = start, bundle.air, plane_m
        self._last_cell = bundle.nodes - 2
        nodes = bundle.nodes + _CELLS_AT_ONCE
        self._ranges = bundle.mesh.ranges(nodes).astype(np.float32)
        self._ground = np.full(nodes, profile.height_m[-1], np.float32)
        self._ground[: bundle.nodes] = profile.height_m
        self._ridge_m, self._ridge_range_m = np.full((2, nodes), -1e9, np.float32)
        self._ridge_m[profile.ridge_cell] = profile.ridge_height_m
        self._ridge_range_m[profile.ridge_cell] = profile.ridge_range_m
        self._heights = np.full((nodes, len(start.cell)), np.inf, np.float32)

        middle, height = (
            (a[start.cell] + a[start.cell + 1]) / 2 for a in (self._ranges, self._ground)
        )
        terminal = np.sqrt(bundle.air.gravity_m_s2 * bundle.air.fall_length_m(start.ballistic_m))
        self._fastest_fall_m_s = np.maximum(terminal, -start.speed_m_s * np.sin(start.angle_rad))
        vx = start.speed_m_s * np.cos(start.angle_rad)
        state = _State(np.arange(len(vx)), start.cell, middle, height, vx, np.tan(start.angle_rad))
        runs = []
        while len(state.hop):
            hops, state = self._advance(state)
            runs.append(hops)
        self.hops = Hops(*(np.concatenate(part) for part in zip(*runs, strict=True)))

    def stopped_at(self, screens: Screens, launch_height_m: float) -> Array:
        """Hop × lane: the first cell that a barricade keeps the hop from."""
        node = np.minimum(screens.node, len(self._heights) - 1)
        too_low = self._heights[node] < (screens.rise_m + launch_height_m)[..., None]
        return np.where(too_low, screens.node[..., None], NO_NODE).min(axis=1, initial=NO_NODE).T

    def _advance(self, state: _State) -> tuple[Hops, _State]:
        node = state.cell + np.arange(_CELLS_AT_ONCE + 1)[:, None]
        cell, edges = node[:-1], self._ranges.take(node)
        whole = edges[1:] - edges[:-1]
        edges[0] = state.range_m
        run = edges[1:] - edges[:-1]
        ballistic, gravity = self._start.ballistic_m[state.hop], self._air.gravity_m_s2

        # Picard's iteration of the equations of motion, with range as the variable.
        slope, vx = state.slope, state.vx_m_s
        for _ in range(_REFINEMENTS):
            path = np.sqrt(1 + slope * slope)
            loss = self._air.slowing_per_m(vx * path, ballistic).astype(np.float32) * path * run
            vx = np.maximum(state.vx_m_s * np.exp(-(_TO_MIDDLES @ loss)), 1e-3)
            turn = gravity * run / (vx * vx)
            slope = np.maximum(state.slope - _TO_MIDDLES @ turn, -_STEEPEST_SLOPE)
        height = np.concatenate([state.height_m[None], state.height_m + _TO_ENDS @ (slope * run)])
        self._heights[node[1:], state.hop] = height[1:]

        above = height - self._ground.take(node)
        above[0, state.cell == self._start.cell[state.hop]] = 0
        to_ridge = self._ridge_range_m.take(cell) - edges[:-1]
        on_ridge = (to_ridge > 0) & (height[:-1] + slope * to_ridge < self._ridge_m.take(cell))
        down = (above[1:] < 0) | on_ridge | (cell >= self._last_cell)
        last = np.where(down.any(axis=0), down.argmax(axis=0), _CELLS_AT_ONCE)
        order = np.arange(_CELLS_AT_ONCE)[:, None]
        low = np.minimum(above[:-1], above[1:]) < self._plane_m
        at = np.nonzero((order == last) | (low & (order < last)))

        near, far = above[:-1][at], above[1:][at]
        covered = np.abs(far.clip(0, self._plane_m) - near.clip(0, self._plane_m))
        in_plane = (covered + 1e-6) / (np.abs(far - near) + 1e-6) * run[at] / whole[at]
        # A last cell's middle can lie far under the ground, where the slope means little.
        hop = state.hop[at[1]]
        vz = np.maximum(vx[at] * slope[at], -self._fastest_fall_m_s[hop])
        hops = Hops(hop, cell[at], at[0] == last[at[1]], in_plane, vx[at], vz)

        end_vx = np.maximum(vx[-1] * np.exp(-loss[-1] / 2), 1e-3)
        ends = state.hop, node[-1], edges[-1], height[-1], end_vx, slope[-1] - turn[-1] / 2
        return hops, _State(*(part[last == _CELLS_AT_ONCE] for part in ends))
