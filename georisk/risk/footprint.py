"""The consequences of one magazine's accident, as tables over bearing × range."""

import hashlib
from dataclasses import dataclass
from types import EllipsisType

from georisk.arrays import Array
from georisk.effects.loads import HeatLoad
from georisk.effects.release import Release
from georisk.effects.surroundings import visible_share
from georisk.effects.throw.field import Thrower, ThrowTables
from georisk.effects.throw.mesh import STANDARD, Mesh
from georisk.harm.model import HarmModel
from georisk.lazy import lazy
from georisk.risk.axes import Lookup, closed

_FAINTEST = 1e-11  # pieces per m2, or hits on a person: less is taken as none
_SIGHTED_FLAME_HEIGHTS = 30  # farther off the heat is harmless, and is taken as unhidden


@dataclass(frozen=True, eq=False)
class Footprint:
    """It has no position: bearings are from the magazine's front, and ranges from its centre.

    Each table is `closed`, and those of debris end in zeros.
    """

    release: Release
    mesh: Mesh
    throw: ThrowTables
    fire_in_sight: Array | None
    """On the standard mesh: the share of the flames in sight, if anything could hide them."""

    @lazy
    def throw_reach_m(self) -> float:
        return float(self.mesh.range_at(self.throw.ground_density.shape[1] - 2))

    def at(self, range_m: Array, bearing_deg: Array) -> "Sample":
        return Sample(self.mesh, range_m, bearing_deg, self)


@dataclass(frozen=True, eq=False)
class Sample(Lookup):
    """Places as one magazine sees them."""

    footprint: Footprint

    def heat(self, where: Array | EllipsisType) -> HeatLoad:
        fire, in_sight = self.footprint.release.fire, self.footprint.fire_in_sight
        places = self.range_m[where], self.bearing_deg[where] % 360
        if fire is None:
            return HeatLoad.none(places[0].shape)
        load = fire.load(*places)
        if in_sight is None:
            return load
        return load._replace(flux_w_m2=load.flux_w_m2 * Lookup(STANDARD, *places).of(in_sight))


@dataclass(frozen=True, eq=False)
class Scene:
    """A release among the ground and barricades of one place, ready to give its footprint."""

    release: Release
    thrower: Thrower

    @property
    def digest(self) -> bytes:
        """Equal for two places whose surroundings give one release the same footprint."""
        in_sight = b"" if self._fire_in_sight is None else self._fire_in_sight.tobytes()
        return hashlib.sha256(self.thrower.digest + in_sight).digest()

    def footprint(self, harm: HarmModel, ricochet: bool) -> Footprint:
        tables = [closed(table) for table in self.thrower.tables(harm, ricochet)]
        for table in tables:
            table[table < _FAINTEST] = 0
        return Footprint(self.release, self.thrower.mesh, ThrowTables(*tables), self._fire_in_sight)

    @lazy
    def _fire_in_sight(self) -> Array | None:
        fire, around = self.release.fire, self.thrower.around
        if fire is None or not (around.obstacles or around.relief):
            return None
        eye_m = self.thrower.constants.number("flight.exposure.height")
        ranges = STANDARD.ranges(STANDARD.nodes_to(_SIGHTED_FLAME_HEIGHTS * fire.top_m))
        in_sight = closed(visible_share(around, fire.top_m, eye_m, STANDARD.bearings_deg, ranges))
        in_sight[:, -2:] = 1
        return None if in_sight.min() == 1 else in_sight
