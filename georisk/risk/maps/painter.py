"""Paint what the events do onto a grid.

The grid is cut into square tiles. A footprint's tables get coarser with range, so a tile far
from an event is sampled only at every few cells (its stride), and interpolated between them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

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
_SAMPLES_AT_ONCE = 40_000  # their arrays stay in the processor's cache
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
            key = quantity, self.grid, event.footprints, *event.axes
            return self.cache.get(key, lambda: self._patches(quantity, event))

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
        members = KDTree([(axes.x_m, axes.y_m) for axes in event.axes])
        nearest_m = (members.query(centres)[0] - radius_m).clip(0)
        reach_m = quantity.reach_m(event)
        cells = _FINEST_SHARE_OF_RANGE * nearest_m / self.grid.cell_size_m
        strides = 2 ** np.floor(np.log2(cells.clip(1, _TILE)))
        at_once = min(_SAMPLES_AT_ONCE, _MOST_MEMBER_SAMPLES // members.n)
        batches = []
        for stride in _STRIDES:
            tiles = np.flatnonzero((strides == stride) & (nearest_m < reach_m))
            step = max(at_once // (_TILE // stride + 1) ** 2, 1)
            batches += [(stride, tiles[k : k + step]) for k in range(0, len(tiles), step)]
        value_at = self._sampler(quantity, event, reach_m)

        def patch(batch: tuple[int, Array]) -> _Patch:
            stride, tiles = batch
            nodes = np.arange(0, _TILE + 1, stride)
            corners = np.divmod(tiles[:, None], self._shape[1])
            x_m, y_m = self.grid.local(*(corner * _TILE + nodes for corner in corners))
            values = value_at(x_m.ravel(), y_m.ravel())
            return _Patch(stride, tiles, values.astype(np.float32).reshape(x_m.shape))

        return self.pool.map(patch, batches)

    def _sampler(
        self, quantity: Quantity, event: Event, reach_m: float
    ) -> Callable[[Array, Array], Array]:
        # A table around one member of a group would be too coarse beside the others.
        if not quantity.table_bearings or len(event.magazines) > 1:
            return lambda x_m, y_m: quantity.value(event.at(x_m, y_m))
        (axes,), (footprint,) = event.axes, event.footprints
        mesh = replace(STANDARD, bearing_count=quantity.table_bearings)

        def tabulate() -> Array:
            range_m, bearing = np.meshgrid(
                mesh.ranges(mesh.nodes_to(reach_m)).clip(1e-3), mesh.bearings_deg
            )
            table = quantity.value(
                Exposure(event, [footprint.at(range_m.ravel(), bearing.ravel())])
            )
            return closed(table.reshape(range_m.shape) * (range_m < reach_m))

        table = self.cache.get((quantity, footprint), tabulate)
        return lambda x_m, y_m: Lookup(mesh, *axes.polar(x_m, y_m)).of(table)

    @lazy
    def _shape(self) -> tuple[int, int]:
        """In tiles."""
        return -(-self.grid.rows // _TILE), -(-self.grid.columns // _TILE)

    @lazy
    def _circles(self) -> tuple[Array, Array]:
        """The centre and radius of one around each tile."""
        edges = self.grid.local(*(_TILE * np.arange(count + 1) for count in self._shape))
        corners = np.stack(edges, axis=2)
        first, last = corners[:-1, :-1].reshape(-1, 2), corners[1:, 1:].reshape(-1, 2)
        return (first + last) / 2, np.hypot(*(last - first).T) / 2


def _doubled(values: Array) -> Array:
    """Tile × row × column, with the means put between. A plateau stays exactly level."""
    size = 2 * values.shape[1] - 1
    finer = np.empty((len(values), size, size), np.float32)
    finer[:, ::2, ::2] = values
    finer[:, ::2, 1::2] = (values[:, :, 1:] + values[:, :, :-1]) / 2
    finer[:, 1::2] = (finer[:, 2::2] + finer[:, :-2:2]) / 2
    return finer
