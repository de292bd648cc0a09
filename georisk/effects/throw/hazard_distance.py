"""The debris and fragment distance: beyond it there is less than one hazardous piece in 56 m2."""

import numpy as np

from georisk.arrays import Array
from georisk.catalogue import Catalogue
from georisk.effects.throw.mesh import Mesh


def hazard_distances(density_per_m2: Array, mesh: Mesh, constants: Catalogue) -> Array:
    """Per bearing of a bearing × node table that ends in zeros; 0 where the limit is not met."""
    limit = 1 / constants.number("flight.exposure.hazardous_area")
    over = density_per_m2 >= limit
    last = over.shape[1] - 2 - over[:, -2::-1].argmax(axis=1)
    inner, outer = (density_per_m2[np.arange(len(last)), node] for node in (last, last + 1))
    near, far = mesh.range_at(last), mesh.range_at(last + 1)
    part = (inner - limit) / np.maximum(inner - outer, 1e-30)
    return np.where(over.any(axis=1), near + part.clip(0, 1) * (far - near), 0.0)
