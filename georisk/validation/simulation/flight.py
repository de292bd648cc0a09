"""Fly each drawn piece in three dimensions until the ground or a wall stops it."""

from typing import NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.catalogue import Catalogue
from georisk.validation.simulation.launch import Launched
from georisk.validation.simulation.scene import Scene

_AT_ONCE = 20_000
_CHANGE_PER_STEP = 0.2
_SHORTEST_RUN_M, _SHORTEST_FALL_M = 2.5, 1.0
_OFF_THE_GROUND_M = 1e-4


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
    critical_deg, kept, ratio = (
        constants.number(f"flight.ricochet.{name}")
        for name in ("critical_angle", "speed_kept", "exit_angle_ratio")
    )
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
        self._drag_speeds = launched.drag_mach * constants.number("flight.air.speed_of_sound")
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
            drag = np.interp(speed, self._drag_speeds, self._launched.drag_coefficient)
            change = velocity * (-drag * per_m * speed)
            change[2] -= self._gravity
            return change

        first, room_m = acceleration(velocity), above_m - self._head_m
        per_s = np.maximum.reduce(
            [
                (_length(first) + self._gravity) / (_CHANGE_PER_STEP * _length(velocity) + 0.2),
                _length(velocity[:2]) / np.maximum(room_m, _SHORTEST_RUN_M),
                np.abs(velocity[2]) / np.maximum(room_m / 2, _SHORTEST_FALL_M),
                np.sqrt(self._gravity / np.maximum(room_m / 4, 0.1)),
            ]
        )
        step = 1 / per_s
        second = acceleration(velocity + step / 2 * first)
        third = acceleration(velocity + step / 2 * second)
        fourth = acceleration(velocity + step * third)
        return _State(
            state.piece,
            state.position_m + step * (velocity + step / 6 * (first + second + third)),
            velocity + step / 6 * (first + 2 * (second + third) + fourth),
        )
