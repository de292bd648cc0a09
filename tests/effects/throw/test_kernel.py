"""The kernel against closed forms, and its conservation and symmetry."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.stats import norm

from georisk.catalogue import BUILT_IN
from georisk.effects.surroundings import Obstacle, Relief, Surroundings
from georisk.effects.throw.fan_store import FanStore
from georisk.effects.throw.field import Thrower, hazard_distances
from georisk.effects.throw.flight import Air, fly
from georisk.effects.throw.lattice import pieces_of
from georisk.effects.throw.mesh import STANDARD
from georisk.effects.throw.source import Drag, Elevation, Outlet, ThrowSource
from georisk.harm.debris import swiss_lethality
from georisk.harm.model import HarmModel
from tests.effects.stores import FANS

G = 9.81
CUBE = Drag.named("cube", BUILT_IN)
LEVEL = Surroundings()
GROUND, VERTICAL, HAZARDOUS_GROUND = range(3)


def source(mass=1.0, speed=150.0, elevation=(5, 10), drag=CUBE, height=1.5, **more):
    classes = (np.array(value, float, ndmin=1) for value in np.broadcast_arrays(1e4, mass, speed))
    return ThrowSource(
        "test", "concrete", *classes, 1306, drag, Elevation.gaussian(*elevation), height, **more
    )


class Thrown:
    def __init__(self, thrown, around=LEVEL, ricochet=False, fans=FANS, floor_m=0):
        thrower = Thrower([thrown], around, BUILT_IN, fans)
        self.table = np.stack(thrower.tables(None, ricochet, floor_m)[:3], axis=-1)
        self.mesh = thrower.mesh
        self.ranges = self.mesh.ranges(self.table.shape[1])

    def at(self, range_m, channel=GROUND, bearing=0):
        ray = round(bearing * self.mesh.bearing_count / 360)
        return np.interp(range_m, self.ranges, self.table[ray, :, channel])

    def landed(self, beyond=0.0):
        areas = self.mesh.ring_areas(len(self.ranges)) * (self.ranges >= beyond)
        return 2 * np.pi * self.table[..., GROUND].mean(axis=0, dtype=float) @ areas


def line(*points, height, solid=False):
    points = np.array(points, float)
    return Obstacle(np.stack([points[:-1], points[1:]], axis=1), height, solid)


def test_flight_matches_an_adaptive_integrator():
    def motion(_, state):
        speed = np.hypot(*state[2:])
        drag = np.interp(speed / 340.3, [0.5, 1.25, 3], [0.82, 1.25, 1.1]) * speed / (2 * 80)
        return [*state[2:], -drag * state[2], -drag * state[3] - G]

    angles = np.array([3.0, 25.0, 70.0])
    paths = fly(Air.of(CUBE, BUILT_IN), np.full(3, 80.0), np.full(3, 1300.0), angles, 8)
    for k, angle in enumerate(np.radians(angles)):

        def as_deep(_, state, depth=paths.z_m[-1, k]):
            return state[1] - depth

        start = [0, 0, 1300 * np.cos(angle), 1300 * np.sin(angle)]
        exact = solve_ivp(motion, (0, 100), start, events=as_deep, rtol=1e-10).y_events[0][0]
        assert paths.x_m[-1, k] == pytest.approx(exact[0], rel=2e-3)


def test_isotropic_source_in_a_vacuum_has_the_closed_form_density():
    """r = R sin 2a on both branches, and a share cos(a) da / 2 leaves at each angle."""
    thrown = Thrown(source(speed=50, elevation=(0, 1e4), drag=Drag.constant(0), height=0))
    reach = 50**2 / G
    r = np.array([0.2, 0.5, 0.8, 0.95]) * reach
    low = np.arcsin(r / reach) / 2
    per_metre = (np.cos(low) + np.sin(low)) / 2 / (2 * reach * np.cos(2 * low))
    assert thrown.at(r) == pytest.approx(1e4 * per_metre / (2 * np.pi * r), rel=0.02)


def test_fast_pieces_cross_the_vertical_plane_as_rays_do():
    thrown = Thrown(source(mass=1e3, speed=2000, elevation=(0, 1e4), height=1.0))
    share = (np.sin(np.arctan(0.75 / 30)) + np.sin(np.arctan(1 / 30))) / 2
    assert thrown.at(30, VERTICAL) == pytest.approx(1e4 * share / (2 * np.pi * 30 * 1.75), rel=0.01)


@pytest.mark.parametrize(("mass", "hazardous"), [(0.11, False), (0.16, True)])
def test_falling_concrete_is_hazardous_where_its_terminal_energy_is_79_j(mass, hazardous):
    terminal_j = mass**2 * G / (1.225 * 0.82 * (mass / 1306) ** (2 / 3))
    assert (terminal_j > 79) == hazardous
    thrown = Thrown(source(mass, speed=1000, elevation=(90, 5)))
    assert thrown.at(40, HAZARDOUS_GROUND) == pytest.approx(thrown.at(40) * hazardous)


@given(
    mass=st.floats(0.01, 50),
    speed=st.floats(15, 1800),
    elevation=st.tuples(st.floats(-10, 90), st.floats(1, 40)),
    height=st.floats(0, 12),
    spread=st.sampled_from([None, 0.2]),
    slope=st.sampled_from([0.0, 0.25, -0.25]),
    ricochet=st.booleans(),
)
def test_every_piece_lands_once(mass, speed, elevation, height, spread, slope, ricochet):
    relief = Relief(lambda x, y: 100 * slope * np.sin(np.hypot(x, y) / 100), 10) if slope else None
    thrown = source(mass, speed, elevation, height=height, speed_spread=spread)
    assert Thrown(thrown, Surroundings((), relief), ricochet).landed() == pytest.approx(
        1e4, rel=1e-3
    )


def test_every_piece_of_a_wall_lands_once_on_rough_ground():
    hills = Relief(lambda x, y: 25 * np.sin(x / 70) * np.sin(y / 90) + 0.1 * x, 10)
    outlets = (Outlet(0.7, 0, 5, 6, 20, 4), Outlet(0.3, 100, 40, 10, 12, 4))
    thrown = source([0.1, 1, 10], speed_spread=0.2, outlets=outlets)
    assert Thrown(thrown, Surroundings((), hills), True).landed() == pytest.approx(3e4, rel=1e-3)


@given(mass=st.floats(0.005, 50), speed=st.floats(20, 2000), spread=st.floats(0.12, 0.5))
def test_lattice_keeps_count_mass_and_median_speed(mass, speed, spread):
    pieces = pieces_of(source(mass, speed, speed_spread=spread), BUILT_IN)
    assert pieces.count.sum() == pytest.approx(1e4, rel=1e-5)
    assert pieces.count @ pieces.mass_kg == pytest.approx(1e4 * mass, rel=1e-5)
    assert np.exp(pieces.count @ np.log(pieces.speed_m_s) / 1e4) == pytest.approx(speed, rel=0.03)


def test_a_spread_population_draws_no_rings():
    thrown = Thrown(source(np.geomspace(0.02, 20, 40), 200, (90, 15), speed_spread=0.2))
    assert (np.diff(thrown.at(np.arange(40.0, 600))) < 0).all()
    close_in = thrown.at(np.arange(10.0, 40))  # nearly level, as far as the lightest pieces reach
    assert (close_in < 1.03 * np.minimum.accumulate(close_in)).all()


@pytest.mark.parametrize("offset_m", [2.0, 15.0])
def test_pieces_from_a_wall_land_farther_from_the_centre_by_its_offset(offset_m):
    def thrown(offset_m):
        outlet = Outlet(1, 0, 8, offset_m)
        return Thrown(source(elevation=(30, 5), speed_spread=0.2, outlets=(outlet,)))

    def mean_range_m(some):
        rings = some.table[..., GROUND].mean(axis=0) * some.mesh.ring_areas(len(some.ranges))
        return np.average(some.ranges, weights=rings)

    centre, wall = thrown(0.0), thrown(offset_m)
    assert wall.landed() == pytest.approx(1e4, rel=1e-3)
    assert mean_range_m(wall) - mean_range_m(centre) == pytest.approx(offset_m, abs=0.2)


def test_spent_fragments_behind_a_barricade_cross_the_plane_as_steeply_as_they_fall():
    """Past 15 degrees they come down at 60 degrees or more: under 0.6 crossings to a landing."""
    fast = source(np.geomspace(0.01, 1, 12), 1900, (5, 15), speed_spread=0.12)
    thrown = Thrown(fast, Surroundings((line((-30, 15), (30, 15), height=6),)))
    ranges = np.arange(150.0, 700)
    assert (thrown.at(ranges, VERTICAL) < 0.6 * thrown.at(ranges)).all()


def test_ricochet_carries_flat_pieces_farther_and_leaves_steep_ones():
    flat, steep = source(elevation=(0, 3)), source(elevation=(90, 5), speed=300)
    assert Thrown(flat, ricochet=True).landed(100) > 1.5 * Thrown(flat).landed(100)
    assert Thrown(steep, ricochet=True).at(50) == pytest.approx(Thrown(steep).at(50))


def test_barricade_stops_the_share_below_its_angle_of_sight():
    fast = source(mass=1e3, speed=300, elevation=(0, 1e4), height=1)
    turn = np.linspace(0, 2 * np.pi, 181)
    around = Surroundings((line(*np.c_[10 * np.sin(turn), 10 * np.cos(turn)].round(9), height=4),))
    passing = (1 - np.sin(np.arctan(3 / 10))) / 2
    assert Thrown(fast, around).landed(beyond=12) == pytest.approx(1e4 * passing, rel=0.005)


def test_barricade_does_not_stop_roof_debris():
    roof = source(np.geomspace(0.1, 10, 9), elevation=(90, 10), speed_spread=0.2, height=3)
    around = Surroundings((line((-20, 10), (20, 10), height=5),))
    assert Thrown(roof, around).at(100) == pytest.approx(Thrown(roof).at(100), rel=1e-3)


def test_barricade_shields_only_beyond_itself_and_on_its_bearings():
    wall = source(np.geomspace(0.1, 10, 9), speed_spread=0.2)
    open_ground = Thrown(wall)
    shielded = Thrown(wall, Surroundings((line((-30, 100), (30, 100), height=8),)))
    assert shielded.at(97, VERTICAL) == pytest.approx(open_ground.at(97, VERTICAL), rel=0.1)
    assert shielded.at(112, VERTICAL) < 0.2 * open_ground.at(112, VERTICAL)
    assert shielded.at(112, VERTICAL, 30) == pytest.approx(open_ground.at(112, VERTICAL), rel=1e-4)


@pytest.mark.parametrize(
    ("barricade", "share"),
    [
        (line((0, 6), (30, 6), height=9), 1 / 2),
        (line((-30, 6), (30, 6), height=2.2), 2 / 3),
        (line((-30, 6), (30, 6), height=9), 0),
    ],
    ids=["short", "low", "whole"],
)
def test_barricade_beside_a_wall_shields_the_part_that_it_covers(barricade, share):
    wall = source(
        10, 300, (0, 2), height=3, speed_spread=0.12, outlets=(Outlet(1, 0, 5, 5, 24, 6),)
    )
    passed = Thrown(wall, Surroundings((barricade,))).landed(20) / Thrown(wall).landed(20)
    assert passed == pytest.approx(share, abs=0.04)


def test_barricade_drawn_as_a_polygon_has_its_crest_over_the_middle():
    base = line((-30, 10), (30, 10), (30, 20), (-30, 20), (-30, 10), height=4, solid=True)
    crest = line((-30, 15), (30, 15), height=4)
    by_base, by_crest = (Thrown(source(), Surroundings((b,))) for b in (base, crest))
    assert by_base.table[0] == pytest.approx(by_crest.table[0])


@given(st.floats(1, 8), st.floats(0.2, 4))
def test_higher_barricade_never_lets_more_through(height, more):
    low, high = (
        Thrown(source(), Surroundings((line((-30, 15), (30, 15), height=h),))).table[0, :, VERTICAL]
        for h in (height, height + more)
    )
    assert (high <= low * 1.0001 + 1e-6).all()


def test_result_does_not_depend_on_which_fans_were_flown_before():
    thrown, small = source([0.3, 3], speed_spread=0.2), FanStore(most_bytes=600_000)
    Thrown(source([1, 3], speed=170, speed_spread=0.2), fans=small)
    assert np.array_equal(Thrown(thrown, fans=small).table, Thrown(thrown, fans=FanStore()).table)


@pytest.mark.parametrize("floor_m", [0, 3, 9, 30])
def test_an_upper_storey_is_met_by_the_rays_that_pass_over_a_bank(floor_m):
    fast = source(mass=1e3, speed=2000, elevation=(0, 1e4), height=1.0)
    bank = Surroundings((line((-30, 20), (30, 20), height=3),))
    lowest_m = 1 + 2 * 60 / 20  # the shadow's edge at 60 m
    feet, head = np.maximum([floor_m, floor_m + 1.75], lowest_m) - 1
    share = (np.sin(np.arctan(head / 60)) - np.sin(np.arctan(feet / 60))) / 2
    expected = 1e4 * share / (2 * np.pi * 60 * 1.75)
    ours = Thrown(fast, bank, floor_m=floor_m).at(60, VERTICAL)
    assert ours == pytest.approx(expected, rel=0.01, abs=1e-3)


@pytest.mark.parametrize(("mass", "speed"), [(0.002, 1800), (0.005, 1500), (0.02, 1200)])
def test_fast_flat_light_fragments_stop_being_lethal_where_brute_force_says(mass, speed):
    """The lethality of one hit falls a thousandfold here, so 1% in speed is 10% in hits."""
    ballistic = mass / (1.225 * (mass / 1306) ** (2 / 3))
    angles = np.linspace(-3, 3, 6001)

    def motion(_, state):
        _, vx, vz = state.reshape(3, -1)
        rate = np.hypot(vx, vz) / (2 * ballistic) / vx
        return np.concatenate([vz / vx, -rate * vx, -rate * vz - G / vx])

    ranges = 2 * ballistic * np.log(speed / np.sqrt(2 * np.linspace(150, 45, 15) / mass))
    turn = np.radians(angles)
    start = np.concatenate([1 + 0 * turn, speed * np.cos(turn), speed * np.sin(turn)])
    flown = solve_ivp(motion, (0, ranges[-1]), start, t_eval=ranges, rtol=1e-9)
    z, vx, vz = flown.y.reshape(3, len(angles), -1)
    share = norm.pdf(angles, 0, 2) * np.cos(turn) * 0.001
    harmed = swiss_lethality(0.5 * mass * (vx**2 + vz**2)) @ [0.044, 0.112, 0.075, 0.296]
    expected = 1e4 * share @ (harmed * (z > 0) * (z < 1.75)) / (2 * np.pi * ranges * 1.75)

    flat = source(mass, speed, (0, 2), Drag.constant(1.0), height=1.0)
    thrower = Thrower([flat], LEVEL, BUILT_IN, FANS)
    hits = thrower.tables(HarmModel(BUILT_IN), ricochet=False).hits[0, 0, 0]
    assert np.interp(ranges, thrower.mesh.ranges(len(hits)), hits) == pytest.approx(expected, 0.05)


def test_hazard_distance_is_the_farthest_crossing_of_one_piece_in_56_m2():
    ranges = STANDARD.ranges(160)
    density = np.stack([np.exp(-(((ranges - 200) / 50) ** 2)), 0 * ranges])
    expected = [200 + 50 * np.sqrt(np.log(56)), 0]
    assert hazard_distances(density, STANDARD, BUILT_IN) == pytest.approx(expected, rel=5e-3)
