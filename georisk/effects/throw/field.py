"""Add sources up into a table over bearing × range."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import sparse

from georisk.arrays import Array
from georisk.catalogue import Catalogue
from georisk.effects.surroundings import Surroundings
from georisk.effects.throw import ricochet
from georisk.effects.throw.bundle import Bundle
from georisk.effects.throw.flight import Air
from georisk.effects.throw.lanes import Profile, Screens, ground_profiles, sort_into_lanes
from georisk.effects.throw.lattice import pieces_of
from georisk.effects.throw.mesh import FINE, STANDARD, Mesh
from georisk.effects.throw.passage import Branch, Flow, left_open, pass_over
from georisk.effects.throw.source import Source
from georisk.effects.throw.tally import Arrivals, Tally

# A class stands for its neighbours in mass and speed, which come down this share of the range
# nearer or farther. Without it each class's maximum range would draw a ring on the map.
_SCATTER = 0.07
_SCATTERED_FROM_SLOPE, _SCATTERED_BY_SLOPE = 0.35, 0.8
_LANES_AT_ONCE = 64
_SHALLOWEST_FLIGHT_M = 8.0
_SEARCHED_FOR_DEPTH_M = 3000.0


def mesh_for(sources: Sequence[Source]) -> Mesh:
    exact = len(sources) > 0 and all(source.speed_spread is None for source in sources)
    return FINE if exact else STANDARD


@dataclass(frozen=True, eq=False)
class Thrower:
    """Throws sources over one magazine's surroundings, and counts what the tally asks for."""

    around: Surroundings
    tally: Tally
    constants: Catalogue
    ricochet: bool = True

    def table(self, sources: Sequence[Source]) -> Array:
        """Bearing × range node × channel on `mesh_for(sources)`. The last node holds zeros."""
        mesh = mesh_for(sources)
        nothing = np.empty(0, np.float32)
        channels = self.tally(Arrivals("steel", False, *[nothing] * 4))[0].shape[1]
        total = np.zeros((mesh.bearing_count, 2, channels), np.float32)
        lowest_m = self._lowest_ground_m(mesh)
        for source in sources:
            pieces = pieces_of(source, self.constants)
            if not pieces.count.sum() > 0:
                continue
            air = Air.of(source.drag, self.constants)
            bundle = Bundle(air, pieces, mesh, _flight_depth_m(source.height_m - lowest_m))
            if bundle.nodes >= total.shape[1]:
                total = np.pad(total, ((0, 0), (0, bundle.nodes + 1 - total.shape[1]), (0, 0)))
            self._add(total[:, : bundle.nodes], source, bundle)
        reached = np.flatnonzero(total.any(axis=(0, 2)))
        return np.ascontiguousarray(total[:, : reached.max(initial=0) + 2])

    def _lowest_ground_m(self, mesh: Mesh) -> float:
        ranges = mesh.ranges(mesh.nodes_to(_SEARCHED_FOR_DEPTH_M))
        return float(self.around.ground(mesh.bearings_deg[::4], ranges).min())

    def _add(self, total: Array, source: Source, bundle: Bundle) -> None:
        mesh = bundle.mesh
        profiles, which = ground_profiles(self.around, mesh, bundle.nodes)
        lanes = sort_into_lanes(source, self.around, mesh, bundle.nodes, which)
        per_radian = np.empty((len(lanes.profile), *total.shape[1:]), np.float32)
        for k, profile in enumerate(profiles):
            course = _Course(self, source, bundle, profile)
            first, end = np.searchsorted(lanes.profile, [k, k + 1])
            for start in range(first, end, _LANES_AT_ONCE):
                some = slice(start, min(start + _LANES_AT_ONCE, end))
                per_radian[some] = course.density(Screens(*(part[some] for part in lanes.screens)))
        ranges = mesh.ranges(bundle.nodes)
        for outlet, mix in zip(source.outlets, lanes.mix, strict=True):
            share = outlet.share_per_radian(mesh.bearings_deg, ranges).astype(np.float32)
            lit = np.flatnonzero(share.max(axis=1) > 1e-12 * share.max())
            mixed = mix[lit] @ per_radian.reshape(len(per_radian), -1)
            total[lit] += mixed.reshape(len(lit), *total.shape[1:]) * share[lit, :, None]


