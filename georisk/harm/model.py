"""The harm models that a study chose, behind the few calls that the risk room makes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from georisk.arrays import Array
from georisk.catalogue import Catalogue
from georisk.effects.loads import BlastLoad, HeatLoad
from georisk.effects.throw.tally import HitTables
from georisk.harm import blast, heat
from georisk.harm.debris import Body, multiple_hits
from georisk.harm.probability import Severity
from georisk.lazy import lazy

__all__ = ["BEHIND_GLASS", "OUTDOORS", "HarmModel", "Hits", "Severity"]

OUTDOORS, BEHIND_GLASS = 0, 1

Hits: TypeAlias = Callable[[int], Array]
"""Expected hits on a person at each place, of one kind: a severity, or last any hit at all."""

_METALS = ("steel", "aluminium")


class Shell(NamedTuple):
    """The energy that a piece loses in each surface. An infinite one stops everything."""

    wall_j: float
    roof_j: float

    @classmethod
    def of(cls, construction: str, constants: Catalogue) -> "Shell":
        return cls(*(constants.number(f"constructions.{construction}.{f}") for f in cls._fields))


_OPEN_AIR, _WINDOWS = Shell(0.0, 0.0), Shell(0.0, np.inf)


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

    def hit_tables(self, material: str, lobbed: bool, mass_kg: Array, area_m2: Array) -> HitTables:
        """Low-angle pieces meet a person standing, and lobbed ones a person lying down."""
        areas, shells_j = self._body.harmed_areas(mass_kg, area_m2), np.array(self.shells)
        front, top = areas[..., 0], areas[..., 1]
        if material in _METALS:
            shells_j *= self.constants.number("shelter.perforation.metal_ratio")
        return HitTables(
            np.stack((front, 0 * front) if lobbed else (top, front), axis=-1),
            shells_j,
            self.constants.number("shelter.perforation.headroom_ratio"),
        )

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

    @lazy
    def shells(self) -> tuple[Shell, ...]:
        """Each costs the throw kernel a table, so equal walls and roofs share one."""
        shells = [Shell.of(name, self.constants) for name in self.constructions]
        return tuple(dict.fromkeys([_OPEN_AIR, _WINDOWS, *shells] if shells else [_OPEN_AIR]))

    @lazy
    def _body(self) -> Body:
        models, counts_hits = (
            (self.debris_lethality, self.penetration_check),
            self.multiple_hits != "swiss",
        )
        return Body(self.constants, *models, self.severities, counts_hits)
