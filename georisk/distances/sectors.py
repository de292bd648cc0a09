"""The front, sides and rear of a magazine, as areas."""

import math
from typing import NamedTuple

import shapely
from shapely import Geometry, affinity

from georisk.distances.rule_set import ExplosionSite, RuleSet
from georisk.study.model import Magazine

FAR_M = 25_000.0


class Sector(NamedTuple):
    source: ExplosionSite
    area: Geometry | None
    """Its edges included, so that the longer distance holds on a line. None is all round."""

    @property
    def side(self) -> str:
        """front, side, rear or all."""
        return self.source.kind.removeprefix("ecm_") if self.area is not None else "all"


def sectors_of(magazine: Magazine, rules: RuleSet) -> tuple[Sector, ...]:
    structure = rules.constants.value(f"magazine_types.{magazine.store.type}.structure")
    volume = magazine.store.volume_m3
    if structure != "earth_covered":
        return (Sector(ExplosionSite(structure, structure, volume), None),)
    angles = (rules.setting(f"{name}_half_angle_deg") for name in ("front", "hd_1_2_front", "rear"))
    areas = _areas(magazine.outline, magazine.front_azimuth_deg, *angles)
    kinds = ("front", "front"), ("front", "side"), ("side", "side"), ("rear", "rear")
    return tuple(
        Sector(ExplosionSite(f"ecm_{kind}", f"ecm_{narrow}", volume), area)
        for (kind, narrow), area in zip(kinds, areas, strict=True)
    )


def _areas(
    outline: Geometry, azimuth_deg: float, front_deg: float, narrow_deg: float, rear_deg: float
) -> tuple[Geometry, ...]:
    """The middle of the front, the rest of it, the sides and the rear. Lines start at corners."""
    left, back, right, ahead = affinity.rotate(outline, azimuth_deg, origin=(0, 0)).bounds

    def wedge(face: float, far: float, half_angle_deg: float) -> Geometry:
        spread = FAR_M * math.tan(math.radians(half_angle_deg))
        corners = (left, face), (right, face), (right + spread, far), (left - spread, far)
        return shapely.MultiPoint(corners).convex_hull

    front, rear = wedge(ahead, ahead + FAR_M, front_deg), wedge(back, back - FAR_M, rear_deg)
    middle = wedge(ahead, ahead + FAR_M, min(narrow_deg, front_deg))
    around = shapely.box(left - FAR_M, back - FAR_M, right + FAR_M, ahead + FAR_M)
    areas = middle, front - middle, around - front - rear, rear
    return tuple(affinity.rotate(area, -azimuth_deg, origin=(0, 0)) for area in areas)
