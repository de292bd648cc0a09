"""An event: one magazine, or several that explode together, and what it does at any place."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.effects.loads import BlastLoad, HeatLoad
from georisk.effects.throw.mesh import STANDARD
from georisk.harm.model import OUTDOORS, HarmModel, Hits, Severity
from georisk.harm.probability import any_of
from georisk.lazy import lazy
from georisk.risk.axes import Axes
from georisk.risk.footprint import Footprint, Sample
from georisk.study.model import Magazine

NEGLIGIBLE = 1e-12  # a probability of harm, given the event, that is counted as 0
FARTHEST_M = 50_000.0
_RINGS = 60
_MOST_NAMED = 12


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

    @property
    def id(self) -> str:
        """A large group is named by its first members, as every building's row repeats this."""
        ids = [magazine.id for magazine in self.magazines]
        return " + ".join(ids if len(ids) <= _MOST_NAMED else [*ids[:3], f"{len(ids) - 3} more"])

    @property
    def frequency(self) -> float:
        return sum(magazine.frequency for magazine in self.magazines)

    @lazy
    def tnt_kg(self) -> float:
        return sum(footprint.release.tnt_kg for footprint in self.footprints)

    @lazy
    def axes(self) -> list[Axes]:
        return [Axes.of(magazine) for magazine in self.magazines]

    def members(self) -> Iterator[tuple[Magazine, Axes, Footprint]]:
        return zip(self.magazines, self.axes, self.footprints, strict=True)

    def at(self, x_m: Array, y_m: Array) -> "Exposure":
        return Exposure(self, [own.at(*axes.polar(x_m, y_m)) for _, axes, own in self.members()])

    def combine(self, explosion: Array, thermal: Array) -> Array:
        """Harm from all mechanisms: independent, unless the worse of two analyses counts."""
        if all(footprint.release.alternatives for footprint in self.footprints):
            return np.maximum(explosion, thermal)
        return any_of(explosion, thermal)

    @lazy
    def blast_and_heat_reach_m(self) -> dict[Severity, tuple[float, float]]:
        """The ranges from any member beyond which each does negligible harm outdoors."""
        return {severity: self._reaches_m(severity) for severity in self.harm.severities}

    def _reaches_m(self, severity: Severity) -> tuple[float, float]:
        ranges = STANDARD.ranges(STANDARD.nodes_to(FARTHEST_M))[::3]
        range_m, bearing = np.meshgrid(ranges, np.arange(0.0, 181.0, 45.0))
        harmed = np.zeros((2, len(ranges)), bool)
        for release in {footprint.release for footprint in self.footprints}:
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
        return max(*self.blast_and_heat_reach_m[severity], *thrown)

    @lazy
    def middle(self) -> Axes:
        x_m, y_m = np.mean([(axes.x_m, axes.y_m) for axes in self.axes], axis=0).tolist()
        return replace(self.axes[0], x_m=x_m, y_m=y_m)

    @lazy
    def spread_m(self) -> float:
        """From the middle to the farthest member."""
        return max(math.hypot(a.x_m - self.middle.x_m, a.y_m - self.middle.y_m) for a in self.axes)

    def lethal_between_m(self, least: float) -> tuple[float, float]:
        """Two ranges from the middle, between which the lethality outdoors last reaches this."""
        return _last_step(*self._by_range, least)

    @lazy
    def one_percent_m(self) -> float:
        """The farthest from the middle that one in a hundred of those outdoors would die."""
        ranges = np.linspace(*self.lethal_between_m(0.01), _RINGS // 4)
        return _last_step(ranges, self._highest_lethality(ranges), 0.01)[1]

    @lazy
    def _by_range(self) -> tuple[Array, Array]:
        ranges = np.linspace(0, self.spread_m + self.reach_m(), _RINGS)
        return ranges, self._highest_lethality(ranges)

    def _highest_lethality(self, ranges_m: Array) -> Array:
        bearings = np.arange(0.0, 360.0, 2.0)[:, None]
        return self.at(*self.middle.place(ranges_m, bearings)).outdoors().total.max(axis=0)


def _last_step(ranges_m: Array, values: Array, least: float) -> tuple[float, float]:
    """The last range with at least that value, and the next. Both are 0 if there is none."""
    last = np.flatnonzero(values >= least)[-1:]
    return float(ranges_m[last].sum()), float(ranges_m.take(last + 1, mode="clip").sum())


@dataclass(frozen=True, eq=False)
class Exposure:
    """An event's loads at some places, each computed when it is asked for."""

    event: Event
    samples: list[Sample]

    @lazy
    def nearest_m(self) -> Array:
        return reduce(np.minimum, (sample.range_m for sample in self.samples))

    def blast(self, where: Array | None = None) -> BlastLoad:
        """The largest that the summed quantity gives from any member's position."""
        chosen = ... if where is None else where
        loads = (
            sample.footprint.release.blast.load(
                self.event.tnt_kg,
                sample.range_m[chosen].astype(float),
                sample.bearing_deg[chosen].astype(float),
            )
            for sample in self.samples
        )
        return reduce(BlastLoad.larger, loads)

    def heat(self, where: Array | None = None) -> HeatLoad:
        """Fluxes add, and last as long as their flux-weighted mean duration."""
        burning = [s for s in self.samples if s.footprint.release.fire] or self.samples[:1]
        loads = [sample.heat(... if where is None else where) for sample in burning]
        flux = reduce(np.add, (load.flux_w_m2 for load in loads))
        dose = reduce(np.add, (load.flux_w_m2 * load.duration_s for load in loads))
        in_flame = reduce(np.logical_or, (load.in_flame for load in loads))
        return HeatLoad(flux, dose / np.maximum(flux, 1e-30), in_flame)

    def hits(self, shell: int | Array = OUTDOORS) -> Hits:
        """On a person inside one of the harm model's shells, or inside a shell per place."""
        return lambda kind: reduce(
            np.add, (s.of(s.footprint.throw.hits[kind], shell) for s in self.samples)
        )

    def hazardous_density(self) -> Array:
        return reduce(np.add, (s.of(s.footprint.throw.hazardous_density) for s in self.samples))

    def outdoors(
        self, severity: Severity = Severity.DEATH, load: BlastLoad | None = None
    ) -> Mechanisms:
        """`load` is the blast, if the caller has it already."""
        harm = self.event.harm
        debris = harm.debris(self.hits(), severity)
        reaches_m = self.event.blast_and_heat_reach_m[severity]
        in_blast, in_heat = (self.nearest_m < reach_m for reach_m in reaches_m)
        blast, thermal, total = np.zeros_like(debris), np.zeros_like(debris), debris
        if in_blast.any():
            felt = BlastLoad(*(part[in_blast] for part in load)) if load else self.blast(in_blast)
            blast[in_blast] = harm.blast_outdoors(felt, severity)
            total = any_of(total, blast)
        if in_heat.any():
            thermal[in_heat] = harm.heat_outdoors(self.heat(in_heat), severity)
            total = self.event.combine(total, thermal)
        return Mechanisms(blast, debris, thermal, total)
