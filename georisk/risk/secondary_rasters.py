"""Fields that are costly to compute and reach far: the overpressure, and the risk indoors.

Each event's field is tabulated once over bearing and range. A tile far from the event samples
that table at every few cells only, which is still finer than the table.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from georisk.arrays import Array
from georisk.effects.throw.mesh import Mesh
from georisk.risk.axes import Axes, Lookup, closed
from georisk.risk.event import Event, Exposure
from georisk.risk.grid import Tile

_FINEST_SHARE_OF_RANGE = 0.02
_STRIDES = (16, 8, 4, 2)


@dataclass(frozen=True, eq=False)
class PolarField:
    axes: Axes
    mesh: Mesh
    table: Array

    @classmethod
    def of(
        cls, event: Event, value: Callable[[Exposure], Array], mesh: Mesh, reach_m: float
    ) -> "PolarField":
        axes = event.footprints[0].axes
        ranges = mesh.ranges(mesh.nodes_to(reach_m)).clip(1e-3)
        x_m, y_m = axes.place(ranges, mesh.bearings_deg[:, None])
        values = value(event.at(x_m.ravel(), y_m.ravel()))
        return cls(axes, mesh, closed(values.reshape(x_m.shape)))


def combined(fields: list[PolarField], tile: Tile, join: np.ufunc) -> Array:
    """The fields over one tile, joined by np.add or np.maximum."""
    by_stride: dict[int, Array] = {}
    for field in fields:
        cells = _FINEST_SHARE_OF_RANGE * tile.distance_m(field.axes.x_m, field.axes.y_m)
        stride = next((s for s in _STRIDES if s * tile.grid.cell_size_m <= cells), 1)
        values = Lookup(field.mesh, *field.axes.polar(*tile.places(stride))).of(field.table)
        by_stride[stride] = join(by_stride[stride], values) if stride in by_stride else values
    total = np.zeros(tile.shape, np.float32)
    for stride, values in sorted(by_stride.items()):
        join(total, tile.refined(values, stride), out=total)
    return total
