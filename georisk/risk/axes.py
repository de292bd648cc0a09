"""One magazine's own axes, and tables over its bearings and ranges."""

from dataclasses import dataclass

import numpy as np

from georisk.arrays import Array
from georisk.effects.throw.mesh import Mesh
from georisk.lazy import lazy
from georisk.study.model import Magazine


@dataclass(frozen=True)
class Axes:
    """Metres from a magazine's centre, with y towards its front and x to its right."""

    x_m: float
    y_m: float
    azimuth_deg: float

    @classmethod
    def of(cls, magazine: Magazine) -> "Axes":
        return cls(float(magazine.x_m), float(magazine.y_m), float(magazine.front_azimuth_deg))

    def polar(self, x_m: Array, y_m: Array) -> tuple[Array, Array]:
        """Range, and bearing in degrees clockwise from the front: from -540 to 180."""
        east, north = x_m - self.x_m, y_m - self.y_m
        bearing = np.arctan2(east, north) * (180 / np.pi) - self.azimuth_deg
        return np.sqrt(east * east + north * north), bearing

    def place(self, range_m: Array, bearing_deg: Array) -> tuple[Array, Array]:
        bearing = np.radians(bearing_deg + self.azimuth_deg)
        return self.x_m + range_m * np.sin(bearing), self.y_m + range_m * np.cos(bearing)

    def from_site(self, points_m: Array) -> Array:
        return (points_m - [self.x_m, self.y_m]) @ self._rotation().T

    def to_site(self, right_m: Array, ahead_m: Array) -> tuple[Array, Array]:
        (cos, _), (sin, _) = self._rotation()
        return self.x_m + right_m * cos + ahead_m * sin, self.y_m - right_m * sin + ahead_m * cos

    def _rotation(self) -> Array:
        cos, sin = np.cos(np.radians(self.azimuth_deg)), np.sin(np.radians(self.azimuth_deg))
        return np.array([[cos, -sin], [sin, cos]])


def closed(table: Array) -> Array:
    """A table that ends in bearing × node, ready for Lookup: the first bearing and the last node
    are repeated."""
    *layers, bearings, nodes = table.shape
    result = np.empty((*layers, bearings + 1, nodes + 1), np.float32)
    result[..., :-1, :-1], result[..., -1, :-1] = table, table[..., 0, :]
    result[..., -1] = result[..., -2]
    return result


@dataclass(frozen=True, eq=False)
class Lookup:
    """Places on a mesh. Beyond a table's end its last value holds."""

    mesh: Mesh
    range_m: Array
    bearing_deg: Array

    def of(self, table: Array, layer: int | Array = 0) -> Array:
        """Bilinear in a closed table, or in a stack of them. `layer` may differ by place."""
        ray, clockwise, node, outward = self._cell
        nodes = table.shape[-1]
        corner = ray * nodes + np.minimum(node, nodes - 2)
        corner += layer * table[0].size
        flat = table.ravel()
        near, far = flat.take(corner), flat[1:].take(corner)
        near += clockwise * (flat[nodes:].take(corner) - near)
        far += clockwise * (flat[nodes + 1 :].take(corner) - far)
        near += outward * (far - near)
        return near

    @lazy
    def _cell(self) -> tuple[Array, Array, Array, Array]:
        outward = self.mesh.position(self.range_m)
        node = np.floor(outward)
        turns = self.bearing_deg * (1 / 360)
        clockwise = (turns - np.floor(turns)) * self.mesh.bearing_count
        ray = np.minimum(np.floor(clockwise), self.mesh.bearing_count - 1)
        return ray.astype(np.intp), clockwise - ray, node.astype(np.intp), outward - node
