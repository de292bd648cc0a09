"""Sort the rays that leave a source into sections: one ground profile with one set of crests.

Flat open ground is a single section. Each is computed once, and a bearing is a mixture of them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.effects.surroundings import Crests, Obstacle, Surroundings
from georisk.effects.throw.mesh import Mesh
from georisk.effects.throw.outlets import Mixture, flown_m
from georisk.effects.throw.profiles import Ground
from georisk.effects.throw.source import Outlet, ThrowSource
from georisk.lazy import lazy

_ACROSS, _UP = 6, 3  # the points on an outlet from which barricades are sighted
_EXTENT_MATTERS_WITHIN = 6.0  # outlet sizes
_SIGHT_STEP, _HEIGHT_STEP_M = 0.025, 0.4  # crests that differ by less share a section
_LOBE_SDS = 5.0
_HARMLESS_SHARE = 1e-4  # a crest that can stop no more of a source than this earns no credit
_STEEP_ARRIVAL_M = 20.0  # behind a crest, as far as it could shade a piece from above

NO_NODE = 1 << 20
_NO_CREST = (NO_NODE, 1.0, 0.0)


class Sections(NamedTuple):
    profile: Array
    """Each section's, in rising order."""
    node: Array
    """Section × barricade: the first node behind it, or NO_NODE."""
    crest: Array
    """Section × barricade: which of the distinct crests below it has."""
    crest_cell: Array
    crest_distance_m: Array
    crest_rise_m: Array
    """These three are as seen from the launch point."""

    @classmethod
    def of(cls, profile: Array, barricades: Array, mesh: Mesh) -> "Sections":
        """`barricades` is section × barricade × (node, distance, rise)."""
        node, distance, rise = np.moveaxis(barricades, -1, 0)
        crests, crest = np.unique((distance + 1j * rise).ravel(), return_inverse=True)
        cell, places = mesh.position(crests.real).astype(np.intp), (crests.real, crests.imag)
        node = np.ascontiguousarray(node, np.intp)
        return cls(profile, node, crest.reshape(node.shape), cell, *map(np.array, places))


@dataclass(frozen=True, eq=False)
class Sightings:
    """The barricades as one magazine's sources see them."""

    around: Surroundings
    mesh: Mesh
    nodes: int

    @property
    def reach_m(self) -> float:
        return float(self.mesh.range_at(self.nodes - 2))

    @lazy
    def from_centre(self) -> Crests:
        origins = np.zeros((self.mesh.bearing_count, 2))
        return self.around.crests(origins, self.mesh.bearings_deg, self.reach_m)

    def within_reach(self, sources: Sequence[ThrowSource]) -> list[Obstacle]:
        outlets = [outlet for source in sources for outlet in source.outlets]
        reach_m = self.reach_m + max((o.offset_m + o.width_m for o in outlets), default=0)
        return [obstacle for obstacle in self.around.obstacles if obstacle.nearest_m <= reach_m]


