import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from georisk.catalogue import BUILT_IN
from georisk.catalogue.store import Stock
from georisk.effects.sources.casings import (
    gurney_speed,
    held_classes,
    held_share,
    mott_classes,
    mott_count_above,
    mott_parameter,
    stack_of,
)
from tests import sites
from tests.effects.stores import mass_kg, sources, store

PALLET = store("open_stack", Stock(56), length_m=0.8, width_m=0.4)
GURNEY_M_S = 2440 / 5.5**0.5


def test_mott_and_gurney_reproduce_the_jrc_annex():
    parameter = mott_parameter(2.595, 0.35, 0.02)
    assert parameter == pytest.approx(0.07177, rel=1e-3)
    counts = mott_count_above(np.array([0, 0.0103, 0.05]), 145.56, parameter)
    assert counts == pytest.approx([14132, 3436, 627], rel=2e-3)
    assert gurney_speed(2925, 145.56 / 120.23) == pytest.approx(2236.4, rel=1e-4)


@given(st.floats(0.1, 500), st.floats(0.01, 0.2))
def test_motts_classes_hold_the_whole_casing(casing_kg, parameter):
    count, mass = mott_classes(casing_kg, parameter, 1e-12)
    assert count @ mass == pytest.approx(casing_kg)
    assert count.sum() == pytest.approx(casing_kg / (2 * parameter**2), rel=1e-3)


def test_helds_classes_follow_his_formula():
    assert held_share(100, 0.05, 0.7) == pytest.approx(0.7152, abs=1e-4)
    count, mass = held_classes(10.0, 0.05, 0.7, 1e-9)
    assert (count[0], mass[0]) == pytest.approx((1, 10 * (1 - np.exp(-0.05))))
    assert count @ mass == pytest.approx(10, rel=1e-4)


def test_a_lone_item_throws_its_casing_evenly_at_gurneys_speed():
    thrown = sources(store("open_stack", Stock(7)))
    assert set(thrown) == {"casings", "ejecta"}
    assert mass_kg(thrown["casings"]) == pytest.approx(35, rel=0.005)
    assert thrown["casings"].speed_m_s == pytest.approx(GURNEY_M_S)
    assert [(o.share, o.azimuth_deg) for o in thrown["casings"].outlets] == [(1, None)]
    below = thrown["casings"].elevation.share_below(np.array([-20, 0, 10, 80.0]))
    assert below == pytest.approx([0, 0.2, 0.8, 1], abs=1e-9)


def test_a_pallet_has_the_barricade_papers_gaps_and_multipliers():
    assert stack_of(8, 0.7, PALLET, BUILT_IN).gaps == {0: 0.5, 90: 1.5, 180: 0.5, 270: 1.5}
    lone, pallet = (sources(of)["casings"] for of in (store("open_stack", Stock(7)), PALLET))
    assert mass_kg(pallet) == pytest.approx(5 * mass_kg(lone))
    assert pallet.mass_kg.max() == pytest.approx(1.5 * lone.mass_kg.max())
    assert pallet.speed_m_s.max() == pytest.approx(1.6 * GURNEY_M_S)


@given(st.floats(1, 1e5), st.floats(1, 30), st.floats(0.3, 8))
def test_a_stack_throws_more_as_it_grows_and_never_more_than_it_holds(items, length, height):
    of = store("open_stack", 1, length_m=length, height_m=height)
    small, large = (stack_of(n, 0.7, of, BUILT_IN) for n in (items, 1.5 * items))
    assert small.sides + small.top <= items * (1 + 1e-9)
    assert large.sides > small.sides


def test_only_the_outer_layer_of_a_large_stack_gets_out():
    small, large = (mass_kg(sources(store("open_stack", Stock(q)))["casings"]) for q in (1e4, 4e4))
    assert large / small == pytest.approx(2, rel=0.02)


def test_heavy_walls_slow_fragments_to_their_own_speed_and_light_ones_do_not():
    heavy, light = (sources(store(kind, Stock(2000))) for kind in ("concrete", "light"))
    assert heavy["casings"].speed_m_s == pytest.approx(heavy["walls"].speed_m_s[0])
    assert heavy["casings upwards"].speed_m_s == pytest.approx(heavy["roof"].speed_m_s[0])
    assert light["casings"].speed_m_s.max() == pytest.approx(1.6 * GURNEY_M_S)
    assert mass_kg(heavy["casings"]) == pytest.approx(mass_kg(light["casings"]))


def test_earth_cover_redirects_fragments_and_loses_none():
    covered = sources(store("earth_covered", Stock(10_000)))
    door_kg = mass_kg(sources(store("earth_covered", 10_000))["door"])
    in_open = sources(store("open_stack", Stock(10_000), length_m=18, width_m=8, height_m=4))
    totals = [
        sum(mass_kg(source) for name, source in thrown.items() if "casings" in name)
        for thrown in (covered, in_open)
    ]
    assert totals[0] - door_kg == pytest.approx(totals[1])


def test_listing_one_munition_in_two_lines_changes_nothing():
    whole, split = (
        sources(store("light", *stock))["casings"]
        for stock in ([Stock(1000)], [Stock(300), Stock(700)])
    )
    assert split.count == pytest.approx(whole.count)


def test_aluminium_fragments_are_aluminium_and_bare_explosive_has_none():
    casings = sources(store("open_stack", Stock(100, munition="aluminium")))["casings"]
    assert (casings.material, casings.shape_factor) == ("aluminium", pytest.approx(900))
    assert list(sources(store("open_stack", 100))) == ["ejecta"]


def test_a_studys_own_munition_can_follow_held():
    own = {"based_on": "steel", "distribution": "held", "held_scale": 0.05, "held_exponent": 0.7}
    study = sites.study(sites.magazine(neq_kg=7, munition="listed"), munitions={"listed": own})
    casings = sources(study.magazines[0].store, study.constants)["casings"]
    assert casings.mass_kg.max() == pytest.approx(35 * (1 - np.exp(-0.05)))
