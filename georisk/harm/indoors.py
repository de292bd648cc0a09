"""Harm to the occupants of a building, after the chain of TP-14."""

from typing import NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.catalogue import BUILT_IN, Catalogue
from georisk.effects.loads import BlastLoad, HeatLoad
from georisk.harm import blast, glass, heat
from georisk.harm.probability import TINY, Severity, any_of
from georisk.harm.structures import Structures, damage, leaked_pressure_pa

# Loads below which the probits give less than 1e-15, and are not worth computing.
_HARMLESS_PA2_S, _HARMLESS_TO_EARS_PA = 1e6, 500.0


class BlastIndoors(NamedTuple):
    """Probabilities, given the load."""

    collapse: Array
    crushed: Array
    """Harm from the building's fall, if it collapses."""
    struck: Array
    """Harm from falling parts, if it stands."""
    leaked: Array
    """Harm from the wave that gets in, if it stands."""
    breakage: Array
    glass: Array


def blast_indoors(
    load: BlastLoad, built: Structures, severity: Severity, constants: Catalogue = BUILT_IN
) -> BlastIndoors:
    wave = load.overpressure_pa, load.impulse_pa_s
    collapse = damage("collapse", *wave, built, constants)
    crushed = _crushed(load, collapse, built, severity, constants)
    struck = np.zeros_like(collapse)
    if severity > Severity.DEATH:
        share = constants.array("shelter.damage_injury.share")[:severity].max()
        struck = np.minimum(share, crushed) * damage("major", *wave, built, constants)
    leaked = _leaked(load, built, severity, constants)
    broken = glass.breakage(*wave, built, constants)
    cut = built.of_glazing("harm", constants)[: severity + 1].max(axis=0)
    cut = np.minimum(cut * constants.number("shelter.scale.glass_harm"), 1)
    by_glass = broken * (cut * glass.share_at_windows(built, constants))
    return BlastIndoors(collapse, crushed, struck, leaked, broken, by_glass)


def _leaked(load: BlastLoad, built: Structures, severity: Severity, constants: Catalogue) -> Array:
    """Harm from the wave inside. Walls with major damage no longer hold it back."""
    felt = load.overpressure_pa * load.impulse_pa_s > _HARMLESS_PA2_S
    if severity == Severity.MINOR_INJURY:
        felt |= load.overpressure_pa > _HARMLESS_TO_EARS_PA
    harm = np.zeros(felt.shape)
    if felt.any():
        outside_pa, impulse = load.overpressure_pa[felt], load.impulse_pa_s[felt]
        built = built.take(felt)
        inside_pa = leaked_pressure_pa(outside_pa, impulse, built, constants)
        breached = damage("major", outside_pa, impulse, built, constants)
        inside_pa += breached * (outside_pa - inside_pa)
        harm[felt] = blast.direct(inside_pa, impulse, severity, constants)
    return harm


def _crushed(
    load: BlastLoad, collapse: Array, built: Structures, severity: Severity, constants: Catalogue
) -> Array:
    """Harm in a collapse, which grows with the share of collapses that are demolitions."""
    felled = built.of_construction("collapse_harm", constants)[: severity + 1].max(axis=0)
    felled = np.minimum(felled * constants.number("shelter.scale.collapse_harm"), 1)
    blown_apart = np.minimum(felled * constants.number("shelter.demolition.harm_ratio"), 1)
    ratio = constants.number("shelter.demolition.load_ratio")
    wave = load.overpressure_pa / ratio, load.impulse_pa_s / ratio
    demolished = damage("collapse", *wave, built, constants) / (collapse + TINY)
    return felled + demolished * (blown_apart - felled)


def blast_harm_indoors(
    load: BlastLoad,
    built: Structures,
    severity: Severity = Severity.DEATH,
    constants: Catalogue = BUILT_IN,
) -> Array:
    """Harm from collapse, glass and the wave together, which the UK ESTC curve also covers."""
    inside = blast_indoors(load, built, severity, constants)
    unsheltered = blast.direct(load.overpressure_pa, load.impulse_pa_s, severity, constants)
    standing = any_of(inside.glass, inside.leaked, inside.struck)
    fallen = any_of(inside.glass, unsheltered, inside.crushed)
    return standing + inside.collapse * (fallen - standing)


def heat_indoors(
    load: HeatLoad, outdoors: Array, built: Structures, constants: Catalogue = BUILT_IN
) -> Array:
    """Walls shade all who are not at a window, until the building itself burns."""
    unshaded = built.of_construction("heat_exposed", constants)
    exposed = any_of(unshaded, glass.share_at_windows(built, constants))
    return np.where(heat.ignited(load, constants), 1.0, exposed * outdoors)
