"""One magazine alone on level ground, read and thrown as a study's would be."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame

from georisk.arrays import Array
from georisk.catalogue import Catalogue
from georisk.effects.release import release_of
from georisk.effects.throw.field import Thrower, mesh_for
from georisk.effects.throw.hazard_distance import hazard_distances
from georisk.effects.throw.mesh import Mesh
from georisk.effects.throw.tally import (
    HAZARDOUS_GROUND,
    HAZARDOUS_VERTICAL,
    Arrivals,
    Tally,
    density_tally,
)
from georisk.risk.surroundings import surroundings_of
from georisk.study.model import Study

_CRS = "+proj=tmerc +lat_0=55 +lon_0=3 +datum=WGS84 +units=m"


def lone_study(
    magazine: dict[str, Any], ring_m: tuple[float, float] | None = None, **settings: Any
) -> Study:
    """The magazine faces north. `ring_m` is the radius and height of a barricade around it."""
    centre = shapely.Point(0, 0)
    if ring_m:
        crest = shapely.LineString(centre.buffer(ring_m[0], quad_segs=32).exterior)
        settings["barricades"] = GeoDataFrame({"height_m": [ring_m[1]]}, geometry=[crest], crs=_CRS)
    row = {"id": "M", "frequency": 1e-5, "front_azimuth": 0} | magazine
    return Study.from_frames(GeoDataFrame([row], geometry=[centre], crs=_CRS), **settings)


@dataclass(frozen=True, eq=False)
class Thrown:
    table: Array
    """Bearing × range node × channel."""
    mesh: Mesh
    constants: Catalogue

    @classmethod
    def of(
        cls, study: Study, tally: Tally | None = None, constants: Catalogue | None = None
    ) -> "Thrown":
        (magazine,), constants = study.magazines, constants or study.constants
        tally = tally or density_tally(constants.number("flight.exposure.hazardous_energy"))
        sources, ricochet = (
            release_of(magazine.store, constants).sources,
            study.settings.models.ricochet,
        )
        table = Thrower(surroundings_of(magazine, study), tally, constants, ricochet).table(sources)
        return cls(table, mesh_for(sources), constants)

    @property
    def ranges_m(self) -> Array:
        return self.mesh.ranges(self.table.shape[1])

    def distances_m(self, *channels: int) -> Array:
        """Per bearing, to one piece in 56 m². By default the product's debris distance."""
        density = self.table[..., list(channels or (HAZARDOUS_GROUND, HAZARDOUS_VERTICAL))]
        return hazard_distances(density.max(axis=2), self.mesh, self.constants)


def picked_up(least_kg: float) -> Tally:
    """What a trial collects from the ground: the count and the mass of pieces this heavy."""

    def tally(arrivals: Arrivals) -> tuple[Array, Array]:
        taken = arrivals.mass_kg >= least_kg
        landing = np.stack([taken, taken * arrivals.mass_kg], axis=1).astype(np.float32)
        return landing, np.zeros_like(landing)

    return tally
