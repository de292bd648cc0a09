"""The consequences of one magazine's accident, as tables over bearing × range."""

from dataclasses import dataclass

import numpy as np

from georisk.arrays import Array
from georisk.effects.loads import HeatLoad
from georisk.effects.release import Release
from georisk.effects.sight import visible_share
from georisk.effects.throw.field import Thrower, mesh_for
from georisk.effects.throw.mesh import STANDARD, Mesh
from georisk.effects.throw.tally import density_tally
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
    ground_density: Array
    """Pieces that land, per m²."""
    vertical_density: Array
    """Pieces that cross a person's height, per m² of a plane that faces the magazine."""
    hazardous_ground_density: Array
    hazardous_vertical_density: Array
    """The same two, counting only pieces with a hazardous energy."""
    hits: Array
    """Kind of hit × shell × bearing × node: those expected on one person. See `HarmModel`."""
    fire_in_sight: Array | None
    """On the standard mesh: the share of the flames in sight, if anything could hide them."""

    @lazy
    def hazardous_density(self) -> Array:
        return np.maximum(self.hazardous_ground_density, self.hazardous_vertical_density)

    @lazy
    def throw_reach_m(self) -> float:
        return float(self.mesh.range_at(self.ground_density.shape[1] - 2))

    def at(self, range_m: Array, bearing_deg: Array) -> "Sample":
        return Sample(self.mesh, range_m, bearing_deg, self)


@dataclass(frozen=True, eq=False)
class Sample(Lookup):
    """Places as one magazine sees them."""

    footprint: Footprint

    def heat(self, where: Array) -> HeatLoad:
        fire, in_sight = self.footprint.release.fire, self.footprint.fire_in_sight
        places = self.range_m[where], self.bearing_deg[where] % 360
        if fire is None:
            return HeatLoad.none(places[0].shape)
        load = fire.load(*places)
        if in_sight is None:
            return load
        return load._replace(flux_w_m2=load.flux_w_m2 * Lookup(STANDARD, *places).of(in_sight))


def footprint_of(release, around, harm, ricochet):  # type: ignore
    constants = harm.constants
    densities = density_tally(constants.number("flight.exposure.hazardous_energy"))

    def tally(arrivals):  # type: ignore
        landing, crossing = zip(densities(arrivals), harm.tally(arrivals), strict=True)
        return np.concatenate(landing, axis=1), np.concatenate(crossing, axis=1)

    table = Thrower(around, tally, constants, ricochet).table(release.sources)
    table[table < _FAINTEST] = 0
    throw = np.stack([closed(channel) for channel in np.moveaxis(table, 2, 0)])
    in_sight = None
    if release.fire is not None and (around.obstacles or around.relief):
        top_m, eye_m = release.fire.top_m, constants.number("flight.exposure.height")
        ranges = STANDARD.ranges(STANDARD.nodes_to(_SIGHTED_FLAME_HEIGHTS * top_m))
        in_sight = closed(visible_share(around, top_m, eye_m, STANDARD.bearings_deg, ranges))
        in_sight[:, -2:] = 1
    hits = throw[4:].reshape(-1, len(harm.shells), *throw.shape[1:])
    return Footprint(
        release,
        mesh_for(release.sources),
        throw[0],
        throw[1],
        throw[2],
        throw[3],
        hits,
        in_sight,
    )
