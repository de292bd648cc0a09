"""Count one source's pieces along one ground profile, for any barricades on it."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from georisk.arrays import Array
from georisk.effects.throw import ricochet
from georisk.effects.throw.bundle import Bundle
from georisk.effects.throw.lanes import Screens
from georisk.effects.throw.passage import Opening, Passage
from georisk.effects.throw.profiles import Profile
from georisk.effects.throw.scatter import looseness, scattered
from georisk.effects.throw.source import Source
from georisk.effects.throw.tally import Arrivals, Tally
from georisk.lazy import lazy

_HOP_SCATTERED_AFTER = 6  # cells: hops are few and discrete, so all are scattered in the end
_CLOSE_NODES = 16  # a barricade this near is no wall to scatter, which moves nothing far there


@dataclass(frozen=True, eq=False)
class Counting:
    """What is the same for one source along every profile."""

    source: Source
    bundle: Bundle
    tally: Tally
    lobbed: bool
    plane_height_m: float
    rule: ricochet.Ricochet | None

    @lazy
    def ring_areas_m2(self) -> Array:
        return self.bundle.mesh.ring_areas(self.bundle.nodes).astype(np.float32)

    @lazy
    def plane_to_ring(self) -> Array:
        """Per node. Both densities are summed as pieces per ring, which scattering conserves."""
        ranges = self.bundle.mesh.ranges(self.bundle.nodes)
        plane_m2 = self.plane_height_m * np.maximum(ranges, ranges[1] / 2)
        return (self.ring_areas_m2 / plane_m2).astype(np.float32)

    def weights(self, mass: Array, area: Array, vx: Array, vz: Array) -> tuple[Array, Array]:
        state = (part.astype(np.float32, copy=False) for part in (mass, area, vx, vz))
        return self.tally(Arrivals(self.source.material, self.lobbed, *state))


class _Deposit:
    """Adds entries' channels into cells, each split into a sharp and a loose part."""

    def __init__(
        self, cell: Array, channels: Array, scale: Array, loose: Array, cells: int
    ) -> None:
        self._channels, self._cells = np.ascontiguousarray(channels), cells
        parts = np.stack([scale * (1 - loose), scale * loose], axis=1).astype(np.float32)
        self._parts, self._rows = parts, np.stack([cell, cell + cells], axis=1, dtype=np.int32)

    def __call__(self, amounts: Array) -> Array:
        """From entry × lane to (sharp, loose) × cell × channel × lane."""
        lanes, width = amounts.shape[1], self._channels.shape[1]
        # Most entries pass over every barricade, and are added once for all lanes.
        uneven = (
            (amounts != amounts[:, :1]).any(axis=1) if lanes > 1 else np.zeros(len(amounts), bool)
        )
        shared = self._parts * (amounts[:, 0] * ~uneven)[:, None]
        into_cells = _by_columns(shared, self._rows, 2 * self._cells) @ self._channels
        total = np.repeat(into_cells.reshape(-1, 1), lanes, axis=1)
        if uneven.any():
            entry, side = np.nonzero(uneven[:, None] & (self._parts > 0))
            values = self._parts[entry, side, None] * self._channels[entry]
            rows = self._rows[entry, side, None] * np.int32(width) + np.arange(
                width, dtype=np.int32
            )
            total += _by_columns(values, rows, len(total)) @ amounts[entry]
        return total.reshape(2, self._cells, width, lanes)


def _by_columns(values: Array, rows: Array, height: int) -> sparse.csc_array:
    """A matrix with as many values in each column: both arguments are column × value."""
    columns, each = values.shape
    starts = np.arange(0, (columns + 1) * each, each, dtype=np.int32)
    return sparse.csc_array((values.ravel(), rows.ravel(), starts), (height, columns))


class Course:
    def __init__(self, counting: Counting, passage: Passage, profile: Profile) -> None:
        self._counting, self._passage, self._profile = counting, passage, profile
        bundle = counting.bundle
        pieces, cells = bundle.pieces, bundle.nodes - 1
        vx, vz = passage.vx_m_s[1], passage.vz_m_s[1]
        landing, crossing = counting.weights(
            pieces.mass_kg[passage.piece], pieces.area_m2[passage.piece], vx, vz
        )
        loose = looseness(vx, vz) * (counting.source.speed_spread is not None)
        count = pieces.count[passage.piece]
        staying = count.copy()
        self._hops: tuple[ricochet.Launches, ricochet.Flight, _Deposit] | None = None
        if counting.rule is not None:
            start = ricochet.launches(counting.rule, passage, profile, bundle)
            if len(start.cell):
                staying[start.entries] = 0
                flight = ricochet.Flight(start, profile, bundle, counting.plane_height_m)
                self._hops = start, flight, self._hop_deposit(start, flight.hops, loose)
        self._land = _Deposit(passage.cell, landing, staying, loose, cells)
        per_ring = count * counting.plane_to_ring[passage.cell + 1]
        self._cross = _Deposit(passage.cell, crossing, per_ring, loose, cells)

    def density(self, screens: Screens) -> Array:
        """Lane × channel × node, for the whole source thrown into one radian."""
        counting, passage = self._counting, self._passage
        opening = Opening(screens, counting.bundle)
        landed = opening.passed(passage.cell, passage.piece, passage.landing)
        in_cells = self._land(landed)
        if self._hops is not None:
            start, flight, deposit = self._hops
            arriving = (start.pieces_per_share @ landed[start.entries]).take(flight.hops.hop, 0)
            if screens.node.size:
                stop = flight.stopped_at(screens, counting.source.height_m)
                arriving *= flight.hops.cell[:, None] < stop.take(flight.hops.hop, 0)
            in_cells += deposit(arriving)
        rings = np.zeros((2, counting.bundle.nodes, *in_cells.shape[2:]), np.float32)
        rings[:, :-1] = in_cells / 2
        rings[:, 1:] += in_cells / 2
        rings[:, 1:] += self._cross(opening.passed(passage.cell, passage.piece, passage.crossing))

        sharp, loose = rings
        if loose.any():
            used = (sharp + loose).sum(axis=1) > 0
            reached = len(used) - used[::-1].argmax(axis=0)
            summits = self._profile.summits()
            crests = np.where(screens.node > _CLOSE_NODES, screens.node + 1, 0)
            walls = np.concatenate([crests, np.tile(summits, (len(crests), 1))], axis=1)
            sharp += scattered(loose, reached, walls, counting.bundle.mesh)
        return (sharp / counting.ring_areas_m2[:, None, None]).T

    def _hop_deposit(self, start: ricochet.Launches, hops: ricochet.Hops, loose: Array) -> _Deposit:
        counting, per_share = self._counting, start.pieces_per_share
        at_launch = (per_share @ loose[start.entries]) / per_share.sum(axis=1)
        sizes = start.mass_kg[hops.hop], start.area_m2[hops.hop]
        landing, crossing = counting.weights(*sizes, hops.vx_m_s, hops.vz_m_s)
        per_ring = (counting.plane_to_ring[:-1] + counting.plane_to_ring[1:]) / 2
        both = crossing * (hops.in_plane * per_ring[hops.cell])[:, None]
        both[hops.lands] += landing[hops.lands]
        flown = (hops.cell - start.cell[hops.hop]) / _HOP_SCATTERED_AFTER
        loose = np.minimum(flown + at_launch[hops.hop], 1)
        return _Deposit(hops.cell, both, np.ones(len(both)), loose, counting.bundle.nodes - 1)
