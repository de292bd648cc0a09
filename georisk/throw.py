"""Where thrown pieces land, for the four source geometries of the universal throw model.

>>> from georisk.throw import Projectiles, vertical_plane
>>> slab = Projectiles(count=10_000, mass_kg=2.0, velocity_m_s=20.0, drag_coefficient=0.0)
>>> round(float(vertical_plane(slab, 40.0, width_m=10.0, height_m=40.0, base_m=5.0)), 1)
24.5
"""

from georisk.effects.throw.geometries import (
    Projectiles,
    horizontal_cylinder,
    point_source,
    vertical_cylinder,
    vertical_plane,
)

__all__ = [
    "Projectiles",
    "horizontal_cylinder",
    "point_source",
    "vertical_cylinder",
    "vertical_plane",
]
