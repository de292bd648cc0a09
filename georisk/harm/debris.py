"""Harm from pieces that strike the body."""

import numpy as np
from scipy.special import ndtr

from georisk.arrays import Array, Numbers
from georisk.catalogue import BUILT_IN, Catalogue


def swiss_lethality(energy_j: Numbers, constants: Catalogue = BUILT_IN) -> Array:
    """Probability of death from one hit; the last axis is head, thorax, abdomen and limbs."""
    log_energy = np.log(np.maximum(energy_j, 1e-9))[..., None]
    return ndtr(
        (log_energy - constants.array("body.swiss.mu")) / constants.array("body.swiss.sigma")
    )