class Sighted(NamedTuple):
    """All of a source that decides its sections."""

    outlets: tuple[Outlet, ...]
    height_m: float
    smoothed: bool
    steep_deg: int
    """Next to all pieces are launched more steeply than this, or it is 0."""
    near_m: float
    """No outlet's extent matters farther off."""

    @classmethod
    def of(cls, source: ThrowSource, reach_m: float) -> "Sighted":
        outlets = tuple(replace(outlet, share=1) for outlet in source.outlets)
        near_m = min(
            _EXTENT_MATTERS_WITHIN * max(max(o.width_m, o.height_m) for o in outlets), reach_m
        )
        steep_deg = int(source.elevation.angle_at(np.array(_HARMLESS_SHARE)) // 5) * 5
        smoothed = source.speed_spread is not None
        return cls(outlets, source.height_m, smoothed, steep_deg * (steep_deg > 15), near_m)


class _Rays(NamedTuple):
    """Those that meet a barricade."""

    bearing: Array
    weight: float
    """The part of its bearing that each stands for."""
    crests: Array
    """Ray × crest × (node, distance, rise)."""
    staggered: bool
    """Three neighbouring bearings sight from points in between one another's, and are averaged:
    that smooths the edge of a shadow at no further cost."""


def sections_of(
    source: Sighted, sightings: Sightings, ground: Ground
) -> tuple[Sections, list[Mixture]]:
    """With the mixture of each of the source's outlets."""
    mesh, count = sightings.mesh, sightings.mesh.bearing_count
    if len(ground.profiles.height_m) == 1 and not sightings.from_centre.distance_m.size:
        first, none = np.zeros(count, np.intp), np.zeros((1, 0), np.intp)
        everywhere = Mixture(np.arange(count), first, np.ones(count, np.float32))
        level = Sections(first[:1], none, none, first[:0], np.zeros(0), np.zeros(0))
        return level, [everywhere] * len(source.outlets)

    rays = [_rays(source, outlet, sightings) for outlet in source.outlets]
    kinds, kinds_of_rays = _distinct([some.crests for some in rays])
    entries = []
    for outlet, some, kind in zip(source.outlets, rays, kinds_of_rays, strict=True):
        # What no screened ray stands for is in the open, which is the first kind.
        unscreened = 1 - np.bincount(some.bearing, minlength=count) * some.weight
        bearing, kind, weight = _merged(
            np.append(some.bearing, np.arange(count)),
            np.append(kind, np.zeros(count, np.intp)),
            np.append(np.full(len(kind), some.weight), unscreened),
        )
        # A ray between two ground profiles takes a part of each.
        profile, part = ground.neighbours(_within_lobe(outlet, mesh)[bearing])
        turns = np.array([-1, 0, 1] if some.staggered else [0])[:, None, None]
        columns = (bearing + turns) % count, profile * len(kinds) + kind, weight * part / len(turns)
        entries.append(_merged(*(column.ravel() for column in np.broadcast_arrays(*columns))))
    sections = np.unique(np.concatenate([section for _, section, _ in entries]))
    mixtures = [
        Mixture(bearing, np.searchsorted(sections, section), weight.astype(np.float32))
        for bearing, section, weight in entries
    ]
    return Sections.of(sections // len(kinds), kinds[sections % len(kinds)], mesh), mixtures


def _merged(bearing: Array, other: Array, weight: Array) -> tuple[Array, Array, Array]:
    """With one entry for each pair of a bearing and another number, in order of bearing."""
    some, span = weight > 1e-8, other.max() + 1
    pairs, entry = np.unique(bearing[some] * span + other[some], return_inverse=True)
    return pairs // span, pairs % span, np.bincount(entry, weight[some])


def _within_lobe(outlet: Outlet, mesh: Mesh) -> Array:
    """Each bearing, or the nearest in the outlet's lobe: next to nothing leaves outside it."""
    if outlet.azimuth_deg is None:
        return mesh.bearings_deg
    off_axis = (mesh.bearings_deg - outlet.azimuth_deg + 180) % 360 - 180
    half_width = _LOBE_SDS * outlet.azimuth_sd_deg + (5 if outlet.width_m else 1)
    return outlet.azimuth_deg + off_axis.clip(-half_width, half_width)


def _distinct(of_outlets: list[Array]) -> tuple[Array, list[Array]]:
    """The distinct sets of crests, from the empty one, and which of them each ray has."""
    ends = np.cumsum([len(rays) for rays in of_outlets])
    every = np.tile(_NO_CREST, (1 + ends[-1], max(1, *(r.shape[1] for r in of_outlets)), 1))
    for rays, end in zip(of_outlets, ends + 1, strict=True):
        every[end - len(rays) : end, : rays.shape[1]] = rays
    as_bytes = every.reshape(len(every), -1).view(np.dtype((np.void, every[0].nbytes))).ravel()
    _, first, kind = np.unique(as_bytes[1:], return_index=True, return_inverse=True)
    return every[np.append(0, first + 1)], np.split(kind + 1, ends[:-1])


def _rays(source: Sighted, outlet: Outlet, sightings: Sightings) -> _Rays:
    mesh, far = sightings.mesh, sightings.from_centre
    bearing = np.arange(mesh.bearing_count)
    near_m = min(_EXTENT_MATTERS_WITHIN * max(outlet.width_m, outlet.height_m), source.near_m)
    across, up = _spaced(outlet.width_m, _ACROSS), _spaced(outlet.height_m, _UP)
    if not (far.distance_m < near_m + outlet.offset_m + outlet.width_m).any():
        across, up, near_m = np.zeros(1), np.zeros(1), 0.0
    bearing, across = (grid.ravel() for grid in np.meshgrid(bearing, across, indexing="ij"))
    degrees = mesh.bearings_deg[bearing]
    staggered = bool(near_m and outlet.width_m)
    if staggered:
        across = across + (bearing % 3 - 1) * outlet.width_m / (3 * _ACROSS)
    distance, height = far.distance_m[bearing], far.height_m[bearing]
    behind, extended = distance, np.zeros(distance.shape, bool)
    if near_m:
        facing = np.radians(
            degrees if outlet.azimuth_deg is None else 0 * degrees + outlet.azimuth_deg
        )
        normal = np.stack([np.sin(facing), np.cos(facing)], axis=1)
        origin = outlet.offset_m * normal + across[:, None] * normal[:, ::-1] * [1, -1]
        head_start = origin[:, [0]] * np.sin(np.radians(degrees))[:, None]
        head_start += origin[:, [1]] * np.cos(np.radians(degrees))[:, None]
        near = sightings.around.crests(origin, degrees, near_m)
        distance = np.where(distance < near_m + head_start, np.inf, distance)
        behind = np.concatenate([near.distance_m + head_start, distance], axis=1)
        extended = np.concatenate([np.ones(near.distance_m.shape, bool), extended], axis=1)
        distance = np.concatenate([near.distance_m, distance], axis=1)
        height = np.concatenate([near.height_m, height], axis=1)

    if source.smoothed:
        behind = np.where(_matters(source, outlet, degrees, distance, height), behind, np.inf)
    weight, met = mesh.bearing_count / (len(bearing) * len(up)), np.isfinite(behind).sum(axis=1)
    screened = np.flatnonzero(met)
    order = screened[:, None], behind[screened].argsort(axis=1, kind="stable")[:, : met.max()]
    distance, height, behind, extended = (a[order] for a in (distance, height, behind, extended))
    behind = flown_m(behind, outlet.offset_m)
    rise = height - source.height_m - up[:, None, None] * extended
    keys = _crest_keys(distance, rise, behind, mesh, source)
    return _Rays(np.tile(bearing[screened], len(up)), weight, np.concatenate(keys), staggered)


def _matters(
    source: Sighted, outlet: Outlet, degrees: Array, distance: Array, height: Array
) -> Array:
    """Leaves out the crests that few pieces meet. That errs towards safety, and saves sections."""
    matters = np.isfinite(distance)
    if source.steep_deg:
        rise_m = height - source.height_m + _STEEP_ARRIVAL_M
        matters &= rise_m > distance * np.tan(np.radians(source.steep_deg))
    if outlet.azimuth_deg is not None:
        off_axis = np.abs((degrees - outlet.azimuth_deg + 180) % 360 - 180)
        outside = np.radians(off_axis - _LOBE_SDS * outlet.azimuth_sd_deg).clip(-0.1, np.pi / 2)
        matters &= np.tan(outside)[:, None] < outlet.width_m / distance
    return matters


def _spaced(length_m: float, count: int) -> Array:
    return (np.arange(count) + 0.5 - count / 2) * length_m / count if length_m else np.zeros(1)


def _crest_keys(distance: Array, rise: Array, behind: Array, mesh: Mesh, source: Sighted) -> Array:
    """`rise` has a first axis more, for the heights on the outlet."""
    keys, present = np.tile(_NO_CREST, (*rise.shape, 1)), np.isfinite(behind)
    distance, rise = distance[present].clip(0.01), rise[:, present]
    node = np.ceil(mesh.position(behind[present].clip(0.01)))
    if not source.smoothed:
        distance, rise = distance.round(3), rise.round(3)
    else:
        # Keep the angle of sight, which decides what passes, and round the rest.
        sight = np.arctan2(rise, distance)
        distance = mesh.range_at(np.round(mesh.position(distance) / 2).clip(1) * 2)
        step = np.minimum(_SIGHT_STEP, _HEIGHT_STEP_M / distance)
        rise = distance * np.tan((np.round(sight / step) * step).clip(-1.55, 1.55))
        node = np.ceil(node / 2) * 2
    keys[:, present] = np.stack(np.broadcast_arrays(node, distance, rise + 0.0), axis=-1)
    return keys
