"""Thrown pieces and the way they leave, and how they become the kernel's sources."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from georisk.arrays import Array
from georisk.catalogue import Catalogue
from georisk.catalogue.store import GivenSource, Store
from georisk.effects.throw.source import Drag, Elevation, Outlet, ThrowSource, cube_shape_factor

FACES_DEG = (0, 90, 180, 270)


@dataclass(frozen=True)
class PieceKind:
    """What pieces must have in common to share trajectories."""

    material: str
    shape_factor: float
    drag: Drag


@dataclass(frozen=True, eq=False)
class Launch:
    """How pieces leave. These are the fields of a ThrowSource with the same names."""

    elevation: Elevation
    height_m: float
    speed_spread: float
    outlets: tuple[Outlet, ...] = (Outlet(),)


@dataclass(frozen=True, eq=False)
class PieceGroup:
    """Classes of pieces of one kind that leave in one way. Each array has an entry per class."""

    name: str
    kind: PieceKind
    launch: Launch
    count: Array
    mass_kg: Array
    speed_m_s: Array

    def times(self, share: float) -> "PieceGroup":
        return replace(self, count=self.count * share)


def fragment_kind(material: str, constants: Catalogue) -> PieceKind:
    density, steel = (constants.number(f"flight.material.{m}.density") for m in (material, "steel"))
    shape_factor = constants.number("debris.casing.shape_factor") * (density / steel)
    return PieceKind(material, shape_factor, Drag.named("irregular", constants))


def as_sources(groups: Iterable[PieceGroup]) -> tuple[ThrowSource, ...]:
    """Join the groups of one kind and launch, since the kernel's cost is per source."""
    alike = defaultdict(list)
    for group in groups:
        if group.count.sum() > 0:
            alike[group.kind, group.launch].append(group)
    sources = []
    for (kind, launch), members in alike.items():
        count, mass, speed = (
            np.concatenate([getattr(group, column) for group in members])
            for column in ("count", "mass_kg", "speed_m_s")
        )
        some = count > 0
        source = ThrowSource(
            name=" and ".join(dict.fromkeys(group.name for group in members)),
            material=kind.material,
            count=count[some],
            mass_kg=mass[some],
            speed_m_s=speed[some],
            shape_factor=kind.shape_factor,
            drag=kind.drag,
            **vars(launch),
        )
        sources.append(source)
    return tuple(sources)


def face_width_m(store: Store, face_deg: int) -> float:
    return store.length_m if face_deg % 180 else store.width_m


def outlets_of(
    store: Store, amounts: Mapping[int, float], sd_deg: float, even: float, height_m: float
) -> tuple[Outlet, ...]:
    """A lobe from each face, in proportion to its amount, and the share `even` all round.

    Where the faces' directions are unknown, every bearing gets the peak of the largest lobe.
    The shares then sum to more than 1.
    """
    total, plan = sum(amounts.values()), (store.length_m, store.width_m)
    if total <= 0 or even >= 1:
        return (Outlet(height_m=height_m),)
    shares = {face: (1 - even) * amount / total for face, amount in amounts.items() if amount > 0}
    if not store.oriented:
        apart = np.subtract.outer(list(shares), list(shares))[..., None] + [-360, 0, 360]
        lobes = np.exp(-0.5 * (apart / sd_deg) ** 2).sum(axis=2) @ list(shares.values())
        peak = max(even + lobes.max() * 360 / (sd_deg * math.sqrt(2 * math.pi)), 1.0)
        return (Outlet(peak, None, 0, min(plan) / 2, max(plan), height_m),)
    outlets = []
    for face, share in shares.items():
        offset_m, width_m = face_width_m(store, face + 90) / 2, face_width_m(store, face)
        outlets.append(Outlet(share, face, sd_deg, offset_m, width_m, height_m))
    return (*outlets, Outlet(even, height_m=height_m)) if even > 0 else tuple(outlets)


def given_source(given: GivenSource, constants: Catalogue) -> ThrowSource:
    density = constants.number(f"flight.material.{given.material}.density")
    fixed = given.drag_coefficient
    return ThrowSource(
        "given",
        given.material,
        count=np.array([given.count]),
        mass_kg=np.array([given.mass_kg]),
        speed_m_s=np.array([given.velocity_m_s]),
        shape_factor=given.shape_factor or cube_shape_factor(density),
        drag=Drag.named("cube", constants) if fixed is None else Drag.constant(fixed),
        elevation=Elevation.gaussian(*given.elevation_deg),
        height_m=given.height_m,
        outlets=(Outlet(1.0, *given.azimuth_deg) if given.azimuth_deg else Outlet(),),
    )
