import doctest

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from georisk import StudyError, throw
from georisk.throw import (
    Projectiles,
    horizontal_cylinder,
    point_source,
    vertical_cylinder,
    vertical_plane,
)

G, COUNT = 9.81, 1000
CUBES = Projectiles(COUNT, 0.2, 60, drag_coefficient=1.1, shape_factor=1306)


def in_vacuum(speed):
    return Projectiles(COUNT, 1.0, speed, drag_coefficient=0)


def lands_at(height_m, angle_deg=0.0):
    """One of CUBES, by SciPy's integrator."""
    slowing = 0.5 * 1.225 * 1.1 * (0.2 / 1306) ** (2 / 3) / 0.2

    def motion(_, s):
        drag = slowing * np.hypot(s[2], s[3])
        return s[2], s[3], -drag * s[2], -drag * s[3] - G

    def ground(_, s):
        return s[1]

    ground.terminal = True
    start = 0, height_m, 60 * np.cos(np.radians(angle_deg)), 60 * np.sin(np.radians(angle_deg))
    return solve_ivp(motion, (0, 100), start, events=ground, rtol=1e-10, atol=1e-10).y[0, -1]


@pytest.mark.parametrize("speed", [10, 20, 50])
def test_in_a_vacuum_the_walls_give_eqs_8_and_9(speed):
    near, far = speed * np.sqrt(2 * np.array([5, 45]) / G)
    x = np.linspace(0.5 * near, 1.5 * far, 200)
    lit, wall = (x > near) & (x < far), {"height_m": 40, "base_m": 5}
    eq_8 = COUNT * G / (2 * np.pi * 40 * speed**2) * (1 - 10 / (2 * (x + 5)))
    eq_9 = COUNT * G / (10 * 40 * speed**2) * x
    pieces = in_vacuum(speed)
    assert vertical_cylinder(pieces, x + 5, diameter_m=10, **wall) == pytest.approx(eq_8 * lit)
    assert vertical_plane(pieces, x, width_m=10, **wall) == pytest.approx(eq_9 * lit)


def test_in_a_vacuum_the_point_and_the_level_cylinder_give_table_3():
    farthest = 50**2 / G
    x = np.linspace(0.05, 0.95, 19) * farthest
    low = np.arcsin(x / farthest) / 2
    per_m = 1 / (2 * farthest * np.cos(2 * low))
    point = COUNT / (4 * np.pi * x) * (np.cos(low) + np.sin(low)) * per_m
    line = COUNT / (2 * np.pi * 8) * 2 * per_m
    assert point_source(in_vacuum(50), x) == pytest.approx(point, rel=0.002)
    assert horizontal_cylinder(in_vacuum(50), x, length_m=8) == pytest.approx(line, rel=0.002)
    assert point_source(in_vacuum(50), 1.01 * farthest) == 0


@pytest.mark.parametrize("height_m", [6, 20, 44])
def test_with_drag_a_wall_matches_an_independent_integrator(height_m):
    per_m = 0.2 / (lands_at(height_m + 0.1) - lands_at(height_m - 0.1))
    found = vertical_plane(CUBES, lands_at(height_m), width_m=10, height_m=40, base_m=5)
    assert found == pytest.approx(COUNT / 400 * per_m, rel=0.003)


def test_with_drag_a_point_matches_an_independent_integrator():
    angles = np.linspace(-20, 30, 200_001)
    per_degree = np.exp(-0.5 * ((angles - 5) / 3) ** 2) * np.cos(np.radians(angles))
    per_degree /= np.trapezoid(per_degree, angles)
    degrees_per_m = 0.2 / (lands_at(2, 6.1) - lands_at(2, 5.9))
    range_m = lands_at(2, 6)
    expected = COUNT * np.interp(6, angles, per_degree) * degrees_per_m / (2 * np.pi * range_m)
    found = point_source(CUBES, range_m, height_m=2, elevation_deg=(5, 3))
    assert found == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("pieces", [CUBES, Projectiles(COUNT, 0.23, 1300, "steel")])
def test_every_piece_lands(pieces):
    x = np.geomspace(1e-3, 2000, 100_000)
    ring = 2 * np.pi * x
    for per_m in (
        point_source(pieces, x, height_m=2) * ring,
        horizontal_cylinder(pieces, x, length_m=8, height_m=2) * 2 * 8,
        vertical_cylinder(pieces, x, diameter_m=10, height_m=20) * ring,
        vertical_plane(pieces, x, width_m=10, height_m=20) * 10,
    ):
        assert np.trapezoid(per_m, x) == pytest.approx(COUNT, rel=0.003)


@pytest.mark.parametrize(
    "call",
    [
        lambda: Projectiles(1, -1, 10),
        lambda: Projectiles(1, 1, float("nan")),
        lambda: Projectiles(1, 1, 10, "wood"),
        lambda: point_source(CUBES, [10, 0]),
        lambda: point_source(CUBES, 10, elevation_deg=(5, 0)),
        lambda: vertical_plane(CUBES, 10, width_m=0, height_m=3),
    ],
)
def test_impossible_input_is_refused(call):
    with pytest.raises(StudyError):
        call()


def test_the_modules_example_runs():
    assert tuple(doctest.testmod(throw)) == (0, 3)
