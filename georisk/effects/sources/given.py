"""A source that the user listed, to be flown exactly as given."""

import numpy as np

from georisk.catalogue import Catalogue
from georisk.catalogue.store import GivenSource
from georisk.effects.throw.source import Drag, Elevation, Outlet, Source, cube_shape_factor


def given_source(given: GivenSource, constants: Catalogue) -> Source:
    density = constants.number(f"flight.material.{given.material}.density")
    fixed = given.drag_coefficient
    return Source(
        "given",
        given.material,
        count=np.array([given.count]),
        mass_kg=np.array([given.mass_kg]),
        speed_m_s=np.array([given.velocity_m_s]),
        shape_factor=given.shape_factor or cube_shape_factor(density),
        drag=Drag.named("cube", constants) if fixed is None else Drag.constant(fixed),
        elevation=Elevation.gaussian(*given.elevation_deg),
        height_m=given.height_m,
        outlets=(Outlet(1.0, *given.azimuth_deg) if given.azimuth_deg else Outlet(),),
    )
