"""A three-dimensional Monte Carlo of throw, to check the kernel against.

It reads a source's description and the catalogue, and shares no computation with the kernel.
"""

from collections.abc import Callable
from dataclasses import astuple, dataclass
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import rasterio
from numpy.random import Generator
from pyproj import CRS, Transformer
from scipy.ndimage import map_coordinates

from georisk.arrays import Array
from georisk.catalogue import Catalogue
from georisk.catalogue.store import GivenSource
from georisk.effects.throw.source import ThrowSource

Ground = Callable[[Array, Array], Array]
_SLOPE_OVER_M = 0.5
_AT_ONCE = 20_000
_CHANGE_PER_STEP = 0.2
_SHORTEST_RUN_M, _SHORTEST_FALL_M = 2.5, 1.0
_OFF_THE_GROUND_M = 1e-4


def level(east_m: Array, north_m: Array) -> Array:
    return np.zeros_like(east_m)


@dataclass(frozen=True, eq=False)
class Wall:
    """A thin barricade on the ground, which stops whatever hits it."""

    crest_m: Array
    """Vertex × (east, north)."""
    height_m: float


@dataclass(frozen=True)
class Scene:
    """What the pieces can hit, in metres east, north and up from the magazine's floor."""

    ground: Ground = level
    walls: tuple[Wall, ...] = ()

    def clearance_m(self, position_m: Array) -> Array:
        return position_m[2] - self.ground(position_m[0], position_m[1])

    def normal(self, position_m: Array) -> Array:
        east, north, half = position_m[0], position_m[1], _SLOPE_OVER_M / 2
        fall_east = self.ground(east - half, north) - self.ground(east + half, north)
        fall_north = self.ground(east, north - half) - self.ground(east, north + half)
        normal = np.stack([fall_east, fall_north, np.full(len(east), _SLOPE_OVER_M)])
        return normal / np.linalg.norm(normal, axis=0)

    def stopped_after(self, start_m: Array, end_m: Array) -> Array:
        """The part of each straight step that is flown before a wall; infinite if none is hit."""
        part = np.full(start_m.shape[1], np.inf)
        low, high = np.minimum(start_m[:2], end_m[:2]), np.maximum(start_m[:2], end_m[:2])
        for wall in self.walls:
            corners = wall.crest_m.min(axis=0)[:, None], wall.crest_m.max(axis=0)[:, None]
            near = np.flatnonzero(((high >= corners[0]) & (low <= corners[1])).all(axis=0))
            start, step = start_m[:, near], end_m[:, near] - start_m[:, near]
            for first, second in pairwise(wall.crest_m):
                to_first, along = first[:, None] - start[:2], second - first
                with np.errstate(divide="ignore", invalid="ignore"):
                    flown = _cross(to_first, along) / _cross(step, along)
                    on_wall = _cross(to_first, step) / _cross(step, along)
                met = np.flatnonzero((flown >= 0) & (flown <= 1) & (on_wall >= 0) & (on_wall <= 1))
                crossing_m = start[:, met] + flown[met] * step[:, met]
                hit = met[self.clearance_m(crossing_m) < wall.height_m]
                part[near[hit]] = np.minimum(part[near[hit]], flown[hit])
        return part


def _cross(first: Array, second: Array) -> Array:
    return first[0] * second[1] - first[1] * second[0]


def ground_of_raster(path: Path, x: float, y: float) -> Ground:
    """Bilinear heights around a place in the raster's CRS, read apart from the study's terrain."""
    with rasterio.open(path) as raster:
        heights, to_cells, crs = raster.read(1).astype(float), ~raster.transform, CRS(raster.crs)
    to_degrees = Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)
    ellipsoid, reach_m = crs.get_geod(), 500.0
    assert ellipsoid is not None

    def cell_at(east: float, north: float) -> Array:
        return np.reshape(to_cells[:6], (2, 3)) @ [east, north, 1]

    def cell_towards(azimuth_deg: float) -> Array:
        degrees = ellipsoid.fwd(*to_degrees.transform(x, y), azimuth_deg, reach_m)[:2]
        return cell_at(*to_degrees.transform(*degrees, direction="INVERSE"))

    centre = cell_at(x, y) - 0.5
    per_east, per_north = ((cell_towards(a) - cell_towards(a + 180)) / 2 / reach_m for a in (90, 0))

    def height_m(east_m: Array, north_m: Array) -> Array:
        column, row = centre[:, None] + np.outer(per_east, east_m) + np.outer(per_north, north_m)
        return map_coordinates(heights, [row, column], order=1, mode="nearest")

    floor_m = height_m(np.zeros(1), np.zeros(1))[0]
    return lambda east_m, north_m: height_m(east_m, north_m) - floor_m


