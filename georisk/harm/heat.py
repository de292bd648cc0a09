"""Harm from radiant heat and flames."""

import numpy as np

from georisk.arrays import Array
from georisk.catalogue import BUILT_IN, Catalogue
from georisk.effects.loads import HeatLoad
from georisk.harm.probability import Severity, probit


def ignited(load: HeatLoad, constants: Catalogue = BUILT_IN) -> Array:
    """Where clothes and buildings burn."""
    return load.in_flame | (load.flux_w_m2 >= constants.number("body.heat.ignition_flux"))


def burns(load: HeatLoad, severity: Severity, constants: Catalogue = BUILT_IN) -> Array:
    """Harm to a person in the open: the probit a + b ln(t q^(4/3)), with t in s and q in W/m².

    Death follows the Purple Book (Eq 5.4), and burns the Green Book. The person finds cover after
    20 s, and dies wherever clothes ignite.
    """
    seconds = np.minimum(load.duration_s, constants.number("body.heat.longest_exposure"))
    dose = seconds * load.flux_w_m2 ** (4 / 3)
    harm = ignited(load, constants).astype(float)
    for included in list(Severity)[: severity + 1]:
        intercept, slope = constants.value(f"body.heat.{included.name.lower()}")
        harm = np.maximum(harm, probit(intercept, slope, dose))
    return harm
