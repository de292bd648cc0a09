"""Add a magazine's sources up into tables over bearing × range."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.catalogue import Catalogue
from georisk.effects.surroundings import Surroundings
from georisk.effects.throw.fan_store import FanStore
from georisk.effects.throw.march import DENSITIES, Rings, march
from georisk.effects.throw.mesh import FINE, STANDARD, Mesh
from georisk.effects.throw.outlets import Mixture, add_outlet, from_the_centre, lobe_of
from georisk.effects.throw.passage import Flight
from georisk.effects.throw.profiles import Ground
from georisk.effects.throw.ricochet import NO_RICOCHET, Ricochet
from georisk.effects.throw.sections import Sighted, Sightings, sections_of
from georisk.effects.throw.source import ThrowSource
from georisk.effects.throw.tally import NO_HITS, HitTables, Receptor, Tally
from georisk.lazy import lazy

_SEARCHED_FOR_DEPTH_M = 3000.0
_SIGHT_TOLERANCE = 0.008  # radians
_LOBBED_SIGHT_TOLERANCE = 0.04  # pieces that come from above feel the ground's shape far less


class ThrowTables(NamedTuple):
    """Each ends in bearing × range node, and its last node holds zeros."""

    ground_density: Array
    """Pieces that land, per m²."""
    vertical_density: Array
    """Pieces that cross a person's height, per m² of a plane that faces the magazine."""
    hazardous_ground_density: Array
    hazardous_vertical_density: Array
    """The same two, counting only pieces with a hazardous energy."""
    hits: Array
    """Those expected on one person, for each kind of hit and each shell of the receptor."""

    @property
    def hazardous_density(self) -> Array:
        return np.maximum(self.hazardous_ground_density, self.hazardous_vertical_density)


