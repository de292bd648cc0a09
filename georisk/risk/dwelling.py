"""What an event does to people indoors, in their own building or in the reference dwelling."""

from typing import NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.catalogue import Catalogue
from georisk.effects.loads import BlastLoad
from georisk.effects.throw.mesh import STANDARD
from georisk.harm.blast import estc_indoors
from georisk.harm.indoors import BlastIndoors, blast_indoors, heat_indoors
from georisk.harm.model import BEHIND_GLASS, Severity
from georisk.harm.probability import any_of
from georisk.harm.structures import REFERENCE_DWELLING, Structures
from georisk.risk.event import FARTHEST_M, NEGLIGIBLE, Event, Exposure, Mechanisms

MECHANISMS = ("blast", "collapse", "glass", "debris", "thermal")
_MAPPED_DOWN_TO = 1e-9  # the probability of death, given the event


class Harm(NamedTuple):
    """Probabilities at each place, given the event."""

    outdoors: Mechanisms
    collapse: Array
    standing: Array
    """Harm indoors if the building stands."""
    fallen: Array
    """Harm indoors if it collapses."""
    causes: tuple[Array, ...]
    """Harm indoors from each of the MECHANISMS alone."""
    load: BlastLoad
    breakage: Array

    @property
    def indoors(self) -> Array:
        return self.standing + self.collapse * (self.fallen - self.standing)


def harm_at(exposure: Exposure, built: Structures, severity: Severity = Severity.DEATH) -> Harm:
    """A building that collapses shelters nobody from blast, debris or heat."""
    event, constants = exposure.event, exposure.event.harm.constants
    load = exposure.blast()
    outdoors = exposure.outdoors(severity, load)
    inside = _blast_indoors(load, built, severity, constants)
    nothing = np.zeros_like(inside.collapse)
    if event.harm.indoors == "estc":
        house = estc_indoors(load.scaled_distance, constants)
        if severity > Severity.DEATH:
            injured = any_of(inside.glass, inside.struck, inside.collapse * inside.crushed)
            house = np.maximum(house, any_of(injured, inside.leaked))
        total = event.combine(any_of(house, outdoors.debris), outdoors.thermal)
        alone = (house, nothing, nothing, outdoors.debris, outdoors.thermal)
        return Harm(outdoors, inside.collapse, total, total, alone, load, inside.breakage)

    debris = _debris_indoors(exposure, built, severity, outdoors.debris)
    standing = any_of(inside.glass, inside.leaked, inside.struck, debris)
    fallen = any_of(inside.glass, outdoors.blast, inside.crushed, outdoors.debris)
    thermal, hot = nothing, outdoors.thermal > 0
    if hot.any():
        heat = exposure.heat(hot)
        thermal[hot] = heat_indoors(heat, outdoors.thermal[hot], built.take(hot), constants)
        standing, fallen = event.combine(standing, thermal), event.combine(fallen, outdoors.thermal)
    collapse = np.where(inside.collapse > NEGLIGIBLE, inside.collapse, 0)
    causes = (
        inside.leaked + collapse * (outdoors.blast - inside.leaked),
        collapse * inside.crushed,
        inside.glass,
        debris + collapse * (outdoors.debris - debris),
        thermal,
    )
    standing = np.where(standing > NEGLIGIBLE, standing, 0)
    return Harm(outdoors, collapse, standing, fallen, causes, load, inside.breakage)


def _blast_indoors(
    load: BlastLoad, built: Structures, severity: Severity, constants: Catalogue
) -> BlastIndoors:
    """In a table for one kind of building, most loads repeat the one before, and so its harm."""
    if built.band_share.ndim or load.overpressure_pa.ndim != 1:
        return blast_indoors(load, built, severity, constants)
    new = (np.diff(load[:2], prepend=np.nan) != 0).any(axis=0)
    once = blast_indoors(BlastLoad(*(part[new] for part in load)), built, severity, constants)
    return BlastIndoors(*np.take(once, new.cumsum() - 1, axis=1))


def _debris_indoors(
    exposure: Exposure, built: Structures, severity: Severity, outdoors: Array
) -> Array:
    """Through wall and roof, and through windows, which stop nothing."""
    if not outdoors.any():
        return outdoors
    harm = exposure.event.harm
    shell = np.array([harm.shell_of(name) for name in built.constructions])[built.construction]
    through_shell = exposure.hits(shell if shell.ndim else int(shell))
    through_glass = exposure.hits(BEHIND_GLASS)
    inside = harm.debris(
        lambda k: through_shell(k) + built.glass_fraction * through_glass(k), severity
    )
    return np.minimum(inside, outdoors)


def dwelling_lethality(exposure: Exposure) -> Array:
    """The probability of death in the reference dwelling."""
    dwelling = Structures.typical(REFERENCE_DWELLING, exposure.event.harm.constants)
    return harm_at(exposure, dwelling).indoors


def dwelling_reach_m(event: Event) -> float:
    """The range from any member beyond which the reference dwelling is safe."""
    ranges = STANDARD.ranges(STANDARD.nodes_to(FARTHEST_M))[::3]
    x_m, y_m = event.axes[0].place(ranges, np.arange(0.0, 360.0, 30.0)[:, None])
    lethal = dwelling_lethality(event.at(x_m.ravel(), y_m.ravel())).reshape(x_m.shape)
    deadly_m = ranges[1:][lethal.max(axis=0)[:-1] > _MAPPED_DOWN_TO].max(initial=0)
    return max(float(deadly_m), event.reach_m())
