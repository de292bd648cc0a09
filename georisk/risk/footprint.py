"""The consequences of one magazine's event, as tables over bearing × range."""

import math
import threading
from collections import OrderedDict
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from georisk.arrays import Array
from georisk.effects.loads import HeatLoad
from georisk.effects.release import Release, release_of
from georisk.effects.sight import visible_share
from georisk.effects.throw.field import Thrower, mesh_for
from georisk.effects.throw.mesh import STANDARD, Mesh
from georisk.effects.throw.tally import (
    HAZARDOUS_GROUND,
    HAZARDOUS_VERTICAL,
    Arrivals,
    density_tally,
)
from georisk.errors import StudyError
from georisk.harm.model import HarmModel
from georisk.lazy import lazy
from georisk.risk.axes import Axes, Lookup, closed
from georisk.risk.forks import finished_in_forks
from georisk.risk.grid import Tile
from georisk.risk.surroundings import surroundings_of
from georisk.risk.workers import Progress
from georisk.study.model import Magazine, Study

_DENSITY_CHANNELS = 4
_FAINTEST = 1e-11  # pieces per m2, or hits on a person: less is taken as none
_KEPT_BYTES = 400 << 20
_SIGHTED_FLAME_HEIGHTS = 30  # farther off the heat is harmless, and is taken as unhidden


def hits_channel(receptor: int | Array, block: int) -> int | Array:
    """The densities of `effects.throw.tally` come first, then blocks of receptors."""
    return _DENSITY_CHANNELS + int(block) + receptor


@dataclass(frozen=True, eq=False)
class Footprint:
    axes: Axes
    release: Release
    mesh: Mesh
    throw: Array
    """A closed table for each channel, which ends in zeros."""
    fire_in_sight: Array | None
    """A closed table on the standard mesh, if there is a fire and something to hide it."""
    constants_used: frozenset[str]

    @property
    def throw_reach_m(self) -> float:
        return float(self.mesh.range_at(self.throw.shape[2] - 2))

    @lazy
    def hazardous_density(self) -> Array:
        return np.maximum(self.throw[HAZARDOUS_GROUND], self.throw[HAZARDOUS_VERTICAL])

    def throws_into(self, tile: Tile) -> bool:
        distance_m = tile.distance_m(self.axes.x_m, self.axes.y_m)
        if not self._reach_by_bearing_m.min() <= distance_m < self.throw_reach_m:
            return distance_m < self.throw_reach_m
        corners = self.axes.polar(*tile.outline())[1]
        corners = corners[0] + (corners - corners[0] + 180) % 360 - 180
        rays = corners * (self.mesh.bearing_count / 360)
        between = np.arange(math.floor(rays.min()), math.ceil(rays.max()) + 1)
        return bool(distance_m < self._reach_by_bearing_m.take(between, mode="wrap").max())

    @lazy
    def _reach_by_bearing_m(self) -> Array:
        reached = self.throw.max(axis=0)[:-1] > 0
        nodes = (reached * np.arange(1, reached.shape[1] + 1)).max(axis=1)
        return self.mesh.range_at(np.maximum(nodes, 1))

    def at(self, x_m: Array, y_m: Array) -> "Sample":
        return Sample(self.mesh, *self.axes.polar(x_m, y_m), self)


@dataclass(frozen=True, eq=False)
class Sample(Lookup):
    """Places as one magazine sees them."""

    footprint: Footprint

    def throw(self, channel: int | Array) -> Array:
        """One channel of the throw table, or a channel per place."""
        if isinstance(channel, int):
            return self.of(self.footprint.throw[channel])
        return self.of(self.footprint.throw, channel)

    def heat(self, where: Array) -> HeatLoad:
        fire, in_sight = self.footprint.release.fire, self.footprint.fire_in_sight
        places = self.range_m[where], self.bearing_deg[where] % 360
        if fire is None:
            return HeatLoad.none(places[0].shape)
        load = fire.load(*places)
        if in_sight is None:
            return load
        return load._replace(flux_w_m2=load.flux_w_m2 * Lookup(STANDARD, *places).of(in_sight))


_recent: OrderedDict[tuple[object, ...], Footprint] = OrderedDict()
_recent_lock = threading.Lock()


def footprints_of(
    study: Study, harm: HarmModel, set_off: Collection[str], progress: Progress
) -> dict[str, Footprint]:
    """By magazine: computed, or remembered from an earlier assessment of the same one.

    `set_off` names those to which a mass explosion next door spreads.
    """
    shared = study.barricades, study.terrain, harm, study.settings.models.ricochet
    keys = {m.id: (Axes.of(m), m.store, m.id in set_off, *shared) for m in study.magazines}
    with _recent_lock:
        found = {name: _recent[key] for name, key in keys.items() if key in _recent}
    # Magazines of one type fly the same fans, so they are kept together.
    missing = sorted((m for m in study.magazines if m.id not in found), key=lambda m: m.store.type)
    for index, footprint in finished_in_forks(
        lambda m: _compute(m, study, harm, m.id in set_off), missing, "Flying debris", progress
    ):
        found[missing[index].id] = footprint
    with _recent_lock:
        for name, key in keys.items():
            _recent[key] = found[name]
            _recent.move_to_end(key)
        excess = sum(kept.throw.nbytes for kept in _recent.values()) - _KEPT_BYTES
        while excess > 0:
            excess -= _recent.popitem(last=False)[1].throw.nbytes
    return found


def forget_footprints() -> None:
    with _recent_lock:
        _recent.clear()


def _compute(magazine: Magazine, study: Study, harm: HarmModel, set_off: bool) -> Footprint:
    constants = harm.constants.unread()
    harm = replace(harm, constants=constants)
    try:
        release = release_of(magazine.store, constants, set_off)
    except StudyError as error:
        raise StudyError(f"Magazine {magazine.id}: {error}") from None
    densities = density_tally(constants.number("flight.exposure.hazardous_energy"))

    def tally(arrivals: Arrivals) -> tuple[Array, Array]:
        landing, crossing = zip(densities(arrivals), harm.tally(arrivals), strict=True)
        return np.concatenate(landing, axis=1), np.concatenate(crossing, axis=1)

    around = surroundings_of(magazine, study)
    table = Thrower(around, tally, constants, study.settings.models.ricochet).table(release.sources)
    table[table < _FAINTEST] = 0
    throw = np.stack([closed(channel) for channel in np.moveaxis(table, 2, 0)])
    in_sight = None
    if release.fire is not None and (around.obstacles or around.relief):
        top_m, eye_m = release.fire.top_m, constants.number("flight.exposure.height")
        ranges = STANDARD.ranges(STANDARD.nodes_to(_SIGHTED_FLAME_HEIGHTS * top_m))
        in_sight = closed(visible_share(around, top_m, eye_m, STANDARD.bearings_deg, ranges))
        in_sight[:, -2:] = 1
    mesh, used = mesh_for(release.sources), frozenset(constants.used)
    return Footprint(Axes.of(magazine), release, mesh, throw, in_sight, used)
