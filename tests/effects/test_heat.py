import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from georisk.catalogue import BUILT_IN
from georisk.catalogue.store import Stock
from georisk.effects.heat import fireball, view_factor
from georisk.effects.release import release_of
from tests.effects.stores import TYPES, store


def heat(kind, range_m, bearing_deg=0.0, neq_kg=10_000, division="1.3", constants=BUILT_IN, **more):
    fire = release_of(store(kind, Stock(neq_kg, division, "propellant"), **more), constants).fire
    return fire.load(*np.broadcast_arrays(np.atleast_1d(range_m).astype(float), bearing_deg))


def test_ten_tonnes_burn_in_iatgs_fireball():
    assert fireball(10_000, BUILT_IN) == pytest.approx((73.6, 5.70), rel=0.001)
    load = heat("open_stack", [36.7, 36.9])
    assert load.in_flame.tolist() == [True, False]
    assert load.duration_s == pytest.approx(5.70, rel=0.001)


def test_the_view_factor_matches_an_integral_over_the_sphere():
    radius, place = 10.0, np.array([25.0, 0, -10.0])
    normal = np.random.default_rng(1).normal(size=(400_000, 3))
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)
    ray = place - radius * normal
    length = np.linalg.norm(ray, axis=1)
    cosines = (ray * normal).sum(axis=1).clip(0) * (ray @ place) / np.linalg.norm(place) / length**2
    integral = 4 * radius**2 * np.mean(cosines / length**2)
    assert view_factor(radius, np.array(25.0)) == pytest.approx(integral, rel=0.01)


def test_a_fireball_radiates_a_fifth_to_a_half_of_the_heat_of_combustion():
    for neq_kg in (1, 1000, 500_000):
        load = heat("open_stack", 1e4, neq_kg=neq_kg)
        radiated_j = 4 * np.pi * 1e4**2 * load.flux_w_m2 * load.duration_s
        assert 0.2 < radiated_j / (10e6 * neq_kg) < 0.5


def test_earth_cover_sends_the_flame_out_of_the_door():
    bearings = np.array([0, 90, 180.0])
    assert heat("earth_covered", 30, bearings).in_flame.tolist() == [True, False, False]
    assert heat("earth_covered", [0, 150, 160]).in_flame.tolist() == [True, True, False]
    front, side, rear = heat("earth_covered", 200, bearings).flux_w_m2
    assert front > heat("open_stack", 200).flux_w_m2 > side > rear


def test_the_magazine_shades_the_ground_behind_it():
    bare = BUILT_IN.overridden({"magazine_types.earth_covered.fire.shields": False})
    shaded, unshaded = (
        heat("earth_covered", 12, np.array([180, 30.0]), constants=c).flux_w_m2
        for c in (BUILT_IN, bare)
    )
    assert shaded[0] < 0.8 * unshaded[0]
    assert shaded[1] == unshaded[1]


def test_walls_hide_the_foot_of_a_fireball():
    walled, in_open = (heat(kind, 100, 180).flux_w_m2 for kind in ("concrete", "open_stack"))
    assert walled / in_open == pytest.approx(1 - 3.5 / 73.6, rel=1e-3)


def test_an_unknown_door_faces_every_way():
    assert heat("concrete", 120, np.arange(0, 360, 30.0), oriented=False).in_flame.all()


def test_14_burns_only_at_the_magazine_however_much_there_is():
    load = heat("light", [11, 12, 30], neq_kg=500_000, division="1.4")
    assert load.in_flame.tolist() == [True, False, False]
    assert load.flux_w_m2[2] < 4000


@given(st.sampled_from(TYPES), st.floats(1, 5e5), st.floats(0, 360))
def test_heat_is_bounded_symmetric_and_grows_with_the_quantity(kind, neq_kg, bearing):
    ranges = np.append(0, np.geomspace(1, 5000, 60))
    load = heat(kind, ranges, bearing, neq_kg)
    assert np.all((load.flux_w_m2 >= 0) & (load.flux_w_m2 <= 300e3))
    assert load.flux_w_m2 == pytest.approx(heat(kind, ranges, -bearing, neq_kg).flux_w_m2)
    more = heat(kind, ranges, bearing, 2 * neq_kg)
    assert np.all(more.in_flame >= load.in_flame)
    assert more.flux_w_m2[-1] > load.flux_w_m2[-1]
