"""Fragments of casings: how one breaks up, and what leaves a stack and passes the envelope.

Equation numbers are those of Solomos et al. (2020).
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from georisk.arrays import Array, Numbers
from georisk.catalogue import Catalogue
from georisk.catalogue.store import Stock, Store
from georisk.effects.entries import choice, in_order, numbers
from georisk.effects.sources.pieces import FACES_DEG, Launch, PieceGroup, fragment_kind, outlets_of
from georisk.effects.sources.secondary import Envelope, Panel
from georisk.effects.throw.source import Elevation
from georisk.errors import StudyError

_MASS_STEP = 0.2  # in ln, between classes
_RAREST = 0.01  # pieces per casing; the mass of rarer ones joins the heaviest class
_HELD_RANKS = np.concatenate([np.arange(8.0), np.geomspace(8, 1e6, 120)])
# Mott's parameter goes as length^(7/6) (Solomos et al. 2020, Eq A3), and so as mass^(7/18).
_MOTT_SCALING = 7 / 18


def gurney_speed(constant_m_s: float, casing_ratio: float) -> float:
    """v = G / sqrt(M/C + 1/2) in m/s, for a cylinder of casing mass M on a charge C (Eq A8)."""
    return constant_m_s / math.sqrt(casing_ratio + 0.5)


def mott_parameter(explosive_constant: float, diameter_m: float, thickness_m: float) -> float:
    """M_A = B t^(5/6) d^(1/3) (1 + t/d) in kg^0.5, for a cylinder of bore d (Eq A3).

    `diameter_m` is the outer one, and the constant B is in kg^0.5/m^(7/6).
    """
    bore_m = diameter_m - 2 * thickness_m
    shape = thickness_m ** (5 / 6) * bore_m ** (1 / 3) * (1 + thickness_m / bore_m)
    return float(explosive_constant * shape)


def mott_count_above(mass_kg: Numbers, casing_kg: float, parameter: float) -> Array:
    """N = M / (2 M_A²) exp(-sqrt(m) / M_A) fragments are heavier than m (Eqs A1 and A4)."""
    return np.asarray(casing_kg / (2 * parameter**2) * np.exp(-np.sqrt(mass_kg) / parameter))


def mott_classes(casing_kg: float, parameter: float, lightest_kg: float) -> tuple[Array, Array]:
    """Counts and masses that hold all the casing's mass in fragments above the lightest."""
    total = float(mott_count_above(0.0, casing_kg, parameter))
    heaviest_kg = (parameter * math.log(max(total / _RAREST, 1.0))) ** 2
    steps = math.log(max(heaviest_kg / lightest_kg, 1.0)) / _MASS_STEP
    edges = lightest_kg * np.exp(_MASS_STEP * np.arange(int(steps) + 1))
    above, x = mott_count_above(edges, casing_kg, parameter), np.sqrt(edges) / parameter
    mass_above = above * parameter**2 * (x**2 + 2 * x + 2)
    count, mass = (-np.diff(tail, append=0.0) for tail in (above, mass_above))
    return count[count > 0], mass[count > 0] / count[count > 0]


def held_share(rank: Numbers, scale: float, exponent: float) -> Array:
    """1 - exp(-B n^λ), the share of a casing's mass in its n heaviest fragments (Held 1990)."""
    return np.asarray(-np.expm1(-scale * np.power(rank, exponent)))


def held_classes(
    casing_kg: float, scale: float, exponent: float, lightest_kg: float
) -> tuple[Array, Array]:
    """Counts, and masses in kg, of the fragments above the lightest, by Held's distribution."""
    count = np.diff(_HELD_RANKS)
    mass_kg = casing_kg * np.diff(held_share(_HELD_RANKS, scale, exponent)) / count
    return count[mass_kg >= lightest_kg], mass_kg[mass_kg >= lightest_kg]


