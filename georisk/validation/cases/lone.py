"""One magazine alone on level ground, read and thrown as a study's would be."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame

from georisk.arrays import Array
from georisk.catalogue import Catalogue
from georisk.effects.throw.field import ThrowTables
from georisk.effects.throw.hazard_distance import hazard_distances
from georisk.effects.throw.mesh import Mesh
from georisk.effects.throw.tally import ENERGIES_J, LANDING, HitTables, Receptor
from georisk.evaluation.evaluator import SHARED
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
    tables: ThrowTables
    mesh: Mesh
    constants: Catalogue

    @classmethod
    def of(cls, study: Study, receptor: Receptor | None = None) -> "Thrown":
        thrower = SHARED.scene(study, study.magazines[0]).thrower
        tables = thrower.tables(receptor, study.settings.models.ricochet)
        return cls(tables, thrower.mesh, study.constants)

    def distances_m(self, density: Array | None = None) -> Array:
        """Per bearing, to one piece in 56 m². By default the product's debris distance."""
        density = self.tables.hazardous_density if density is None else density
        return hazard_distances(density, self.mesh, self.constants)


@dataclass(frozen=True)
class PickUp:
    """What a trial collects from the ground. Its two kinds of hit are the count and the mass."""

    least_kg: float

    def hit_tables(self, material: str, lobbed: bool, mass_kg: Array, area_m2: Array) -> HitTables:
        taken, weights = (
            mass_kg >= self.least_kg,
            np.zeros((len(mass_kg), len(ENERGIES_J), 2, 2), np.float32),
        )
        weights[..., LANDING] = np.stack([taken, taken * mass_kg], axis=1)[:, None]
        return HitTables(weights, np.zeros((1, 2)))
