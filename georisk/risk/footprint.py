"""The consequences of one magazine's event, as tables over bearing × range."""

import threading
from collections import OrderedDict
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from georisk.arrays import Array
from georisk.effects.loads import HeatLoad
from georisk.effects.release import Release, release_of
from georisk.effects.throw.field import Thrower, mesh_for
from georisk.effects.throw.mesh import Mesh
from georisk.effects.throw.tally import Arrivals, density_tally
from georisk.errors import StudyError
from georisk.harm.model import CHANNELS_PER_RECEPTOR, HarmModel
from georisk.risk.surroundings import Axes, surroundings_of
from georisk.study.model import Magazine, Study

_DENSITY_CHANNELS = 4
_KEPT_BYTES = 400 << 20


def hits_channel(receptor: int | Array, kind: int) -> int | Array:
    """The densities of `effects.throw.tally` come first, then each receptor's hits."""
    return _DENSITY_CHANNELS + receptor * CHANNELS_PER_RECEPTOR + int(kind)


@dataclass(frozen=True, eq=False)
class Footprint:
    axes: Axes
    release: Release
    mesh: Mesh
    throw: Array
    """Channel × bearing × range node. The first bearing is repeated at the end."""
    constants_used: frozenset[str]

    @property
    def throw_reach_m(self) -> float:
        return float(self.mesh.range_at(self.throw.shape[2] - 1))

    def at(self, x_m: Array, y_m: Array) -> "Sample":
        return Sample(self, *self.axes.polar(x_m, y_m))


@dataclass(frozen=True, eq=False)
class Sample:
    """Places as one magazine sees them."""

    footprint: Footprint
    range_m: Array
    bearing_deg: Array

    def throw(self, channel: int | Array) -> Array:
        """One channel of the throw table, or a channel per place."""
        table = self.footprint.throw
        if isinstance(channel, int):
            return self.interpolate(table[channel])
        return self.interpolate(table, channel * table[0].size)

    def interpolate(self, table: Array, offset: Array | None = None) -> Array:
        corner, outward, clockwise = self._cell
        if offset is not None:
            corner = corner + offset
        flat, nodes = table.ravel(), table.shape[-1]
        near, far = flat.take(corner), flat[1:].take(corner)
        near += clockwise * (flat[nodes:].take(corner) - near)
        far += clockwise * (flat[nodes + 1 :].take(corner) - far)
        return near + outward * (far - near)

    def heat(self, where: Array) -> HeatLoad:
        fire = self.footprint.release.fire
        if fire is None:
            return HeatLoad.none(self.range_m[where].shape)
        return fire.load(self.range_m[where], self.bearing_deg[where] % 360)

    @cached_property
    def _cell(self) -> tuple[Array, Array, Array]:
        mesh, nodes = self.footprint.mesh, self.footprint.throw.shape[2]
        outward = np.minimum(mesh.position(self.range_m), nodes - 1)
        node = np.minimum(np.floor(outward), nodes - 2)
        turns = self.bearing_deg * (1 / 360)
        clockwise = (turns - np.floor(turns)) * mesh.bearing_count
        ray = np.minimum(np.floor(clockwise), mesh.bearing_count - 1)
        return (ray * nodes + node).astype(np.intp), outward - node, clockwise - ray


_recent: OrderedDict[tuple[object, ...], Footprint] = OrderedDict()
_recent_lock = threading.Lock()


def footprint_of(magazine: Magazine, study: Study, harm: HarmModel) -> Footprint:
    """Computed, or remembered from an earlier assessment of the same magazine."""
    key = (
        *(Axes.of(magazine), magazine.store, study.barricades, study.terrain),
        *(harm, study.settings.models.ricochet),
    )
    with _recent_lock:
        footprint = _recent.pop(key, None)
    footprint = footprint or _compute(magazine, study, harm)
    with _recent_lock:
        _recent[key] = footprint
        while sum(kept.throw.nbytes for kept in _recent.values()) > _KEPT_BYTES:
            _recent.popitem(last=False)
    return footprint


def forget_footprints() -> None:
    with _recent_lock:
        _recent.clear()


def _compute(magazine: Magazine, study: Study, harm: HarmModel) -> Footprint:
    constants = harm.constants.unread()
    harm = replace(harm, constants=constants)
    try:
        release = release_of(magazine.store, constants)
    except StudyError as error:
        raise StudyError(f"Magazine {magazine.id}: {error}") from None
    densities = density_tally(constants.number("flight.exposure.hazardous_energy"))

    def tally(arrivals: Arrivals) -> tuple[Array, Array]:
        landing, crossing = zip(densities(arrivals), harm.tally(arrivals), strict=True)
        return np.concatenate(landing, axis=1), np.concatenate(crossing, axis=1)

    around = surroundings_of(magazine, study)
    table = Thrower(around, tally, constants, study.settings.models.ricochet).table(release.sources)
    table = np.ascontiguousarray(np.concatenate([table, table[:1]]).clip(0).transpose(2, 0, 1))
    mesh = mesh_for(release.sources)
    return Footprint(Axes.of(magazine), release, mesh, table, frozenset(constants.used))