@dataclass(frozen=True)
class Stack:
    """How much of a stack's casings gets out, in whole casings. Only its outer layer does."""

    corners: float
    """These break up as a lone item does."""
    gaps: dict[int, float]
    """By face: thrown from between neighbours, in heavier and faster fragments."""
    top: float
    height_m: float

    @property
    def sides(self) -> float:
        return self.corners + sum(self.gaps.values())


def stack_of(items: float, item_height_m: float, store: Store, constants: Catalogue) -> Stack:
    """One block of upright items, at least one, with the proportions of the store's plan.

    The barricades paper's pallet is 4 by 2: each long side throws 1.5 casings from its gaps.
    """
    pallets = items / constants.number("debris.stack.pallet_items")
    tiers = max(min(pallets ** (1 / 3), store.height_m / item_height_m), 1.0)
    per_tier, aspect = items / tiers, store.length_m / store.width_m
    if not store.oriented:
        aspect = max(aspect, 1 / aspect, constants.number("debris.stack.pallet_aspect"))
    along = min(max(math.sqrt(per_tier * aspect), 1.0), per_tier)
    per_gap = tiers * constants.number("debris.stack.items_per_gap")
    flank, end = per_gap * (along - 1), per_gap * (per_tier / along - 1)
    inner = max(per_tier - 1 - 2 * (flank + end) / tiers, 0.0)
    return Stack(
        corners=tiers,
        gaps={0: end, 90: flank, 180: end, 270: flank},
        top=inner * constants.number("debris.stack.top.share"),
        height_m=min(tiers * item_height_m, store.height_m),
    )


def casing_fragments(
    store: Store, detonating: Sequence[Stock], envelope: Envelope, constants: Catalogue
) -> Iterator[PieceGroup]:
    """Each munition is a stack of its own, which none of the others screens."""
    for munition in dict.fromkeys(part.munition for part in detonating):
        parts = [part for part in detonating if part.munition == munition]
        neq_kg = sum(part.neq_kg for part in parts)
        tnt_kg = sum(part.neq_kg * part.tnt_factor for part in parts)
        entry = f"munitions.{munition}"
        if tnt_kg <= 0 or constants.number(f"{entry}.casing_ratio") == 0:
            continue
        items = neq_kg / constants.number(f"{entry}.item_neq_kg")
        item_height_m = constants.number(f"{entry}.item_height_m")
        stack = stack_of(max(items, 1.0), item_height_m, store, constants)
        lone = _one_item(entry, min(items, 1.0), tnt_kg / neq_kg, stack, constants)
        yield from _leaving(lone, stack, store, envelope, constants)


def _one_item(
    entry: str, size: float, tnt_factor: float, stack: Stack, constants: Catalogue
) -> PieceGroup:
    """A quantity below one item's is taken as one smaller item, `size` times its mass."""
    ratio = constants.number(f"{entry}.casing_ratio")
    casing_kg = size * ratio * constants.number(f"{entry}.item_neq_kg")
    count, mass_kg = _classes(entry, casing_kg, size, constants)
    speed = gurney_speed(constants.number(f"{entry}.gurney_speed_m_s"), ratio / tnt_factor)
    speed = min(speed, constants.number("debris.casing.fastest"))
    material = choice(f"{entry}.material", constants.names("flight.material"), constants)
    edges_deg = in_order("debris.stack.elevation_edges", constants).tolist()
    elevation = Elevation.bands(edges_deg, constants.value("debris.stack.elevation_shares"))
    launch = Launch(elevation, stack.height_m / 2, constants.number("debris.casing.speed_spread"))
    kind = fragment_kind(material, constants)
    return PieceGroup("casings", kind, launch, count, mass_kg, np.full(len(count), speed))


