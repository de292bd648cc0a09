"""An event: one magazine, or several that explode together, and what it does at any place."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, NamedTuple, TypeVar

import numpy as np

from georisk.arrays import Array
from georisk.effects.loads import BlastLoad, HeatLoad
from georisk.effects.throw.mesh import STANDARD
from georisk.harm.model import OUTDOORS, HarmModel, Hits, Severity
from georisk.harm.probability import any_of
from georisk.risk.footprint import Footprint, Sample, hits_channel
from georisk.risk.grid import Tile
from georisk.study.model import Magazine

NEGLIGIBLE = 1e-12  # a probability of harm, given the event, that is counted as 0
_FARTHEST_M = 50_000.0
Kept = TypeVar("Kept")


class Mechanisms(NamedTuple):
    """Probabilities of harm, given the event."""

    blast: Array
    debris: Array
    thermal: Array
    total: Array


@dataclass(frozen=True, eq=False)
class Event:
    magazines: tuple[Magazine, ...]
    footprints: tuple[Footprint, ...]
    harm: HarmModel
    """With a catalogue of its own, which records the constants that this event uses."""
    _memory: dict[object, tuple[object, Any]] = field(default_factory=dict, init=False)

    @property
    def id(self) -> str:
        return " + ".join(magazine.id for magazine in self.magazines)

    @property
    def frequency(self) -> float:
        return sum(magazine.frequency for magazine in self.magazines)

    @property
    def tnt_kg(self) -> float:
        return sum(footprint.release.tnt_kg for footprint in self.footprints)

    def at(self, x_m: Array, y_m: Array) -> "Exposure":
        return Exposure(self, [footprint.at(x_m, y_m) for footprint in self.footprints])

    def combine(self, explosion: Array, thermal: Array) -> Array:
        """Harm from all mechanisms: independent, unless the worse of two analyses counts."""
        if all(footprint.release.alternatives for footprint in self.footprints):
            return np.maximum(explosion, thermal)
        return any_of(explosion, thermal)

    def remembered(self, what: object, compute: Callable[[], Kept]) -> Kept:
        """Computes something about this event once."""
        if self.recalled(what, ()) is None:
            self.remember(what, (), compute())
        return self.recalled(what, ())

    def recalled(self, what: object, given: object) -> Any:
        """What was last remembered, if for an equal `given`, or else None."""
        kept = self._memory.get(what)
        return kept[1] if kept and kept[0] == given else None

    def remember(self, what: object, given: object, found: object) -> None:
        self._memory[what] = given, found

    def blast_and_heat_reach_m(self, severity: Severity) -> tuple[float, float]:
        """The ranges from any member beyond which each does negligible harm outdoors."""
        return self.remembered(severity, lambda: self._reaches_m(severity))

    def distance_m(self, tile: Tile) -> float:
        return min(tile.distance_m(magazine.x_m, magazine.y_m) for magazine in self.magazines)

    def reaches(self, tile: Tile, severity: Severity) -> bool:
        within = self.distance_m(tile) < max(self.blast_and_heat_reach_m(severity))
        return within or any(footprint.throws_into(tile) for footprint in self.footprints)

    def _reaches_m(self, severity: Severity) -> tuple[float, float]:
        ranges = STANDARD.ranges(STANDARD.nodes_to(_FARTHEST_M))[::3]
        range_m, bearing = np.meshgrid(ranges, np.arange(0.0, 181.0, 45.0))
        harmed = np.zeros((2, len(ranges)), bool)
        for release in (footprint.release for footprint in self.footprints):
            load = release.blast.load(self.tnt_kg, range_m, bearing)
            harmed[0] |= self.harm.blast_outdoors(load, severity).max(axis=0) > NEGLIGIBLE
            if release.fire is not None:
                heat = release.fire.load(range_m, bearing)
                harmed[1] |= self.harm.heat_outdoors(heat, severity).max(axis=0) > NEGLIGIBLE
        blast_m, heat_m = (float(ranges[1:][row[:-1]].max(initial=0)) for row in harmed)
        return blast_m, heat_m

    def reach_m(self, severity: Severity = Severity.DEATH) -> float:
        """The range from any member beyond which nobody outdoors is harmed."""
        thrown = (footprint.throw_reach_m for footprint in self.footprints)
        return max(*self.blast_and_heat_reach_m(severity), *thrown)


@dataclass(frozen=True, eq=False)
class Exposure:
    """An event's loads at some places, each computed when it is asked for."""

    event: Event
    samples: list[Sample]

    def blast(self, where: Array | None = None) -> BlastLoad:
        """The largest that the summed quantity gives from any member's position."""
        chosen = self._everywhere if where is None else where
        loads = [
            sample.footprint.release.blast.load(
                self.event.tnt_kg,
                sample.range_m[chosen].astype(float),
                sample.bearing_deg[chosen].astype(float) % 360,
            )
            for sample in self.samples
        ]
        pressure, impulse, scaled = zip(*loads, strict=True)
        return BlastLoad(
            reduce(np.maximum, pressure), reduce(np.maximum, impulse), reduce(np.minimum, scaled)
        )

    def heat(self, where: Array | None = None) -> HeatLoad:
        """Fluxes add, and last as long as their flux-weighted mean duration."""
        loads = [s.heat(self._everywhere if where is None else where) for s in self.samples]
        flux = reduce(np.add, (load.flux_w_m2 for load in loads))
        dose = reduce(np.add, (load.flux_w_m2 * load.duration_s for load in loads))
        in_flame = reduce(np.logical_or, (load.in_flame for load in loads))
        return HeatLoad(flux, dose / np.maximum(flux, 1e-30), in_flame)

    def throw(self, channel: int | Array) -> Array:
        return reduce(np.add, (sample.throw(channel) for sample in self.samples))

    def hits(self, receptor: int | Array = OUTDOORS) -> Hits:
        """For one receptor, or for a receptor per place."""
        return lambda block: self.throw(hits_channel(receptor, block))

    def hazardous_density(self) -> Array:
        return reduce(np.add, (s.of(s.footprint.hazardous_density) for s in self.samples))

    def outdoors(self, severity: Severity = Severity.DEATH) -> Mechanisms:
        harm = self.event.harm
        debris = harm.debris(self.hits(), severity)
        nearest_m = reduce(np.minimum, (sample.range_m for sample in self.samples))
        in_blast, in_heat = (nearest_m < m for m in self.event.blast_and_heat_reach_m(severity))
        blast, thermal, total = np.zeros_like(debris), np.zeros_like(debris), debris
        if in_blast.any():
            blast[in_blast] = harm.blast_outdoors(self.blast(in_blast), severity)
            total = any_of(total, blast)
        if in_heat.any():
            thermal[in_heat] = harm.heat_outdoors(self.heat(in_heat), severity)
            total = self.event.combine(total, thermal)
        return Mechanisms(blast, debris, thermal, total)

    @property
    def _everywhere(self) -> Array:
        return np.ones(self.samples[0].range_m.shape, bool)
