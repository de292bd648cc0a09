"""Fly pieces through still air, and tabulate fans of launch angles at the mesh's ranges."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from georisk.arrays import Array, Numbers
from georisk.catalogue import Catalogue
from georisk.effects.throw.compiled import compiled, inlined, subroutine
from georisk.effects.throw.mesh import Mesh
from georisk.effects.throw.source import Drag
from georisk.lazy import lazy

HEIGHT, VX, VZ = range(3)
"""The last axis of a fan: the stretched height above the launch point, and the velocity."""

_SHALLOWEST_FLIGHT_M = 8.0
_STEP = 0.25  # the share by which a velocity may change in one Runge-Kutta step
_USUAL_STEPS, _BISECTIONS = 48, 32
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

    @lazy
    def drag_curve(self) -> Array:
        """A row of speeds in m/s, and a row of the drag coefficients at them."""
        speeds = np.multiply(self.drag.mach, self.speed_of_sound_m_s)
        return np.array([speeds, self.drag.coefficient], float)


@inlined
def slowing_per_m(drag_curve: Array, speed_m_s: float, ballistic_m: float) -> float:
    """Cd / (2 b), the share of speed lost per metre. b is mass / (area × air density)."""
    drag = drag_curve[1, 0]
    for k in range(1, drag_curve.shape[1]):
        if speed_m_s <= drag_curve[0, k - 1]:
            break
        part = (speed_m_s - drag_curve[0, k - 1]) / (drag_curve[0, k] - drag_curve[0, k - 1])
        drag += min(part, 1.0) * (drag_curve[1, k] - drag_curve[1, k - 1])
    return drag * (0.5 / ballistic_m)


@inlined
def fall_length_m(drag_curve: Array, ballistic_m: float) -> float:
    """L = 2 b / Cd at low speed, which is the terminal speed squared over gravity."""
    return 1 / max(drag_curve[1, 0] / (2 * ballistic_m), 1 / _LONGEST_SCALE_M)


@inlined
def stretched(height_m: float, fall_length_m: float) -> float:
    """L (exp(z / L) - 1): on this scale a spent piece's fall is a straight line against range.

    Such a piece nears a vertical asymptote exponentially. On this scale its path can be
    continued past the asymptote, and neighbouring launch angles can be interpolated.
    """
    return fall_length_m * math.expm1(min(height_m / fall_length_m, 40.0))


def flight_depth_m(drop_m: float) -> float:
    """How far below the launch point to fly: in coarse steps, so that magazines share fans."""
    steps = math.ceil(math.log2(max(drop_m / _SHALLOWEST_FLIGHT_M, 1)) / 2)
    return _SHALLOWEST_FLIGHT_M * 4.0**steps


class Paths(NamedTuple):
    """Step × trajectory, from the launch point. A finished trajectory repeats its last state."""

    x_m: Array
    z_m: Array
    vx_m_s: Array
    vz_m_s: Array


def fly(
    air: Air, ballistic_m: Numbers, speed_m_s: Numbers, angle_deg: Array, depth_m: float
) -> Paths:
    """Integrate each trajectory until it is `depth_m` below its launch point."""
    states, ends = _states(air, ballistic_m, speed_m_s, angle_deg, depth_m)
    steps = ends[:-1] + np.arange(np.diff(ends).max(initial=1))[:, None]
    return Paths(*states.T[:, np.minimum(steps, ends[1:] - 1)])


def landing_ranges(
    air: Air, ballistic_m: float, speed_m_s: Numbers, angle_deg: Array, height_m: float
) -> Array:
    """Where each launch from `height_m` meets level ground."""
    states, ends = _states(air, ballistic_m, speed_m_s, angle_deg, height_m)
    (x0, z0, vx0, vz0), (x1, z1, vx1, vz1) = states[ends[1:] - 2].T, states[ends[1:] - 1].T
    run = x1 - x0
    cubic = z0 + height_m, z1 + height_m, vz0 / vx0 * run, vz1 / vx1 * run
    t = np.zeros(len(run))
    for step in 0.5 ** np.arange(1, _BISECTIONS):
        t += step * (_cubic(t + step, *cubic) > 0)
    return x0 + t * run


def fly_fan(
    air: Air, ballistic_m: float, speed_m_s: float, mesh: Mesh, depth_m: float
) -> tuple[Array, Array]:
    """One class of piece at every launch angle, to just past its reach.

    Gives range node × angle × (HEIGHT, VX, VZ), and for each node the angle that passes highest,
    which parts the low branch from the high.
    """
    states, ends = _states(air, ballistic_m, speed_m_s, mesh.launch_angles_deg, depth_m)
    # The last step overshoots the depth; half of the excess is kept, as the path is curved.
    last, before = states[ends[1:] - 1].T, states[ends[1:] - 2].T
    overshoot = (-depth_m - last[1]) / (before[1] - last[1])
    reach_m = last[0] - 0.5 * overshoot * (last[0] - before[0])
    ranges_m = mesh.ranges(mesh.nodes_to(float(reach_m.max())) + 1)
    fan = np.empty((len(ranges_m), len(reach_m), 3), np.float32)
    peak = np.full(len(ranges_m), reach_m.argmax(), np.int32)
    _tabulate(states, ends, air.drag_curve, ballistic_m, ranges_m, depth_m, fan, peak)
    return fan, peak


def _states(
    air: Air, ballistic_m: Numbers, speed_m_s: Numbers, angle_deg: Array, depth_m: float
) -> tuple[Array, Array]:
    launches = np.empty((3, len(angle_deg)))
    launches[0], launches[1], launches[2] = ballistic_m, speed_m_s, np.radians(angle_deg)
    return _fly(air.drag_curve, air.gravity_m_s2, launches, float(depth_m))


@compiled
def _fly(drag_curve: Array, gravity: float, launches: Array, depth_m: float) -> tuple[Array, Array]:
    """dv/dt = g - Cd |v| v / (2 b), by the classical Runge-Kutta method.

    `launches` has rows of b, speed and angle. Gives the states (x, z, vx, vz) of one trajectory
    after another, and the bounds between the trajectories.
    """
    states, used = np.empty((_USUAL_STEPS * launches.shape[1], 4)), 0
    ends = np.zeros(launches.shape[1] + 1, np.int64)
    for ray in range(launches.shape[1]):
        ballistic, speed, angle = launches[0, ray], launches[1, ray], launches[2, ray]
        # Near the apex of a steep shot the speed vanishes, and cannot set the step.
        slowest = 0.4 * min(speed, math.sqrt(gravity * fall_length_m(drag_curve, ballistic)))
        state, first = (0.0, 0.0, speed * math.cos(angle), speed * math.sin(angle)), used
        while True:
            if used == len(states):
                states, kept = np.empty((2 * used, 4)), states
                for k in range(4 * used):
                    states[k // 4, k % 4] = kept[k // 4, k % 4]
            states[used, 0], states[used, 1], states[used, 2], states[used, 3] = state
            used += 1
            if used > first + 1 and not state[1] > -depth_m:
                break
            state = _step(drag_curve, gravity, ballistic, slowest, state)
        ends[ray + 1] = used
    return states, ends


_State = tuple[float, float, float, float]


@inlined
def _step(curve: Array, gravity: float, ballistic: float, slowest: float, state: _State) -> _State:
    x, z, vx, vz = state
    speed = max(math.sqrt(vx * vx + vz * vz), slowest)
    dt = _STEP / max(speed * slowing_per_m(curve, speed, ballistic), gravity / speed)
    ax1, az1 = _acceleration(curve, gravity, ballistic, vx, vz)
    ax2, az2 = _acceleration(curve, gravity, ballistic, vx + dt / 2 * ax1, vz + dt / 2 * az1)
    ax3, az3 = _acceleration(curve, gravity, ballistic, vx + dt / 2 * ax2, vz + dt / 2 * az2)
    ax4, az4 = _acceleration(curve, gravity, ballistic, vx + dt * ax3, vz + dt * az3)
    return (
        x + dt * (vx + dt / 6 * (ax1 + ax2 + ax3)),
        z + dt * (vz + dt / 6 * (az1 + az2 + az3)),
        vx + dt / 6 * (ax1 + 2 * (ax2 + ax3) + ax4),
        vz + dt / 6 * (az1 + 2 * (az2 + az3) + az4),
    )


@inlined
def _acceleration(
    curve: Array, gravity: float, ballistic: float, vx: float, vz: float
) -> tuple[float, float]:
    speed = math.sqrt(vx * vx + vz * vz)
    rate = speed * slowing_per_m(curve, speed, ballistic)
    return -rate * vx, -rate * vz - gravity


@compiled
def _tabulate(
    states: Array,
    ends: Array,
    curve: Array,
    ballistic: float,
    ranges_m: Array,
    depth_m: float,
    fan: Array,
    peak: Array,
) -> None:
    """Cubic within each step. Past its last step a trajectory is continued straight."""
    length = fall_length_m(curve, ballistic)
    for ray in range(len(ends) - 1):
        node = 0
        x0, height0, slope0, vx0, vz0, loss0 = _knot(states, ends[ray], curve, ballistic, length)
        for step in range(ends[ray] + 1, ends[ray + 1]):
            x1, height1, slope1, vx1, vz1, loss1 = _knot(states, step, curve, ballistic, length)
            run, last = max(x1 - x0, 1e-300), step == ends[ray + 1] - 1
            while node < len(ranges_m) and (last or ranges_m[node] < x1):
                t = min((ranges_m[node] - x0) / run, 1.0)
                height = _cubic(t, height0, height1, slope0 * run, slope1 * run)
                fan[node, ray, HEIGHT] = height + slope1 * max(ranges_m[node] - x1, 0.0)
                # Drag bends the speed within a step. A chord would overstate the energy by 1.6%.
                vx = _cubic(t, vx0, vx1, loss0 * run, loss1 * run)
                fan[node, ray, VX] = vx
                fan[node, ray, VZ] = (vz0 + t * (vz1 - vz0)) * (vx / (vx0 * (1 - t) + vx1 * t))
                node += 1
            x0, height0, slope0, vx0, vz0, loss0 = x1, height1, slope1, vx1, vz1, loss1
    for node in range(len(ranges_m)):
        highest = _make_single_peaked(fan[node])
        # Below the depth, a flat shot's straight continuation would pass for the highest.
        if fan[node, highest, HEIGHT] > stretched(-depth_m, length):
            peak[node] = highest


@inlined
def _knot(
    states: Array, step: int, curve: Array, ballistic: float, length: float
) -> tuple[float, float, float, float, float, float]:
    """The range, the stretched height and its slope, the velocity, and dvx/dx."""
    vx, vz = max(states[step, 2], 1e-300), states[step, 3]
    height, speed = stretched(states[step, 1], length), math.sqrt(vx * vx + vz * vz)
    loss = -speed * slowing_per_m(curve, speed, ballistic)
    return states[step, 0], height, (1 + height / length) * vz / vx, vx, vz, loss


@inlined
def _cubic(t: Any, start: Any, end: Any, start_slope: Any, end_slope: Any) -> Any:
    """Hermite's, for t from 0 to 1. It takes numbers or arrays."""
    rise = end - start
    bend = (1 - t) * (start_slope - rise) - t * (end_slope - rise)
    return start + t * (rise + (1 - t) * bend)


@subroutine
def _make_single_peaked(row: Array) -> int:
    """Make the heights at one node rise to the highest angle and then fall. Gives that angle."""
    highest = 0
    for ray in range(len(row)):
        if row[ray, HEIGHT] > row[highest, HEIGHT]:
            highest = ray
    for ray in range(1, highest):
        row[ray, HEIGHT] = max(row[ray, HEIGHT], row[ray - 1, HEIGHT])
    for ray in range(len(row) - 2, highest, -1):
        row[ray, HEIGHT] = max(row[ray, HEIGHT], row[ray + 1, HEIGHT])
    return highest