@dataclass(frozen=True, eq=False)
class Launched:
    """Vectors are (east, north, up) × piece, from the middle of the magazine's floor."""

    stands_for: Array
    """How many real pieces each drawn one counts as."""
    mass_kg: Array
    area_m2: Array
    position_m: Array
    velocity_m_s: Array
    drag: tuple[Array, Array]
    """Mach numbers, and the drag coefficient at each."""


def launch_given(
    given: GivenSource, front_deg: float, draws: int, random: Generator, constants: Catalogue
) -> Launched:
    """Draw pieces from a source that the study file lists."""
    density = constants.number(f"flight.material.{given.material}.density")
    cube_m2 = 6 * (given.mass_kg / density) ** (2 / 3) / 4
    area_m2 = (given.mass_kg / given.shape_factor) ** (2 / 3) if given.shape_factor else cube_m2
    if given.drag_coefficient is None:
        mach, cube = (constants.array(f"flight.drag.cube.{k}") for k in ("mach", "coefficient"))
        drag = mach, cube * constants.number("flight.drag.scale")
    else:
        drag = np.zeros(1), np.array([given.drag_coefficient])
    if given.azimuth_deg:
        azimuth_deg = random.normal(*given.azimuth_deg, draws)
    else:
        azimuth_deg = random.uniform(0, 360, draws)
    elevation_deg = _gaussian_per_steradian(*given.elevation_deg, draws, random)
    return Launched(
        stands_for=np.full(draws, given.count / draws),
        mass_kg=np.full(draws, float(given.mass_kg)),
        area_m2=np.full(draws, area_m2),
        position_m=np.outer([0, 0, given.height_m], np.ones(draws)),
        velocity_m_s=given.velocity_m_s * _direction(front_deg + azimuth_deg, elevation_deg),
        drag=drag,
    )


def launch_built_in(
    source: ThrowSource, front_deg: float, draws: int, random: Generator, constants: Catalogue
) -> Launched:
    """Draw pieces from a built-in source. Each has its own place on a wall, and its own speed."""
    # Heavy pieces are few and fly far, so they are drawn more often and count for less.
    chance = source.count * np.sqrt(source.mass_kg)
    chance /= chance.sum()
    kind = random.choice(len(chance), draws, p=chance)
    speed = source.speed_m_s[kind] * random.lognormal(0, source.speed_spread or 0, draws)
    below = source.elevation.cumulative
    elevation_deg = np.interp(random.random(draws), below, np.linspace(-90, 90, len(below)))

    shares = np.array([outlet.share for outlet in source.outlets])
    chosen = random.choice(len(shares), draws, p=shares / shares.sum())
    outlets = np.array([astuple(outlet) for outlet in source.outlets], dtype=float)
    _, facing, spread, offset, width, height = outlets[chosen].T
    facing = front_deg + np.where(np.isnan(facing), random.uniform(0, 360, draws), facing)
    across, up = random.uniform(-0.5, 0.5, (2, draws))
    outwards, sideways = _direction(facing, 0 * up), _direction(facing + 90, 0 * up)
    position = offset * outwards + across * width * sideways
    position[2] = source.height_m + up * height

    scale = constants.number("flight.drag.scale") if len(source.drag.mach) > 1 else 1.0
    return Launched(
        stands_for=shares.sum() * source.count[kind] / chance[kind] / draws,
        mass_kg=source.mass_kg[kind],
        area_m2=(source.mass_kg[kind] / source.shape_factor) ** (2 / 3),
        position_m=position,
        velocity_m_s=speed * _direction(random.normal(facing, spread), elevation_deg),
        drag=(np.array(source.drag.mach), scale * np.array(source.drag.coefficient)),
    )


