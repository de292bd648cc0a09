"""Shapes and rasters in Web Mercator, packed small. `unpack.js` reverses this."""

import base64
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from pyproj import Transformer

from georisk.arrays import Array
from georisk.export.themes import POLYGON, single_parts
from georisk.lazy import lazy
from georisk.risk.maps.grid import Grid
from georisk.study.frame import WGS84, Frame

LEAST_RISK = 1e-15
STEPS_PER_DECADE = 400  # so that rounding changes a risk by 0.3% at most
_SPHERE_M = 6378137.0
_STEP_M = 0.05
_DEGREE = 5
_SHADES, _SHADE_CELLS_ACROSS = 64, 1000


@dataclass(frozen=True)
class Plane:
    """Web Mercator, counted from the depot in steps of a few centimetres on the ground."""

    frame: Frame

    @lazy
    def _to_degrees(self) -> Transformer:
        return Transformer.from_crs(self.frame.local, WGS84, always_xy=True)

    @property
    def step(self) -> float:
        return float(_STEP_M / np.cos(np.radians(self.frame.latitude)))

    @property
    def origin(self) -> Array:
        return _mercator(self.frame.longitude, self.frame.latitude)

    def place(self, x_m: Array, y_m: Array) -> Array:
        """Point × axis."""
        longitude, latitude = self._to_degrees.transform(x_m, y_m)
        # Longitudes run on past 180°, so that a site on the antimeridian stays in one piece.
        longitude = self.frame.longitude + (longitude - self.frame.longitude + 180) % 360 - 180
        return (_mercator(longitude, latitude) - self.origin) / self.step


def _mercator(longitude: Any, latitude: Any) -> Array:
    northing = np.arcsinh(np.tan(np.radians(latitude)))
    return _SPHERE_M * np.stack([np.radians(longitude), northing], axis=-1)


def packed(numbers: Array) -> str:
    """Little-endian bytes, all first bytes before all second bytes, deflated, in base 64."""
    planes = np.ascontiguousarray(numbers).reshape(-1).view(np.uint8).reshape(-1, numbers.itemsize)
    # Run-length coding is fastest, and these differences have no other repetition.
    deflater = zlib.compressobj(1, strategy=zlib.Z_RLE)
    return base64.b64encode(deflater.compress(planes.T.tobytes()) + deflater.flush()).decode()


def _zigzag(differences: Array) -> Array:
    """0, -1, 1, -2 ... become 0, 1, 2, 3 ..., which leaves the high bytes empty."""
    return (differences << 1) ^ (differences >> (8 * differences.itemsize - 1))


def packed_shapes(shapes: Array, plane: Plane) -> dict[str, str]:
    """Every ring, line and point as a path, with the row of its feature and its dimension."""
    parts, feature, dimension = single_parts(shapes)
    holed = shapely.get_num_interior_rings(parts) > 0
    rings, polygon = shapely.get_rings(parts[holed], return_index=True)
    paths = np.concatenate([parts[~holed], rings])
    feature = np.concatenate([feature[~holed], feature[holed][polygon]])
    dimension = np.concatenate([dimension[~holed], np.full(len(rings), POLYGON)])
    points = np.rint(plane.place(*shapely.get_coordinates(paths).T)).astype("<i4")
    columns = {
        "feature": feature,
        "dimension": dimension,
        "length": shapely.get_num_coordinates(paths),
        "x": points[:, 0],
        "y": points[:, 1],
    }
    return {
        name: packed(_zigzag(np.diff(values, prepend=0).astype("<i4")))
        for name, values in columns.items()
    }


def grid_placement(grid: Grid, plane: Plane) -> dict[str, Any]:
    """Polynomials from the plane to the grid's column and row, so the page needs no CRS."""
    shares = (1 - np.cos(np.linspace(0, np.pi, 4 * _DEGREE))) / 2
    column, row = (a.ravel() for a in np.meshgrid(shares * grid.columns, shares * grid.rows))
    x, y = grid.west + column * grid.cell_width, grid.north - row * grid.cell_height
    points = plane.place(*grid.frame.to_local(x, y))
    low, high = points.min(axis=0), points.max(axis=0)
    east, north = (2 * (points - low) / (high - low) - 1).T
    powers = np.polynomial.polynomial.polyvander2d(east, north, [_DEGREE, _DEGREE])
    # Without the highest mixed powers, the fit stays bounded outside a rotated grid.
    powers *= np.add.outer(range(_DEGREE + 1), range(_DEGREE + 1)).ravel() <= _DEGREE
    fits = np.linalg.lstsq(powers, np.stack([column, row], axis=1))[0].T
    return {
        "columns": grid.columns,
        "rows": grid.rows,
        "box": [*low.tolist(), *high.tolist()],
        "fits": fits.reshape(2, _DEGREE + 1, _DEGREE + 1).tolist(),
    }


def packed_risk(risk: Array) -> dict[str, Any]:
    """Every cell, as steps of its logarithm above LEAST_RISK."""
    steps = np.fmax(risk, np.float32(LEAST_RISK))
    steps /= np.float32(LEAST_RISK)
    np.log10(steps, out=steps)
    steps *= STEPS_PER_DECADE
    # Rounded down, so that a risk just under a level never reads as that level; the little extra
    # keeps one exactly at a level from being rounded below it.
    steps += 0.002
    codes = steps.astype("<i2")
    return _packed_cells(codes, 1) | {"least": LEAST_RISK, "stepsPerDecade": STEPS_PER_DECADE}


def packed_shade(shade: Array) -> dict[str, Any]:
    """The hillshade is only a background, so a fine grid is thinned."""
    stride = -(-max(shade.shape) // _SHADE_CELLS_ACROSS) | 1
    middle = min(stride // 2, min(shade.shape) - 1)
    thinned = np.nan_to_num(shade[middle::stride, middle::stride], nan=0.5**0.5).clip(0, 1)
    return _packed_cells(np.rint(thinned * _SHADES).astype("<i2"), stride) | {"shades": _SHADES}


def _packed_cells(codes: Array, stride: int) -> dict[str, Any]:
    differences = np.diff(codes.ravel(), prepend=np.int16(0))
    rows, columns = codes.shape
    return {
        "rows": rows,
        "columns": columns,
        "stride": stride,
        "codes": packed(_zigzag(differences)),
    }
