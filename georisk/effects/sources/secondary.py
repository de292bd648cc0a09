"""Secondary debris: a magazine's walls, roof, door and cover, and the ground under it.

For each: how much breaks, into what pieces, how fast and which way they leave.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from georisk.arrays import Array
from georisk.catalogue import Catalogue
from georisk.catalogue.constants import FROM_THE_STUDY
from georisk.catalogue.store import Store
from georisk.effects.entries import choice, in_order, numbers
from georisk.effects.sources.pieces import (
    FACES_DEG,
    Launch,
    PieceGroup,
    PieceKind,
    face_width_m,
    fragment_kind,
    outlets_of,
)
from georisk.effects.throw.flight import Air, landing_ranges
from georisk.effects.throw.source import Drag, Elevation, presented_area
from georisk.errors import StudyError
from georisk.units import KG_PER_LB, M_PER_FT

_NO_FABRIC = "none"
_CLASSES_PER_BIN = 4
# These are shares of the fastest speed. Slower stones land on the crater's lip.
_SPEED_EDGES = np.geomspace(0.15, 1.0, 14)
_TRIAL_SPEEDS_M_S = np.geomspace(1.0, 2000.0, 40)
_TRIAL_ANGLES_DEG = np.array([25.0, 35.0, 45.0])


def launch_velocity(
    tnt_kg: float, volume_m3: float, slab_kg_m2: float, constants: Catalogue
) -> float:
    """Speed in m/s at which a slab leaves a bursting magazine.

    DLV = c sqrt(Q / (V^(2/3) m)), after Weerheijm and Conway (2018). Established for concrete
    up to about 15 kg/m3; TP-14 uses it beyond, and for steel.
    """
    coefficient = constants.number("debris.launch.coefficient")
    return coefficient * math.sqrt(tnt_kg / (volume_m3 ** (2 / 3) * slab_kg_m2))


@dataclass(frozen=True, eq=False)
class Panel:
    """Parts of the envelope that are built alike."""

    name: str
    fabric: str
    thickness_m: float
    area_m2: float
    slab_kg_m2: float
    earth_kg_m2: float
    speed_m_s: float
    broken_share: float
    destroyed_at_kg_m3: float
    """The loading density at which all of it just breaks."""
    launch: Launch


@dataclass(frozen=True, eq=False)
class Envelope:
    walls: Panel | None
    """The walls that no earth covers. Of an earth-covered magazine, the headwall."""
    covered_walls: Panel | None
    roof: Panel | None
    door: Panel | None
    doubts: tuple[str, ...] = ()

    @property
    def panels(self) -> list[Panel]:
        return [p for p in (self.walls, self.covered_walls, self.roof, self.door) if p is not None]

    @property
    def open_share(self) -> float:
        """The share of the roof that is gone, and so lets the ejecta out."""
        return self.roof.broken_share if self.roof else 1.0


def envelope_of(store: Store, tnt_kg: float, constants: Catalogue) -> Envelope:
    builder = _PanelBuilder(store, tnt_kg, constants)
    side_m, top_m = (builder.number(f"cover.{part}_m") for part in ("side", "top"))
    areas = {face: face_width_m(store, face) * store.height_m for face in FACES_DEG}
    door_m2 = min(builder.number("door.area_m2"), areas[0])
    areas[0] -= door_m2
    covered = {face: areas.pop(face) for face in FACES_DEG[1:]} if side_m > 0 else {}
    envelope = Envelope(
        builder.walls("headwall" if covered else "walls", areas, 0.0),
        builder.walls("covered walls", covered, side_m),
        builder.roof(top_m),
        builder.door(door_m2),
    )
    beyond = _beyond_range(envelope, tnt_kg / store.volume_m3, constants)
    return replace(envelope, doubts=(*dict.fromkeys(builder.warnings), *beyond))


def _beyond_range(envelope: Envelope, loading: float, constants: Catalogue) -> tuple[str, ...]:
    if not envelope.panels or loading <= (most := constants.number("debris.launch.most_loading")):
        return ()
    fabrics = dict.fromkeys(panel.fabric for panel in envelope.panels)
    caps = " and ".join(
        f"{constants.number(f'debris.fabric.{fabric}.fastest'):,.0f} m/s for {fabric}"
        for fabric in fabrics
    )
    return (
        f"it holds more than the {most:g} kg/m³ up to which the launch velocity of debris is "
        f"established. The formula is continued, and capped at {caps}.",
    )


class _PanelBuilder:
    def __init__(self, store: Store, tnt_kg: float, constants: Catalogue) -> None:
        self._store, self._tnt_kg, self._constants = store, tnt_kg, constants
        self._entry = f"magazine_types.{store.type}"
        self.warnings: list[str] = []

    def number(self, key: str) -> float:
        return self._constants.number(f"{self._entry}.{key}")

    def walls(self, name: str, areas: dict[int, float], cover_m: float) -> Panel | None:
        fabric, thickness_m = self._build("wall", self._store.wall_m)
        area_m2 = sum(areas.values())
        if fabric == _NO_FABRIC or area_m2 <= 0:
            return None
        # Earth banks leave no corners free, and a lone wall throws nothing backwards.
        all_round = len(areas) == len(FACES_DEG)
        stray = self._constants.number("debris.launch.stray_share") if all_round else 0.0
        angles = "debris.earth.bank" if cover_m > 0 else f"debris.fabric.{fabric}.wall"
        launch = self._sideways(angles, areas, stray)
        return self._panel(name, (fabric, thickness_m), area_m2, cover_m, launch)

    def roof(self, cover_m: float) -> Panel | None:
        store, constants = self._store, self._constants
        fabric, thickness_m = self._build("roof", store.roof_m)
        if fabric == _NO_FABRIC:
            return None
        sd = constants.number(f"debris.fabric.{fabric}.roof.elevation_sd")
        spread = constants.number("debris.launch.speed_spread")
        launch = Launch(Elevation.gaussian(90, sd), store.height_m, spread)
        area_m2 = store.length_m * store.width_m
        return self._panel("roof", (fabric, thickness_m), area_m2, cover_m, launch)

    def door(self, area_m2: float) -> Panel | None:
        if area_m2 <= 0:
            return None
        launch = self._sideways("debris.fabric.steel.wall", {0: area_m2}, 0.0)
        return self._panel("door", ("steel", self.number("door.steel_m")), area_m2, 0.0, launch)

    def _build(self, part: str, thickness_m: float) -> tuple[str, float]:
        """The fabric and thickness of "wall" or "roof"."""
        constants, key = self._constants, f"{self._entry}.fabric.{part}"
        fabric = choice(key, [_NO_FABRIC, *constants.names("debris.fabric")], constants)
        if fabric == _NO_FABRIC:
            return fabric, 0.0
        if thickness_m <= 0:
            raise StudyError(
                f'{part}_m is 0, but {key} is "{fabric}". Give a thickness, or use a type in '
                f'which fabric.{part} is "{_NO_FABRIC}".'
            )
        usual_m = self.number(f"size.{part}_m")
        if thickness_m <= max(usual_m, constants.number(f"debris.fabric.{fabric}.thickest")):
            return fabric, thickness_m
        problem = f"{part}_m is {thickness_m:g} m, too thick for solid {fabric}"
        if usual_m <= 0:
            raise StudyError(f"{problem}. Give it in metres, or as size.{part}_m of its type.")
        warning = (
            f"{problem}, so the type's {usual_m:g} m is used. Give the thickness of the {fabric} "
            "alone, in metres, or choose another type."
        )
        self.warnings.append(warning)
        return fabric, usual_m

    def _sideways(self, angles: str, areas: dict[int, float], stray: float) -> Launch:
        store, constants = self._store, self._constants
        mean, sd = numbers(angles, constants, "elevation_mean", "elevation_sd")
        azimuth_sd = constants.number(f"{angles}.azimuth_sd")
        spread = constants.number("debris.launch.speed_spread")
        outlets = outlets_of(store, areas, azimuth_sd, stray, store.height_m)
        return Launch(Elevation.gaussian(mean, sd), store.height_m / 2, spread, outlets)

    def _panel(
        self, name: str, build: tuple[str, float], area_m2: float, cover_m: float, launch: Launch
    ) -> Panel:
        """The broken share grows as ln(speed), from `breaks_from` to `broken_by` (assumed)."""
        fabric, thickness_m = build
        constants, volume_m3 = self._constants, self._store.volume_m3
        slab = thickness_m * constants.number(f"flight.material.{fabric}.density")
        earth = cover_m * constants.number("debris.earth.density") if cover_m > 0 else 0.0
        speed = launch_velocity(self._tnt_kg, volume_m3, slab + earth, constants)
        key = f"debris.fabric.{fabric}"
        start, whole, fastest = numbers(key, constants, "breaks_from", "broken_by", "fastest")
        if whole <= start:
            raise StudyError(f"{key}.broken_by must be more than {key}.breaks_from.")
        broken = min(max(math.log(speed / start) / math.log(whole / start), 0.0), 1.0)
        destroyed_at = self._tnt_kg * (whole / speed) ** 2 / volume_m3
        speed = min(speed, fastest)
        return Panel(name, *build, area_m2, slab, earth, speed, broken, destroyed_at, launch)


def structure_debris(
    envelope: Envelope, loading_kg_m3: float, constants: Catalogue
) -> Iterator[PieceGroup]:
    for panel in envelope.panels:
        # A door's plates and beams are compact, unlike the sheet of a wall.
        door = panel is envelope.door
        kind = fragment_kind("steel", constants) if door else kind_of(panel.fabric, constants)
        layers = [(panel.name, kind, panel.slab_kg_m2, _shares(panel, loading_kg_m3, constants))]
        if panel.earth_kg_m2 > 0:
            stones = panel.earth_kg_m2 * constants.number("debris.earth.cover_stone_share")
            layers += [("cover", kind_of("concrete", constants), stones, stone_shares(constants))]
        for name, kind, kg_m2, shares in layers:
            thrown_kg = kg_m2 * panel.area_m2 * panel.broken_share
            count, mass_kg = pieces_in_bins(kind.material, thrown_kg, shares, constants)
            speed_m_s = np.full(len(count), panel.speed_m_s)
            yield PieceGroup(name, kind, panel.launch, count, mass_kg, speed_m_s)


def dust_warnings(
    envelope: Envelope, loading_kg_m3: float, constants: Catalogue
) -> tuple[str, ...]:
    """Warn of a load so heavy that more explosive gives finer, and so less harmful, debris."""
    dust = (_shares(panel, loading_kg_m3, constants)[-1] for panel in envelope.panels)
    if max(dust, default=0.0) <= constants.number("debris.launch.dusty_share"):
        return ()
    return (
        "so heavy a load turns most of its concrete to dust, and a part load can throw more "
        "harmful debris than the full one. Run it with a half and a quarter of the quantity too.",
    )


def _shares(panel: Panel, loading_kg_m3: float, constants: Catalogue) -> Array:
    """A slab thicker than the table covers breaks as if it were less heavily loaded."""
    covered_m = constants.number(f"debris.fabric.{panel.fabric}.bins.up_to_thickness")
    relief = min(covered_m / panel.thickness_m, 1.0)
    destroyed_at = panel.destroyed_at_kg_m3 * relief
    return bin_shares(panel.fabric, loading_kg_m3 * relief, destroyed_at, constants)


def kind_of(fabric: str, constants: Catalogue) -> PieceKind:
    key = f"debris.fabric.{fabric}"
    shapes = [name for name in constants.names("flight.drag") if name != "scale"]
    drag = Drag.named(choice(f"{key}.drag", shapes, constants), constants)
    return PieceKind(fabric, constants.number(f"{key}.shape_factor"), drag)


def bin_shares(
    fabric: str, loading_kg_m3: float, destroyed_at_kg_m3: float, constants: Catalogue
) -> Array:
    """The shares of mass in bins 1 to 10 and G (Conway et al., Table 3). They sum to 1.

    Linear in the loading density, from the one that just destroys the slab, and level beyond
    the table's ends.
    """
    known = in_order("debris.loading_density", constants) * KG_PER_LB / M_PER_FT**3
    known = np.insert(known, 0, min(destroyed_at_kg_m3, known[0] / 2))
    shares = _share_table(fabric, constants)
    return np.array([np.interp(loading_kg_m3, known, column) for column in shares.T])


def stone_shares(constants: Catalogue) -> Array:
    """Stones are taken as concrete at its coarsest."""
    return _share_table("concrete", constants)[0]


def _share_table(fabric: str, constants: Catalogue) -> Array:
    key = f"debris.fabric.{fabric}.bins.percent"
    percent = constants.array(key)
    totals = percent.sum(axis=1, keepdims=True)
    if np.any(np.abs(totals - 100) > 1):
        raise StudyError(f"{key} loses or gains mass. Make each of its rows sum to 100.")
    return percent / totals


def pieces_in_bins(
    fabric: str, total_kg: float, shares: Array, constants: Catalogue
) -> tuple[Array, Array]:
    """Counts, and masses in kg, spread evenly in ln mass in each bin. Bin G is dust, and stays."""
    limits = in_order(f"debris.fabric.{fabric}.bins.limits", constants, falling=True) * KG_PER_LB
    within = (np.arange(_CLASSES_PER_BIN) + 0.5) / _CLASSES_PER_BIN
    mass_kg = limits[:-1, None] * (limits[1:] / limits[:-1])[:, None] ** within
    count = total_kg * shares[:-1, None] / _CLASSES_PER_BIN / mass_kg
    return count.ravel(), mass_kg.ravel()


def crater_diameter_m(tnt_kg: float, constants: Catalogue) -> float:
    """D = 0.8 kg^(1/3) m, apparent, for a surface burst (Kinney and Graham). It scatters by 1/3."""
    return float(constants.number("debris.crater.diameter") * np.cbrt(tnt_kg))


def ejected_kg(tnt_kg: float, constants: Catalogue) -> float:
    """A share (Glasstone and Dolan) of the crater, a paraboloid of dry ground: π D² depth / 8."""
    depth, share = numbers("debris.crater", constants, "depth_ratio", "ejected_share")
    volume_m3 = math.pi / 8 * depth * crater_diameter_m(tnt_kg, constants) ** 3
    return share * volume_m3 * constants.number("debris.earth.density")


def farthest_ejecta_m(tnt_kg: float, constants: Catalogue) -> float:
    """R = c × kg^0.4 in m, with c for soil or rock (DOE/TIC-11268, recalled)."""
    scale = tnt_kg ** constants.number("debris.crater.reach_exponent")
    return float(constants.number(f"{_ground(constants)}.reach") * scale)


def ejecta(tnt_kg: float, constants: Catalogue) -> PieceGroup:
    """Stones whose mass falls off as a power of speed, up to that which carries the farthest."""
    key = "debris.crater"
    exponent, spread, cap = numbers(key, constants, "speed_exponent", "speed_spread", "fastest")
    heaviest, mean, sd = numbers(key, constants, "heaviest_share", "elevation_mean", "elevation_sd")
    total_kg, kind = ejected_kg(tnt_kg, constants), kind_of("concrete", constants)
    stones_kg = total_kg * constants.number(f"{_ground(constants)}.stone_share")
    count, whole_kg = pieces_in_bins("concrete", stones_kg, stone_shares(constants), constants)
    mass_kg = np.minimum(whole_kg, max(heaviest * total_kg, whole_kg.min()))
    count = count * whole_kg / mass_kg

    needed = _speed_to_reach(farthest_ejecta_m(tnt_kg, constants), whole_kg.max(), kind, constants)
    edges = min(needed, cap) * math.exp(-spread) * _SPEED_EDGES
    gravity = constants.number("flight.air.gravity")
    to_rim_m_s = math.sqrt(gravity * crater_diameter_m(tnt_kg, constants) / 2)
    shares = -np.diff(np.minimum(to_rim_m_s / edges, 1.0) ** exponent)
    speeds = np.sqrt(edges[1:] * edges[:-1])
    launch, counts = Launch(Elevation.gaussian(mean, sd), 0.0, spread), np.outer(count, shares)
    masses, speeds = np.meshgrid(mass_kg, speeds, indexing="ij")
    return PieceGroup("ejecta", kind, launch, counts.ravel(), masses.ravel(), speeds.ravel())


def ground_assumptions(constants: Catalogue) -> tuple[str, ...]:
    ground = constants.describe("debris.crater.ground")
    if ground.source == FROM_THE_STUDY:
        return ()
    return (f'it is taken to stand on {ground.value}. On rock, set {ground.key} to "rock".',)


def _ground(constants: Catalogue) -> str:
    known = constants.names("debris.ground")
    return "debris.ground." + choice("debris.crater.ground", known, constants)


def _speed_to_reach(range_m: float, mass_kg: float, kind: PieceKind, constants: Catalogue) -> float:
    air_density = constants.number("flight.air.density") * constants.number("flight.drag.scale")
    ballistic_m = float(mass_kg / (presented_area(mass_kg, kind.shape_factor) * air_density))
    air = Air.of(kind.drag, constants)
    speed, angle = np.meshgrid(_TRIAL_SPEEDS_M_S, _TRIAL_ANGLES_DEG)
    ranges = landing_ranges(air, ballistic_m, speed.ravel(), angle.ravel(), 0.0)
    reaches = ranges.reshape(speed.shape).max(axis=0)
    return math.exp(np.interp(math.log(range_m), np.log(reaches), np.log(_TRIAL_SPEEDS_M_S)))
