"""Put a study's barricades and terrain into one magazine's own axes."""

from dataclasses import dataclass

import numpy as np
import shapely

from georisk.arrays import Array
from georisk.effects.surroundings import Obstacle, Surroundings
from georisk.study.model import Barricade, Magazine, Study


@dataclass(frozen=True)
class Axes:
    """Metres from a magazine's centre, with y towards its front and x to its right."""

    x_m: float
    y_m: float
    azimuth_deg: float

    @classmethod
    def of(cls, magazine: Magazine) -> "Axes":
        return cls(magazine.x_m, magazine.y_m, magazine.front_azimuth_deg)

    def polar(self, x_m: Array, y_m: Array) -> tuple[Array, Array]:
        """Range, and bearing in degrees clockwise from the front: from -540 to 180."""
        east, north = x_m - self.x_m, y_m - self.y_m
        bearing = np.arctan2(east, north) * (180 / np.pi) - self.azimuth_deg
        return np.sqrt(east * east + north * north), bearing

    def from_site(self, points_m: Array) -> Array:
        return (points_m - [self.x_m, self.y_m]) @ self._rotation().T

    def to_site(self, right_m: Array, ahead_m: Array) -> tuple[Array, Array]:
        (cos, _), (sin, _) = self._rotation()
        return self.x_m + right_m * cos + ahead_m * sin, self.y_m - right_m * sin + ahead_m * cos

    def _rotation(self) -> Array:
        cos, sin = np.cos(np.radians(self.azimuth_deg)), np.sin(np.radians(self.azimuth_deg))
        return np.array([[cos, -sin], [sin, cos]])


def surroundings_of(magazine: Magazine, study: Study) -> Surroundings:
    axes = Axes.of(magazine)
    standing = (barricade for barricade in study.barricades if barricade.height_m > 0)
    return Surroundings(tuple(_obstacle(barricade, axes) for barricade in standing))


def _obstacle(barricade: Barricade, axes: Axes) -> Obstacle:
    solid = barricade.geometry.area > 0
    lines = shapely.get_parts(barricade.geometry.boundary if solid else barricade.geometry)
    points, line = shapely.get_coordinates(lines, return_index=True)
    points = axes.from_site(points).round(4)
    segments = np.stack([points[:-1], points[1:]], axis=1)[line[1:] == line[:-1]]
    return Obstacle(segments, barricade.height_m, solid)
