"""Paint what the events do onto a grid.

The grid is cut into square tiles. A footprint's tables get coarser with range, so a tile far
from an event is sampled only at every few cells (its stride), and interpolated between them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.cache import Cache
from georisk.effects.throw.mesh import STANDARD
from georisk.lazy import lazy
from georisk.risk.axes import Axes, Lookup, closed
from georisk.risk.event import Event, Exposure
from georisk.risk.footprint import Footprint
from georisk.risk.maps.grid import Grid
from georisk.risk.maps.summed_loads import SummedExposure, joined, loads_of
from georisk.study.model import Magazine
from georisk.threads import Pool, Progress, silently

_TILE = 32  # cells across
_STRIDES = (32, 16, 8, 4, 2, 1)
_FINEST_SHARE_OF_RANGE = 0.0175  # one degree, which is the tables' step
_SAMPLES_AT_ONCE = 100_000  # with fewer, threads spend their time handing over the GIL
_MEMBERS_AT_ONCE = 16

_Sampler = Callable[[Array, Array], Array]


class Quantity(NamedTuple):
    """What a raster shows."""

    title: str
    unit: str
    value: Callable[[Exposure], Array]
    reach_m: Callable[[Event], float]
    """From any member. Beyond it the value is 0."""
    is_risk: bool = True
    """A risk is the sum of frequency × value over the events. Else the highest value counts."""
    table_bearings: int = 0
    """If not 0, a lone magazine's values are costly, and tabulated once at this many bearings."""
    kept: bool = False
    """Each event's tiles are cached, as every variant of a study paints this again."""


class _Patch(NamedTuple):
    stride: int
    tiles: Array
    values: Array
    """Tile × row × column, at every stride and on both of the tile's edges.

    A group's loads have a first axis more.
    """