@dataclass(frozen=True, eq=False)
class Thrower:
    """Throws sources over one magazine's surroundings.

    `map` may share them among threads, and `keep` may cache what other throwers can use too.
    """

    sources: Sequence[ThrowSource]
    around: Surroundings
    constants: Catalogue
    fan_store: FanStore = field(default_factory=FanStore)
    map: Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]] = map
    keep: Callable[[Any, Callable[[], Any]], Any] = field(default=lambda _, compute: compute())

    @lazy
    def mesh(self) -> Mesh:
        exact = len(self.sources) > 0 and all(s.speed_spread is None for s in self.sources)
        return FINE if exact else STANDARD

    @lazy
    def flights(self) -> list[tuple[ThrowSource, Flight]]:
        mesh, lowest_m = self.mesh, 0.0
        if self.around.relief is not None and self.sources:
            ranges = mesh.ranges(mesh.nodes_to(_SEARCHED_FOR_DEPTH_M))
            lowest_m = float(self.around.ground(mesh.bearings_deg[::4], ranges).min())

        def fly(source: ThrowSource) -> tuple[ThrowSource, Flight]:
            return source, Flight.of(source, lowest_m, mesh, self.constants, self.fan_store)

        return list(self.map(fly, [source for source in self.sources if source.count.sum() > 0]))

    @lazy
    def digest(self) -> bytes:
        """Of the ground profiles and the barricades that pieces can reach. With the sources, they
        decide the tables."""
        depths_m = np.array([flight.depth_m for _, flight in self.flights])
        return self._barricades + _digest(
            [*self._ground.profiles, self._ground.of_bearing, depths_m]
        )

    def tables(
        self, receptor: Receptor | None = None, ricochet: bool = True, floor_m: float = 0.0
    ) -> ThrowTables:
        """For a person who stands `floor_m` above the ground, as on an upper storey."""
        constants, mesh, nodes = self.constants, self.mesh, self._nodes + 1
        tall_m = constants.number("flight.exposure.height")
        hazardous_j = constants.number("flight.exposure.hazardous_energy")
        rings, sightings = Rings.of(mesh, nodes, tall_m), self._sightings
        rule = Ricochet.of(constants) if ricochet else NO_RICOCHET

        def hit_tables(material: str, lobbed: bool, *sizes: Array) -> HitTables:
            return receptor.hit_tables(material, lobbed, *sizes) if receptor else NO_HITS

        example = hit_tables("steel", False, np.ones(1), np.ones(1))
        shells, kinds = len(example.shells_j), example.areas_m2.shape[2]
        total = np.zeros((DENSITIES + shells * kinds, mesh.bearing_count, nodes), np.float32)

        def count(thrown: tuple[ThrowSource, Flight]) -> tuple[Array, list[Mixture]]:
            source, flight = thrown
            lobbed = source.elevation.mean_deg > constants.number("flight.exposure.lobbed_above")
            hits = hit_tables(source.material, lobbed, flight.mass_kg, flight.area_m2)
            ground = self._ground
            if flight.smoothed and len(ground.profiles.height_m) > 1:
                tolerance = _LOBBED_SIGHT_TOLERANCE if lobbed else _SIGHT_TOLERANCE
                ground = ground.thinned(tolerance, rings.ranges_m[: flight.fans.rows.max()])
            sighted = Sighted.of(source, sightings.reach_m)
            bearings = mesh, ground.of_bearing.tobytes(), ground.bearings_deg.tobytes()
            sort = partial(sections_of, sighted, sightings, ground)
            sections, mixtures = self.keep((sighted, bearings, self._barricades), sort)
            tally = Tally.of(hits, hazardous_j, floor_m, floor_m + tall_m)
            tables = np.zeros((len(sections.profile), len(total), nodes), np.float32)
            march(flight, ground.profiles, sections, rings, tally, rule, tables)
            return tables, mixtures

        counted = self.map(count, self.flights)
        for (source, _), (tables, mixtures) in zip(self.flights, counted, strict=True):
            offsets = {outlet.offset_m for outlet in source.outlets}
            moved = {m: from_the_centre(tables, m, rings.areas_m2[:nodes]) for m in offsets}
            for outlet, mixture in zip(source.outlets, mixtures, strict=True):
                lobe = lobe_of(outlet, mesh, rings.ranges_m[:nodes])
                add_outlet(moved[outlet.offset_m], mixture, lobe, total)
        reached = np.flatnonzero(total[:2].max(axis=(0, 1)))
        total = total[..., : reached.max(initial=0) + 2]
        hits = total[DENSITIES:].reshape(shells, kinds, *total.shape[1:]).swapaxes(0, 1)
        return ThrowTables(total[0], total[1], total[2], total[3], hits)

    @lazy
    def _nodes(self) -> int:
        """How many it takes to pass the farthest piece."""
        nodes = [2]
        for source, flight in self.flights:
            flown, offset_m = int(flight.fans.rows.max()), max(o.offset_m for o in source.outlets)
            reach_m = float(self.mesh.range_at(flown)) + offset_m
            nodes.append(self.mesh.nodes_to(reach_m) if offset_m else flown)
        return max(nodes)

    @lazy
    def _barricades(self) -> bytes:
        """A digest of those within reach."""
        parts = [*self._sightings.from_centre]
        for obstacle in self._sightings.within_reach(self.sources):
            parts += [obstacle.segments_m + 0.0, np.array([obstacle.height_m, obstacle.solid])]
        return _digest(parts)

    @lazy
    def _ground(self) -> Ground:
        return Ground.of(self.around, self.mesh, self._nodes, self.mesh.profile_bearings_deg)

    @lazy
    def _sightings(self) -> Sightings:
        return Sightings(self.around, self.mesh, self._nodes)


def _digest(parts: Sequence[Array]) -> bytes:
    shapes = repr([part.shape for part in parts]).encode()
    return hashlib.sha256(b"".join([shapes, *(part.tobytes() for part in parts)])).digest()


def hazard_distances(density_per_m2: Array, mesh: Mesh, constants: Catalogue) -> Array:
    """The debris distance on each bearing: beyond it there is under one hazardous piece in 56 m².

    The table is bearing × node, and ends in zeros. A bearing that never has so many gives 0.
    """
    limit = 1 / constants.number("flight.exposure.hazardous_area")
    over = density_per_m2 >= limit
    last = over.shape[1] - 2 - over[:, -2::-1].argmax(axis=1)
    inner, outer = (density_per_m2[np.arange(len(last)), node] for node in (last, last + 1))
    near, far = mesh.range_at(last), mesh.range_at(last + 1)
    part = (inner - limit) / np.maximum(inner - outer, 1e-30)
    return np.where(over.any(axis=1), near + part.clip(0, 1) * (far - near), 0.0)