def _gaussian_per_steradian(mean_deg: float, sd_deg: float, draws: int, random: Generator) -> Array:
    """Draw elevations, and reject them as 1 - cos, since solid angle shrinks towards the poles."""
    kept = np.empty(0)
    while len(kept) < draws:
        angle = random.normal(mean_deg, sd_deg, 4 * draws)
        taken = (np.abs(angle) < 90) & (random.random(len(angle)) < np.cos(np.radians(angle)))
        kept = np.concatenate([kept, angle[taken]])
    return kept[:draws]


def _direction(azimuth_deg: Array, elevation_deg: Array) -> Array:
    azimuth, elevation = np.radians(azimuth_deg), np.radians(elevation_deg)
    level = np.cos(elevation)
    return np.stack([level * np.sin(azimuth), level * np.cos(azimuth), np.sin(elevation)])


class Marks(NamedTuple):
    """Places on the ground, each of which adds its `amount` of real pieces to the count there."""

    piece: Array
    east_m: Array
    north_m: Array
    amount: Array
    energy_j: Array


class Flown(NamedTuple):
    landed: Marks
    passed_low: Marks
    """Outward distance flown below head height, over that height. Summed over an area and
    divided by it, this is the mean density through vertical planes that face the source."""
    stopped_by_walls: float


def simulate(launched: Launched, scene: Scene, constants: Catalogue, ricochet: bool) -> Flown:
    """Fly each piece until the ground or a wall stops it."""
    flight, draws = _Flight(launched, scene, constants), len(launched.mass_kg)
    for first in range(0, draws, _AT_ONCE):
        piece = np.arange(first, min(first + _AT_ONCE, draws))
        position, velocity = launched.position_m[:, piece], launched.velocity_m_s[:, piece]
        # A wall's foot can lie under a slope.
        position[2] += np.maximum(_OFF_THE_GROUND_M - scene.clearance_m(position), 0)
        down = flight.to_the_ground(_State(piece, position, velocity))
        if ricochet:
            flies_on, again = _rebound(down, scene, constants)
            flight.land(down.only(~flies_on))
            down = flight.to_the_ground(again.only(flies_on))
        flight.land(down)
    landed, passed_low = (
        Marks(*map(np.concatenate, zip(*marks, strict=True)))
        for marks in (flight.landed, flight.passed_low)
    )
    return Flown(landed, passed_low, flight.stopped_by_walls)


class _State(NamedTuple):
    piece: Array
    position_m: Array
    velocity_m_s: Array

    def only(self, chosen: Array) -> "_State":
        return _State(*(part.compress(chosen, axis=-1) for part in self))

    def towards(self, other: "_State", part: Array) -> "_State":
        position, velocity = (a + part * (b - a) for a, b in zip(self[1:], other[1:], strict=True))
        return _State(self.piece, position, velocity)


def _length(vectors: Array) -> Array:
    return np.sqrt(np.einsum("ij,ij->j", vectors, vectors))


def _rebound(down: _State, scene: Scene, constants: Catalogue) -> tuple[Array, _State]:
    """Which pieces ricochet, and how they leave. A slope across the path turns a piece aside."""
    names = "critical_angle", "speed_kept", "exit_angle_ratio"
    critical_deg, kept, ratio = (constants.number(f"flight.ricochet.{name}") for name in names)
    normal, speed = scene.normal(down.position_m), _length(down.velocity_m_s)
    inward = -(down.velocity_m_s * normal).sum(axis=0)
    grazing = np.arcsin((inward / speed).clip(0, 1))
    along = down.velocity_m_s + inward * normal
    along /= np.maximum(_length(along), 1e-12)
    speed = speed * kept * (1 - (np.degrees(grazing) / critical_deg) ** 2)
    velocity = speed * (along * np.cos(ratio * grazing) + normal * np.sin(ratio * grazing))
    position = down.position_m.copy()
    position[2] += _OFF_THE_GROUND_M - scene.clearance_m(position)
    return speed > 0, _State(down.piece, position, velocity)