def _classes(
    entry: str, casing_kg: float, size: float, constants: Catalogue
) -> tuple[Array, Array]:
    lightest_kg = constants.number("debris.casing.lightest")
    if choice(f"{entry}.distribution", ("mott", "held"), constants) == "mott":
        parameter = constants.number(f"{entry}.mott_parameter") * size**_MOTT_SCALING
        return mott_classes(casing_kg, parameter, lightest_kg)
    scale, exponent = numbers(entry, constants, "held_scale", "held_exponent")
    if scale == 0 or exponent == 0:
        raise StudyError(
            f"[{entry}] uses Held's distribution, whose constants belong to one item. "
            "Give held_scale and held_exponent."
        )
    return held_classes(casing_kg, scale, exponent, lightest_kg)


def _leaving(
    lone: PieceGroup, stack: Stack, store: Store, envelope: Envelope, constants: Catalogue
) -> Iterator[PieceGroup]:
    heavier, faster = numbers("debris.stack", constants, "mass_multiplier", "speed_multiplier")
    count, mass_kg = lone.count / heavier, lone.mass_kg * heavier
    speed_m_s = np.minimum(lone.speed_m_s * faster, constants.number("debris.casing.fastest"))
    stacked = replace(lone, count=count, mass_kg=mass_kg, speed_m_s=speed_m_s)
    sides = [lone.times(stack.corners), stacked.times(sum(stack.gaps.values()))]

    def through(
        share: float, panel: Panel | None, launch: Launch, name: str
    ) -> Iterator[PieceGroup]:
        for group in sides:
            sent = replace(group, name=name, launch=launch).times(share)
            yield from _through(sent, panel, constants)

    # A lone item throws evenly. In a stack the corners' fragments soon join the sides' lobes.
    even = (stack.corners / stack.sides) ** 2
    corners = stack.corners / len(FACES_DEG)
    by_face = {face: (stack.gaps[face] + corners) / stack.sides for face in FACES_DEG}
    by_door = 0.0
    if envelope.door:
        by_door = by_face[0] * envelope.door.area_m2 / (store.width_m * store.height_m)
        yield from through(by_door, envelope.door, envelope.door.launch, "casings")

    upwards = _upwards(lone.launch, stack, envelope.roof, constants)
    top = replace(stacked, name="casings upwards", launch=upwards).times(stack.top)
    yield from _through(top, envelope.roof, constants)
    if envelope.covered_walls:
        # What meets an earth bank is carried up with the cover.
        yield from through(1 - by_face[0], envelope.covered_walls, upwards, top.name)
        share, lobes, even = by_face[0] - by_door, {0: 1.0}, 0.0
    else:
        share, lobes = 1 - by_door, by_face
    sd_deg = constants.number("debris.stack.azimuth_sd")
    # The stack may stand anywhere inside, so barricades are sighted from the centre.
    outlets = outlets_of(store, lobes, sd_deg, even, stack.height_m)
    sideways = replace(lone.launch, outlets=tuple(replace(o, offset_m=0.0) for o in outlets))
    yield from through(share, envelope.walls, sideways, "casings")


def _upwards(sideways: Launch, stack: Stack, roof: Panel | None, constants: Catalogue) -> Launch:
    if roof and _slowed_share(roof, constants) > 0:
        return roof.launch
    elevation = Elevation.gaussian(90, constants.number("debris.stack.top.elevation_sd"))
    return Launch(elevation, stack.height_m, sideways.speed_spread)


def _slowed_share(panel: Panel, constants: Catalogue) -> float:
    between = in_order("debris.casing.slowed_between", constants)
    return float(np.interp(panel.slab_kg_m2 + panel.earth_kg_m2, between, [0.0, 1.0]))


def _through(group: PieceGroup, panel: Panel | None, constants: Catalogue) -> Iterator[PieceGroup]:
    """A heavy slab stops fragments where it holds, and slows them to its own speed where it fails.

    The rule is TP-14's. How heavy the slab must be is assumed.
    """
    slowed = _slowed_share(panel, constants) if panel else 0.0
    yield group.times(1 - slowed)
    if panel:
        speed = np.minimum(group.speed_m_s, panel.speed_m_s)
        yield replace(group, speed_m_s=speed).times(slowed * panel.broken_share)
