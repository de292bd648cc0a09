"""Put a study's barricades and terrain into one magazine's own axes."""

import numpy as np
import shapely

from georisk.effects.surroundings import Obstacle, Surroundings
from georisk.risk.axes import Axes
from georisk.risk.relief import relief_of
from georisk.study.model import Barricade, Magazine, Study


def surroundings_of(magazine: Magazine, study: Study) -> Surroundings:
    axes = Axes.of(magazine)
    standing = (barricade for barricade in study.barricades if barricade.height_m > 0)
    relief = relief_of(study.terrain, axes, magazine.store) if study.terrain else None
    return Surroundings(tuple(_obstacle(barricade, axes) for barricade in standing), relief)


def _obstacle(barricade: Barricade, axes: Axes) -> Obstacle:
    solid = barricade.geometry.area > 0
    lines = shapely.get_parts(barricade.geometry.boundary if solid else barricade.geometry)
    points, line = shapely.get_coordinates(lines, return_index=True)
    points = axes.from_site(points).round(4)
    segments = np.stack([points[:-1], points[1:]], axis=1)[line[1:] == line[:-1]]
    return Obstacle(segments, barricade.height_m, solid)