class _Flight:
    def __init__(self, launched: Launched, scene: Scene, constants: Catalogue) -> None:
        self._launched, self._scene = launched, scene
        self._gravity = constants.number("flight.air.gravity")
        self._head_m = constants.number("flight.exposure.height")
        mach, self._drag_coefficients = launched.drag
        self._drag_speeds = mach * constants.number("flight.air.speed_of_sound")
        air_kg_m = constants.number("flight.air.density") * launched.area_m2
        self._drag_per_m = air_kg_m / (2 * launched.mass_kg)
        self.landed: list[Marks] = []
        self.passed_low: list[Marks] = []
        self.stopped_by_walls = 0.0

    def land(self, state: _State) -> None:
        self.landed.append(self._marks(state, np.ones(len(state.piece))))

    def to_the_ground(self, state: _State) -> _State:
        """The pieces that no wall stops, as they touch down."""
        arrived, above = [state.only(state.piece < 0)], self._scene.clearance_m(state.position_m)
        while len(state.piece):
            after = self._step(state, above)
            above_after = self._scene.clearance_m(after.position_m)
            to_ground = np.where(above_after < 0, above / (above - above_after + 1e-12), np.inf)
            to_wall = self._scene.stopped_after(state.position_m, after.position_m)
            part = np.minimum(np.minimum(to_ground, to_wall), 1.0)
            low = np.minimum(above, above_after) < self._head_m
            self._pass(state.only(low), after.only(low), above[low], above_after[low], part[low])

            lands, stopped = to_ground < to_wall, to_wall < to_ground
            self.stopped_by_walls += self._launched.stands_for[state.piece[stopped]].sum()
            arrived.append(state.only(lands).towards(after.only(lands), part[lands]))
            flying = np.isinf(to_ground) & np.isinf(to_wall)
            state, above = after.only(flying), above_after[flying]
        return _State(*(np.concatenate(part, axis=-1) for part in zip(*arrived, strict=True)))

    def _pass(self, start: _State, end: _State, above: Array, after: Array, part: Array) -> None:
        at_head = ((self._head_m - above) / (after - above + 1e-12)).clip(0, part)
        enters = np.where(above < self._head_m, 0, at_head)
        leaves = np.where(after < self._head_m, part, at_head)
        outward_m = np.abs(_length(end.position_m[:2]) - _length(start.position_m[:2]))
        amount = (leaves - enters) * outward_m / self._head_m
        self.passed_low.append(self._marks(start.towards(end, (enters + leaves) / 2), amount))

    def _marks(self, state: _State, amount: Array) -> Marks:
        launched, piece = self._launched, state.piece
        energy_j = 0.5 * launched.mass_kg[piece] * _length(state.velocity_m_s) ** 2
        east, north, _ = state.position_m
        return Marks(piece, east, north, amount * launched.stands_for[piece], energy_j)

    def _step(self, state: _State, above_m: Array) -> _State:
        """Classical Runge-Kutta. Near the ground steps are short enough to pass for straight."""
        per_m, velocity = self._drag_per_m[state.piece], state.velocity_m_s

        def acceleration(velocity: Array) -> Array:
            speed = _length(velocity)
            drag = np.interp(speed, self._drag_speeds, self._drag_coefficients)
            change = velocity * (-drag * per_m * speed)
            change[2] -= self._gravity
            return change

        first, room_m = acceleration(velocity), above_m - self._head_m
        turning = (_length(first) + self._gravity) / (_CHANGE_PER_STEP * _length(velocity) + 0.2)
        running = _length(velocity[:2]) / np.maximum(room_m, _SHORTEST_RUN_M)
        sinking = np.abs(velocity[2]) / np.maximum(room_m / 2, _SHORTEST_FALL_M)
        falling = np.sqrt(self._gravity / np.maximum(room_m / 4, 0.1))
        step = 1 / np.max([turning, running, sinking, falling], axis=0)  # each is steps a second
        second = acceleration(velocity + step / 2 * first)
        third = acceleration(velocity + step / 2 * second)
        fourth = acceleration(velocity + step * third)
        position = state.position_m + step * (velocity + step / 6 * (first + second + third))
        velocity = velocity + step / 6 * (first + 2 * (second + third) + fourth)
        return _State(state.piece, position, velocity)
