"""The harm models that a study chose, behind the few calls that the risk room makes."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import TypeAlias

import numpy as np

from georisk.arrays import Array
from georisk.catalogue import Catalogue
from georisk.effects.loads import BlastLoad, HeatLoad
from georisk.effects.throw.tally import Arrivals
from georisk.harm import blast
from georisk.harm.debris import swiss_lethality
from georisk.harm.probability import any_of


class Severity(IntEnum):
    """Each includes those before it."""

    DEATH = 0
    MAJOR_INJURY = 1
    MINOR_INJURY = 2


ANY_HIT = len(Severity)
CHANNELS_PER_RECEPTOR = ANY_HIT + 1
OUTDOORS = 0

Hits: TypeAlias = Callable[[int], Array]
"""Expected hits on a person at each place: of a Severity or worse, or all of them for ANY_HIT."""


@dataclass(frozen=True)
class HarmModel:
    constants: Catalogue
    constructions: tuple[str, ...] = ()
    """Receptor 0 is a person outdoors, and receptor k is one inside construction k - 1."""

    def tally(self, arrivals: Arrivals) -> tuple[Array, Array]:
        """Body area, weighted by harm, that a piece meets: CHANNELS_PER_RECEPTOR per receptor.

        Low-angle pieces meet a person standing, and lobbed ones a person lying down.
        """
        front, top = (self.constants.array(f"body.swiss.{side}_area") for side in ("front", "top"))
        deadly = swiss_lethality(arrivals.energy_j, self.constants)
        areas = (front, 0 * front) if arrivals.lobbed else (top, front)
        weights = np.zeros((2, len(deadly), CHANNELS_PER_RECEPTOR), np.float32)
        for plane, area in zip(weights, areas, strict=True):
            plane[:, :ANY_HIT], plane[:, ANY_HIT] = (deadly @ area)[:, None], area.sum()
        return weights[0], weights[1]

    def blast_outdoors(self, load: BlastLoad, severity: Severity) -> Array:
        wave = load.overpressure_pa, load.impulse_pa_s
        thrown = (blast.impact(part, *wave, self.constants) for part in ("skull", "whole_body"))
        return any_of(blast.lung(*wave, self.constants), *thrown)

    def debris(self, hits: Hits, severity: Severity) -> Array:
        """Risk-NL's Eq 9."""
        return -np.expm1(-hits(severity))

    def heat_outdoors(self, load: HeatLoad, severity: Severity) -> Array:
        return load.in_flame.astype(float)
