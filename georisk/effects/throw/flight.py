"""Fly fans of launch angles through still air, and tabulate them at the mesh's ranges."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from georisk.arrays import Array, Numbers
from georisk.catalogue import Catalogue
from georisk.effects.throw.mesh import Mesh
from georisk.effects.throw.source import Drag

_SHALLOWEST_FLIGHT_M = 8.0
_STEP = 0.25  # the share by which a velocity may change in one Runge-Kutta step
_LONGEST_SCALE_M = 1e5  # stands in for the infinite drag length of a vacuum


@dataclass(frozen=True)
class Air:
    """Everything but the piece itself that a trajectory depends on."""

    drag: Drag
    gravity_m_s2: float
    speed_of_sound_m_s: float

    @classmethod
    def of(cls, drag: Drag, constants: Catalogue) -> "Air":
        gravity = constants.number("flight.air.gravity")
        return cls(drag, gravity, constants.number("flight.air.speed_of_sound"))

    def slowing_per_m(self, speed_m_s: Array, ballistic_m: Numbers) -> Array:
        """The share of speed lost per metre. `ballistic_m` is mass / (area × air density)."""
        speeds = np.multiply(self.drag.mach, self.speed_of_sound_m_s)
        return np.interp(speed_m_s, speeds, self.drag.coefficient) / (2 * ballistic_m)

    def fall_length_m(self, ballistic_m: Array) -> Array:
        """Terminal speed squared over gravity."""
        slowing = self.drag.coefficient[0] / (2 * ballistic_m)
        return 1 / np.maximum(slowing, 1 / _LONGEST_SCALE_M)


class Paths(NamedTuple):
    """Step × trajectory, from the launch point. A finished trajectory repeats its last state."""

    x_m: Array
    z_m: Array
    vx_m_s: Array
    vz_m_s: Array


def flight_depth_m(drop_m: float) -> float:
    """In coarse steps, so that magazines on similar ground share their fans."""
    return _SHALLOWEST_FLIGHT_M * 4.0 ** np.ceil(np.log2(max(drop_m / _SHALLOWEST_FLIGHT_M, 1)) / 2)


def fly(air: Air, ballistic_m: Array, speed_m_s: Array, angle_deg: Array, depth_m: float) -> Paths:
    """Integrate each trajectory until it is `depth_m` below its launch point."""
    angle = np.radians(angle_deg)
    zeros = np.zeros_like(angle)
    state = np.stack([zeros, zeros, speed_m_s * np.cos(angle), speed_m_s * np.sin(angle)])
    gravity = air.gravity_m_s2
    # Near the apex of a steep shot the speed vanishes, and cannot set the step.
    slowest = 0.4 * np.minimum(speed_m_s, np.sqrt(gravity * air.fall_length_m(ballistic_m)))

    def acceleration(velocity: Array, ballistic: Array) -> Array:
        speed = np.sqrt(velocity[0] ** 2 + velocity[1] ** 2)
        change = velocity * (-speed * air.slowing_per_m(speed, ballistic))
        change[1] -= gravity
        return change

    history = [state]
    flying = np.arange(len(angle))
    while len(flying):
        now, ballistic = state[:, flying], ballistic_m[flying]
        v1 = now[2:]
        speed = np.maximum(np.sqrt(v1[0] ** 2 + v1[1] ** 2), slowest[flying])
        dt = _STEP / np.maximum(speed * air.slowing_per_m(speed, ballistic), gravity / speed)
        a1 = acceleration(v1, ballistic)
        a2 = acceleration(v1 + dt / 2 * a1, ballistic)
        a3 = acceleration(v1 + dt / 2 * a2, ballistic)
        a4 = acceleration(v1 + dt * a3, ballistic)
        now[:2] += dt * (v1 + dt / 6 * (a1 + a2 + a3))
        now[2:] += dt / 6 * (a1 + 2 * (a2 + a3) + a4)
        state = state.copy()
        state[:, flying] = now
        history.append(state)
        flying = flying[now[1] > -depth_m]
    return Paths(*np.stack(history, axis=1))


def stretched(height_m: Numbers, fall_length_m: Numbers) -> Array:
    """Height on the scale in which a spent piece's fall is a straight line against range.

    Such a piece nears a vertical asymptote exponentially. On this scale its path can be
    continued past the asymptote, and neighbouring launch angles can be interpolated.
    """
    return fall_length_m * np.expm1(np.minimum(height_m / fall_length_m, 40.0))


@dataclass(frozen=True, eq=False)
class Fan:
    """One class of piece at every launch angle: range node × angle, to just past its reach."""

    stretched_height_m: Array
    vx_m_s: Array
    vz_m_s: Array
    highest: Array
    """Per node, the angle that passes highest. It parts the low branch from the high."""


def fly_fans(
    air: Air, ballistic_m: Array, speed_m_s: Array, mesh: Mesh, depth_m: float
) -> list[Fan]:
    angles = mesh.launch_angles_deg
    per_fan = len(angles)
    ballistic, speed = np.repeat(ballistic_m, per_fan), np.repeat(speed_m_s, per_fan)
    paths = np.stack(fly(air, ballistic, speed, np.tile(angles, len(speed_m_s)), depth_m))
    return [
        _tabulate(Paths(*paths[:, :, k * per_fan : (k + 1) * per_fan]), length, mesh, depth_m)
        for k, length in enumerate(air.fall_length_m(ballistic_m))
    ]


def _tabulate(paths: Paths, fall_length_m: float, mesh: Mesh, depth_m: float) -> Fan:
    x, z, vx, vz = (np.ascontiguousarray(part) for part in paths)
    steps, rays = x.shape
    height = stretched(z, fall_length_m)
    slope = (1 + height / fall_length_m) * vz / vx
    # The last step overshoots the floor; half of the excess is kept, as the path is curved.
    last = np.argmax(z <= -depth_m, axis=0), np.arange(rays)
    before = last[0] - 1, last[1]
    overshoot = (-depth_m - z[last]) / (z[before] - z[last])
    reach = x[last] - 0.5 * overshoot * (x[last] - x[before])
    nodes = mesh.nodes_to(float(reach.max())) + 1
    ranges = mesh.ranges(nodes)[:, None]

    first_node = np.minimum(np.ceil(mesh.position(x)).astype(np.intp), nodes)
    passed = np.bincount((first_node * rays + last[1]).ravel(), minlength=(nodes + 1) * rays)
    step = passed.reshape(-1, rays)[:nodes].cumsum(axis=0) - 1
    start = np.minimum(step, before[0]).clip(0, steps - 2) * rays + last[1]
    end = start + rays

    x0 = x.take(start)
    length = x.take(end) - x0
    t = np.minimum((ranges - x0) / length, 1.0)
    h0, s0, s1 = height.take(start), slope.take(start), slope.take(end)
    rise = height.take(end) - h0
    bend = t * (1 - t) * ((1 - t) * (s0 * length - rise) - t * (s1 * length - rise))
    table = h0 + t * rise + bend + s1 * (ranges - x0 - t * length)

    # Under the floor a flat shot's straight continuation would pass for the highest.
    in_flight = table.max(axis=1) > stretched(-depth_m, fall_length_m)
    highest = np.where(in_flight, table.argmax(axis=1), reach.argmax())
    rising = np.maximum.accumulate(table, axis=1)
    falling = np.maximum.accumulate(table[:, ::-1], axis=1)[:, ::-1]
    velocity = [(v.take(start) * (1 - t) + v.take(end) * t).astype(np.float32) for v in (vx, vz)]
    return Fan(np.minimum(rising, falling).astype(np.float32), velocity[0], velocity[1], highest)
