"""The harm models that a study chose, behind the few calls that the risk room makes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from georisk.arrays import Array
from georisk.catalogue import Catalogue
from georisk.effects.loads import BlastLoad, HeatLoad
from georisk.effects.throw.tally import Arrivals
from georisk.harm import blast, heat
from georisk.harm.debris import Body, multiple_hits
from georisk.harm.perforation import OPEN_AIR, WINDOWS, Shell, sheltered_areas
from georisk.harm.probability import Severity

__all__ = ["BEHIND_GLASS", "OUTDOORS", "HarmModel", "Hits", "Severity"]

OUTDOORS, BEHIND_GLASS = 0, 1

Hits: TypeAlias = Callable[[int], Array]
"""Expected hits on a person at each place, of one kind: a severity, or last any hit at all."""


@dataclass(frozen=True)
class HarmModel:
    constants: Catalogue
    constructions: tuple[str, ...] = ()
    """Those that shelter people from debris. With none, only OUTDOORS is a receptor."""
    debris_lethality: str = "swiss"
    multiple_hits: str = "swiss"
    penetration_check: str = "none"
    indoors: str = "buildings"
    injuries: bool = False

    @property
    def severities(self) -> tuple[Severity, ...]:
        """Those for which debris is tallied."""
        return tuple(Severity) if self.injuries else (Severity.DEATH,)

    def shell_of(self, construction: str) -> int:
        return self.shells.index(Shell.of(construction, self.constants))

    def tally(self, arrivals: Arrivals) -> tuple[Array, Array]:
        """Body area, weighted by harm, that a piece meets: piece × channel.

        Low-angle pieces meet a person standing, and lobbed ones a person lying down.
        """
        areas = sheltered_areas(arrivals, self.shells, self._body)
        front, top = areas.reshape(2, self._body.kinds * len(self.shells), areas.shape[-1])
        return (front.T, np.zeros_like(front).T) if arrivals.lobbed else (top.T, front.T)

    def blast_outdoors(self, load: BlastLoad, severity: Severity) -> Array:
        return blast.direct(load.overpressure_pa, load.impulse_pa_s, severity, self.constants)

    def debris(self, hits: Hits, severity: Severity) -> Array:
        if severity not in self.severities:
            raise ValueError(f"{severity.name} is not tallied without [outputs] injuries")
        harmful = hits(severity)
        every = hits(len(self.severities)) if self._body.counts_hits else harmful
        return multiple_hits(self.multiple_hits, harmful, every)

    def heat_outdoors(self, load: HeatLoad, severity: Severity) -> Array:
        return heat.burns(load, severity, self.constants)

    @cached_property
    def shells(self) -> tuple[Shell, ...]:
        """Each costs the throw kernel a channel, so equal walls and roofs share one."""
        shells = [Shell.of(name, self.constants) for name in self.constructions]
        return tuple(dict.fromkeys([OPEN_AIR, WINDOWS, *shells])) if shells else (OPEN_AIR,)

    @cached_property
    def _body(self) -> Body:
        return Body(
            *(self.constants, self.debris_lethality, self.penetration_check, self.severities),
            counts_hits=self.multiple_hits != "swiss",
        )