def _flight_depth_m(drop_m: float) -> float:
    """In coarse steps, so that magazines on similar ground share their fans."""
    return _SHALLOWEST_FLIGHT_M * 4.0 ** np.ceil(np.log2(max(drop_m / _SHALLOWEST_FLIGHT_M, 1)) / 2)


class _Course:
    """One source along one ground profile: all that does not depend on the barricades."""

    def __init__(self, thrower: Thrower, source: Source, bundle: Bundle, profile: Profile) -> None:
        self._source, self._bundle, self._tally = source, bundle, thrower.tally
        constants = thrower.constants
        plane_m = constants.number("flight.exposure.height")
        self._lobbed = source.elevation.mean_deg > constants.number("flight.exposure.lobbed_above")
        ranges = bundle.mesh.ranges(bundle.nodes)
        self._areas = bundle.mesh.ring_areas(bundle.nodes).astype(np.float32)
        # Everything is summed as pieces per ring, which scattering conserves.
        self._crossing_scale = self._areas / (plane_m * np.maximum(ranges, ranges[1] / 2))

        self._passage = pass_over(profile, source, bundle, plane_m)
        self._weights = [self._weigh(b) for b in (self._passage.low, self._passage.high)]
        self._hops: _Hops | None = None
        if thrower.ricochet:
            rule, merge = ricochet.Ricochet.of(constants), source.speed_spread is not None
            start = ricochet.launches(rule, self._passage.low, profile, bundle, merge)
            if len(start.cell):
                self._hops = self._weigh_hops(start, ricochet.hop(start, profile, bundle, plane_m))

    def density(self, screens: Screens) -> Array:
        """Lane × node × channel, for the whole source thrown into one radian."""
        low, high = self._passage.flows(*left_open(screens, self._source, self._bundle))
        in_air = np.asarray((low.landed + high.landed).any(axis=2))
        channels = self._weights[0][0].shape[2] // 2
        rings = np.zeros((self._bundle.nodes, len(screens.node), 2 * channels), np.float32)
        if self._hops is not None:
            rebounding = low.landed * self._hops.start.rebounds[:, None]
            low = Flow(low.landed - rebounding, low.crossing)
            in_air |= self._add_hops(rings, self._hops, rebounding, screens)
        for flow, (landing, crossing) in zip((low, high), self._weights, strict=True):
            rings[:-1] += flow.landed @ landing[:-1]
            rings[1:] += flow.landed @ landing[1:] + flow.crossing @ crossing[1:]
        sharp, loose = rings[..., :channels], rings[..., channels:]
        if loose.any():
            sharp = sharp + _scatter(loose, in_air, self._bundle.mesh)
        return (sharp / self._areas[:, None, None]).swapaxes(0, 1)

    def _weigh(self, branch: Branch) -> tuple[Array, Array]:
        """Node × class × (sharp channels, then those to scatter), per share of the source."""
        pieces = self._bundle.pieces
        moving = np.diff(branch.ground, axis=0) != 0
        used = branch.head != branch.ground
        used[:-1] |= moving
        used[1:] |= moving
        node, piece = np.nonzero(used)
        vx, vz = branch.vx_m_s[used], branch.vz_m_s[used]
        landing, crossing = self._count(pieces.mass_kg[piece], pieces.area_m2[piece], vx, vz)
        loose = np.zeros_like(vx) if self._source.speed_spread is None else _steepness(vx, vz)
        count = pieces.count[piece]
        weights = np.zeros((2, *used.shape, 2 * landing.shape[1]), np.float32)
        weights[0, node, piece] = _split(landing, count / 2, loose)
        weights[1, node, piece] = _split(crossing, count * self._crossing_scale[node], loose)
        return weights[0], weights[1]

    def _count(self, mass: Array, area: Array, vx: Array, vz: Array) -> tuple[Array, Array]:
        state = (part.astype(np.float32) for part in (mass, area, vx, vz))
        return self._tally(Arrivals(self._source.material, self._lobbed, *state))

    def _weigh_hops(self, start: ricochet.Launches, hops: ricochet.Hops) -> "_Hops":
        lands = np.arange(len(hops.in_plane))[:, None] == hops.last_cell
        cell, hop = np.nonzero(lands | (hops.in_plane > 0))
        vx, vz = hops.vx_m_s[cell, hop], hops.vz_m_s[cell, hop]
        landing, crossing = self._count(start.mass_kg[hop], start.area_m2[hop], vx, vz)
        scale = (self._crossing_scale[:-1] + self._crossing_scale[1:]) / 2
        both = landing * lands[cell, hop, None]
        both += crossing * (hops.in_plane[cell, hop] * scale[cell])[:, None]
        # Hops are few and discrete, so all that have left their first cells are scattered.
        weights = _split(both, 0.5, ((cell - start.cell[hop]) / 6).clip(0, 1))
        width = weights.shape[1]
        rows = (cell[:, None] * width + np.arange(width)).ravel()
        to_cells = sparse.csc_array(
            (weights.ravel(), rows, np.arange(len(cell) + 1) * width),
            shape=(len(hops.in_plane) * width, len(cell)),
        )
        return _Hops(start, hops, cell, hop, to_cells)

    def _add_hops(self, rings: Array, hops: "_Hops", rebounding: Array, screens: Screens) -> Array:
        """Adds the ricochets to the rings. Gives cell × lane: where one of them ends."""
        start = hops.start
        groups = start.groups * self._bundle.pieces.count[:, None].astype(np.float32)
        counts = (rebounding @ groups)[start.cell, :, start.group]
        stop = ricochet.stopped_at(start, hops.flight, screens, self._source.height_m)
        arriving = counts[hops.hop] * (hops.cell[:, None] < stop[hops.hop])
        cells = (hops.to_cells @ arriving).reshape(len(rings) - 1, -1, rings.shape[1])
        rings[:-1] += cells.swapaxes(1, 2)
        rings[1:] += cells.swapaxes(1, 2)
        return cells.any(axis=1)


