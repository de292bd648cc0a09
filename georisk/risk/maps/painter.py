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
from georisk.risk.axes import Lookup, closed
from georisk.risk.event import Event, Exposure
from georisk.risk.maps.grid import Grid
from georisk.threads import Pool, Progress, silently

_TILE = 32  # cells across
_STRIDES = (32, 16, 8, 4, 2, 1)
_FINEST_SHARE_OF_RANGE = 0.0175  # one degree, which is the tables' step
_SAMPLES_AT_ONCE = 100_000  # with fewer, threads spend their time handing over the GIL
_MOST_MEMBER_SAMPLES = 1_500_000  # bounds the memory that a large group takes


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
    """Tile × row × column, at every stride and on both of the tile's edges."""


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
            key, compute = (
                (quantity, self.grid, event.footprints, *event.axes),
                partial(self._patches, quantity, event),
            )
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
        centres, radius_m = self._circles
        members = [complex(axes.x_m, axes.y_m) for axes in event.axes]
        nearest_m = (reduce(np.minimum, (abs(centres - at) for at in members)) - radius_m).clip(0)
        reach_m = quantity.reach_m(event)
        cells = _FINEST_SHARE_OF_RANGE * nearest_m / self.grid.cell_size_m
        strides = 2 ** np.floor(np.log2(cells.clip(1, _TILE)))
        tiles = {s: np.flatnonzero((strides == s) & (nearest_m < reach_m)) for s in _STRIDES}
        places = [self._places(stride, own) for stride, own in tiles.items()]
        x_m, y_m = np.concatenate([each.reshape(2, -1) for each in places], axis=1)
        value_at, values = self._sampler(quantity, event, reach_m), np.empty(len(x_m), np.float32)
        at_once = min(_SAMPLES_AT_ONCE, _MOST_MEMBER_SAMPLES // len(members))

        def sample(first: int) -> None:
            some = slice(first, first + at_once)
            values[some] = value_at(x_m[some], y_m[some])

        self.pool.map(sample, range(0, len(values), at_once))
        parts = np.split(values, np.cumsum([each[0].size for each in places])[:-1])
        return [
            _Patch(stride, own, part.reshape(each.shape[1:]))
            for (stride, own), part, each in zip(tiles.items(), parts, places, strict=True)
        ]

    def _places(self, stride: int, tiles: Array) -> Array:
        """(x, y) × tile × row × column."""
        corners, nodes = np.divmod(tiles[:, None], self._shape[1]), np.arange(0, _TILE + 1, stride)
        return np.array(self.grid.local(*(corner * _TILE + nodes for corner in corners)))

    def _sampler(
        self, quantity: Quantity, event: Event, reach_m: float
    ) -> Callable[[Array, Array], Array]:
        # A table around one member of a group would be too coarse beside the others.
        if not quantity.table_bearings or len(event.magazines) > 1:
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
    """Tile × row × column, with the means put between. A plateau stays exactly level."""
    size = 2 * values.shape[1] - 1
    finer = np.empty((len(values), size, size), np.float32)
    finer[:, ::2, ::2] = values
    finer[:, ::2, 1::2] = (values[:, :, 1:] + values[:, :, :-1]) / 2
    finer[:, 1::2] = (finer[:, 2::2] + finer[:, :-2:2]) / 2
    return finer
