"""Add sources up into a table over bearing × range."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from georisk.arrays import Array
from georisk.catalogue import Catalogue
from georisk.effects.surroundings import Surroundings
from georisk.effects.throw.bundle import Bundle
from georisk.effects.throw.course import Counting, Course
from georisk.effects.throw.flight import Air, flight_depth_m
from georisk.effects.throw.head_start import from_the_centre
from georisk.effects.throw.lanes import Screens, Sightings, sort_into_lanes
from georisk.effects.throw.lattice import pieces_of
from georisk.effects.throw.mesh import FINE, STANDARD, Mesh
from georisk.effects.throw.passage import Follower
from georisk.effects.throw.profiles import Ground
from georisk.effects.throw.ricochet import Ricochet
from georisk.effects.throw.source import Source
from georisk.effects.throw.tally import Arrivals, Tally

_LANES_AT_ONCE = 96
_SEARCHED_FOR_DEPTH_M = 3000.0
_SIGHT_TOLERANCE = 0.008  # radians
_LOBBED_SIGHT_TOLERANCE = 0.04  # pieces that come from above feel the ground's shape far less


def mesh_for(sources: Sequence[Source]) -> Mesh:
    exact = len(sources) > 0 and all(source.speed_spread is None for source in sources)
    return FINE if exact else STANDARD


@dataclass(frozen=True, eq=False)
class Thrower:
    """Throws sources over one magazine's surroundings, and counts what the tally asks for."""

    around: Surroundings
    tally: Tally
    constants: Catalogue
    ricochet: bool = True

    def table(self, sources: Sequence[Source]) -> Array:
        """Bearing × range node × channel on `mesh_for(sources)`. The last node holds zeros."""
        mesh = mesh_for(sources)
        ranges = mesh.ranges(mesh.nodes_to(_SEARCHED_FOR_DEPTH_M))
        lowest_m = float(self.around.ground(mesh.bearings_deg[::4], ranges).min())
        countings = [self._counting(s, mesh, lowest_m) for s in sources if s.count.sum() > 0]
        nodes = max((_nodes_reached(counting) for counting in countings), default=2)
        nothing = np.empty(0, np.float32)
        channels = self.tally(Arrivals("steel", False, *[nothing] * 4))[0].shape[1]
        total = np.zeros((mesh.bearing_count, channels, nodes + 1), np.float32)
        ground, sightings = (
            Ground.of(self.around, mesh, nodes, mesh.profile_bearings_deg),
            Sightings(self.around, mesh, nodes),
        )
        for counting in countings:
            _add(total, counting, ground, sightings)
        reached = np.flatnonzero(total.max(axis=0).any(axis=0))
        return total[..., : reached.max(initial=0) + 2].swapaxes(1, 2)

    def _counting(self, source: Source, mesh: Mesh, lowest_m: float) -> Counting:
        constants = self.constants
        air, depth_m = Air.of(source.drag, constants), flight_depth_m(source.height_m - lowest_m)
        return Counting(
            source,
            Bundle(air, pieces_of(source, constants), source.elevation, mesh, depth_m),
            self.tally,
            lobbed=source.elevation.mean_deg > constants.number("flight.exposure.lobbed_above"),
            plane_height_m=constants.number("flight.exposure.height"),
            rule=Ricochet.of(constants) if self.ricochet else None,
        )


def _nodes_reached(counting: Counting) -> int:
    bundle, offset_m = counting.bundle, max(o.offset_m for o in counting.source.outlets)
    if not offset_m:
        return bundle.nodes
    return bundle.mesh.nodes_to(float(bundle.mesh.range_at(bundle.nodes)) + offset_m)


def _add(total: Array, counting: Counting, ground: Ground, sightings: Sightings) -> None:
    source, bundle = counting.source, counting.bundle
    if source.speed_spread is not None and len(ground.profiles) > 1:
        tolerance = _LOBBED_SIGHT_TOLERANCE if counting.lobbed else _SIGHT_TOLERANCE
        ground = ground.thinned(tolerance, bundle.mesh.ranges(bundle.nodes))
    lanes = sort_into_lanes(source, sightings, ground)
    follower = Follower(bundle, source.height_m, counting.plane_height_m)
    per_radian = np.zeros((len(lanes.profile), *total.shape[1:]), np.float32)
    for k in np.unique(lanes.profile):
        profile = ground.profiles[k].shortened(bundle.nodes)
        course = Course(counting, follower.along(profile), profile)
        first, end = np.searchsorted(lanes.profile, [k, k + 1])
        for start in range(first, end, _LANES_AT_ONCE):
            some = slice(start, min(start + _LANES_AT_ONCE, end))
            screens = Screens(*(part[some] for part in lanes.screens))
            per_radian[some, :, : bundle.nodes] = course.density(screens)

    mesh = bundle.mesh
    offsets = {outlet.offset_m for outlet in source.outlets}
    moved = {offset_m: from_the_centre(per_radian, offset_m, mesh) for offset_m in offsets}
    for outlet, mix in zip(source.outlets, lanes.mix, strict=True):
        share = outlet.share_per_radian(mesh.bearings_deg, mesh.ranges(total.shape[2]))
        share = share.astype(np.float32)
        mixed = (mix @ moved[outlet.offset_m].reshape(len(per_radian), -1)).reshape(total.shape)
        if share.shape[1] > 1 and mix.shape[1] > 1:
            # A wide wall's lobe is wider close in, but no ring may gain or lose a piece by that.
            launched = np.tensordot(share[:, -1], mixed, 1)
            mixed *= share[:, None]
            mixed *= launched / np.maximum(mixed.sum(axis=0), 1e-35)
        else:
            mixed *= share[:, None]
        total += mixed