@dataclass(frozen=True, eq=False)
class _Hops:
    """The cells in which each hop lands or passes low, and what it adds to them."""

    start: ricochet.Launches
    flight: ricochet.Hops
    cell: Array
    hop: Array
    to_cells: sparse.csc_array


def _steepness(vx: Array, vz: Array) -> Array:
    """0 for a flat arrival, which barricades shadow sharply, rising to 1 for a spent piece."""
    slope = -vz / np.maximum(vx, 1e-6)
    return ((slope - _SCATTERED_FROM_SLOPE) / (_SCATTERED_BY_SLOPE - _SCATTERED_FROM_SLOPE)).clip(
        0, 1
    )


def _split(channels: Array, count: Array | float, loose: Array) -> Array:
    parts = np.stack([count * (1 - loose), count * loose], axis=1).astype(np.float32)
    return (parts[:, :, None] * channels[:, None]).reshape(len(channels), 2 * channels.shape[1])


def _scatter(rings: Array, arrivals: Array, mesh: Mesh) -> Array:
    """Spread node × lane × channel in range, but never past the last cell that pieces reach."""
    reached = np.logical_or.accumulate(arrivals[::-1])[::-1]
    allowed = np.concatenate([np.ones_like(reached[:1]), reached]).astype(np.float32)
    kernel = _scatter_kernel(len(rings), _SCATTER / mesh.growth)
    shares = rings / np.maximum(kernel @ allowed, 1e-6)[..., None]
    return (kernel @ shares.reshape(len(rings), -1)).reshape(rings.shape) * allowed[..., None]


@lru_cache(maxsize=64)
def _scatter_kernel(nodes: int, sd_nodes: float) -> Array:
    apart = np.subtract.outer(np.arange(nodes), np.arange(nodes)) / sd_nodes
    return np.where(np.abs(apart) < 4, np.exp(-0.5 * apart**2), 0).astype(np.float32)