@dataclass(frozen=True, eq=False)
class Painter:
    grid: Grid
    pool: Pool
    cache: Cache

    def paint(
        self, quantity: Quantity, events: Sequence[Event], progress: Progress = silently
    ) -> Array:
        """Row × column, in float32. The events are joined in their order, whoever computed them."""
        join = np.add if quantity.is_risk else np.maximum
        count = self._shape[0] * self._shape[1]
        canvas = {
            s: np.zeros((count, _TILE // s + 1, _TILE // s + 1), np.float32) for s in _STRIDES
        }

        def patches(event: Event) -> list[_Patch]:
            key = quantity, self.grid, event.footprints, *event.axes
            compute = partial(self._patches, quantity, event)
            return self.cache.get(key, compute) if quantity.kept else compute()

        for event, own in zip(
            events, self.pool.map(patches, events, "Mapping risk", progress), strict=True
        ):
            weight = np.float32(event.frequency if quantity.is_risk else 1)
            for stride, tiles, values in own:
                canvas[stride][tiles] = join(canvas[stride][tiles], weight * values)
        raster, across = self.grid.zeros(), self._shape[1]

        def fill(row: int) -> None:
            values, *finer = (canvas[s][row * across : (row + 1) * across] for s in _STRIDES)
            for more in finer:
                values = join(_doubled(values), more)
            band = raster[row * _TILE : (row + 1) * _TILE]
            band[:] = np.concatenate(values[:, : len(band), :_TILE], axis=1)[:, : self.grid.columns]

        self.pool.map(fill, range(self._shape[0]))
        return raster

    def _patches(self, quantity: Quantity, event: Event) -> list[_Patch]:
        reach_m = quantity.reach_m(event)
        if len(event.magazines) == 1:
            tiles = self._tiles(event.axes, reach_m)
            return self._sampled(self._sampler(quantity, event, reach_m), tiles)

        def judged(loads: _Patch) -> _Patch:
            exposure = SummedExposure(event, [], loads.values.reshape(len(loads.values), -1))
            values = quantity.value(exposure) * (exposure.nearest_m < reach_m)
            return loads._replace(values=values.astype(np.float32).reshape(loads.values.shape[1:]))

        key = SummedExposure, self.grid, event.footprints, *event.axes
        return self.pool.map(judged, self.cache.get(key, partial(self._summed, event)))

    def _summed(self, event: Event) -> list[_Patch]:
        """A group's loads. Each member's are sampled at its own strides, as most lie far off."""

        def loads(member: tuple[Magazine, Axes, Footprint]) -> list[_Patch]:
            _, axes, footprint = member
            return self._sampled(
                lambda x_m, y_m: loads_of(Exposure(event, [footprint.at(*axes.polar(x_m, y_m))])),
                self._tiles([axes], np.inf),
            )

        # Only tiles that the group samples at some stride can have a member that does.
        own = self._tiles(event.axes, np.inf)
        held = {s: np.sort(np.concatenate([own[f] for f in _STRIDES if f <= s])) for s in _STRIDES}
        canvas: dict[int, Array] = {}
        members = list(event.members())
        for first in range(0, len(members), _MEMBERS_AT_ONCE):
            for patches in self.pool.map(loads, members[first : first + _MEMBERS_AT_ONCE]):
                for stride, tiles, values in patches:
                    if stride not in canvas:
                        shape = len(values), len(held[stride]), *values.shape[2:]
                        canvas[stride] = np.zeros(shape, np.float32)
                    at = np.searchsorted(held[stride], tiles)
                    canvas[stride][:, at] = joined(canvas[stride][:, at], values)
        summed = []
        for coarser, stride in zip((None, *_STRIDES), _STRIDES, strict=False):
            if coarser:
                below = canvas[coarser][:, np.searchsorted(held[coarser], held[stride])]
                canvas[stride] = joined(canvas[stride], _doubled(below))
            step = _SAMPLES_AT_ONCE // (_TILE // stride + 1) ** 2
            for first in range(0, len(own[stride]), step):
                tiles = own[stride][first : first + step]
                at = np.searchsorted(held[stride], tiles)
                summed.append(_Patch(stride, tiles, canvas[stride][:, at]))
        return summed

    def _tiles(self, members: Sequence[Axes], reach_m: float) -> dict[int, Array]:
        """Those within reach of any member, by the stride that the nearest calls for."""
        centres, radius_m = self._circles
        apart_m = reduce(np.minimum, (abs(centres - complex(a.x_m, a.y_m)) for a in members))
        nearest_m = (apart_m - radius_m).clip(0)
        cells = _FINEST_SHARE_OF_RANGE * nearest_m / self.grid.cell_size_m
        strides = 2 ** np.floor(np.log2(cells.clip(1, _TILE)))
        return {s: np.flatnonzero((strides == s) & (nearest_m < reach_m)) for s in _STRIDES}

    def _sampled(self, value_at: _Sampler, tiles: dict[int, Array]) -> list[_Patch]:
        places = [self._places(stride, own) for stride, own in tiles.items()]
        x_y = np.concatenate([each.reshape(2, -1) for each in places], axis=1)
        batches = np.array_split(x_y, x_y.shape[1] // _SAMPLES_AT_ONCE + 1, axis=1)
        values = self.pool.map(lambda batch: value_at(*batch), batches)
        ends = np.cumsum([each[0].size for each in places])[:-1]
        parts = np.split(np.concatenate(values, axis=-1, dtype=np.float32), ends, axis=-1)
        return [
            _Patch(stride, own, part.reshape(*part.shape[:-1], *each.shape[1:]))
            for (stride, own), part, each in zip(tiles.items(), parts, places, strict=True)
        ]

    def _places(self, stride: int, tiles: Array) -> Array:
        """(x, y) × tile × row × column."""
        corners, nodes = np.divmod(tiles[:, None], self._shape[1]), np.arange(0, _TILE + 1, stride)
        return np.array(self.grid.local(*(corner * _TILE + nodes for corner in corners)))

    def _sampler(self, quantity: Quantity, event: Event, reach_m: float) -> _Sampler:
        """For a lone magazine."""
        if not quantity.table_bearings:
            return lambda x_m, y_m: quantity.value(event.at(x_m, y_m))
        (axes,), (footprint,) = event.axes, event.footprints
        mesh = replace(STANDARD, bearing_count=quantity.table_bearings)

        def tabulate() -> Array:
            ranges_m = mesh.ranges(mesh.nodes_to(reach_m)).clip(1e-3).astype(np.float32)
            bearing, range_m = np.meshgrid(mesh.bearings_deg.astype(np.float32), ranges_m)
            exposure = Exposure(event, [footprint.at(range_m.ravel(), bearing.ravel())])
            return closed((quantity.value(exposure).reshape(range_m.shape) * (range_m < reach_m)).T)

        table = self.cache.get((quantity, footprint), tabulate)
        return lambda x_m, y_m: Lookup(mesh, *axes.polar(x_m, y_m)).of(table)

    @lazy
    def _shape(self) -> tuple[int, int]:
        """In tiles."""
        return -(-self.grid.rows // _TILE), -(-self.grid.columns // _TILE)

    @lazy
    def _circles(self) -> tuple[Array, Array]:
        """The centre, as x + iy, and the radius of one around each tile."""
        x_m, y_m = self.grid.local(*(_TILE * np.arange(count + 1) for count in self._shape))
        corners = x_m + 1j * y_m
        first, last = corners[:-1, :-1].ravel(), corners[1:, 1:].ravel()
        return (first + last) / 2, abs(last - first) / 2


def _doubled(values: Array) -> Array:
    """With the means put between the rows and the columns. A plateau stays exactly level."""
    size = 2 * values.shape[-1] - 1
    finer = np.empty((*values.shape[:-2], size, size), np.float32)
    finer[..., ::2, ::2] = values
    finer[..., ::2, 1::2] = (values[..., 1:] + values[..., :-1]) / 2
    finer[..., 1::2, :] = (finer[..., 2::2, :] + finer[..., :-2:2, :]) / 2
    return finer
