import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from georisk import StudyError
from georisk.catalogue import BUILT_IN
from georisk.catalogue.store import Stock
from georisk.effects.release import release_of
from georisk.effects.sources.secondary import (
    bin_shares,
    crater_diameter_m,
    ejected_kg,
    farthest_ejecta_m,
    launch_velocity,
    pieces_in_bins,
)
from georisk.evaluation.evaluator import SHARED
from tests import sites
from tests.effects.stores import (
    MUNITIONS,
    TYPES,
    debris_distances,
    densities,
    mass_kg,
    sources,
    store,
)

LB_FT3 = 16.018463
NOMINAL = [0.00, 0.43, 2.49, 5.63, 5.81, 5.82, 4.52, 4.66, 4.62, 5.24, 60.78]
HIGH = [0.00, 0.00, 0.00, 0.65, 0.74, 1.75, 1.50, 1.91, 1.95, 3.33, 88.17]


def energy_j(of):
    return sum(s.count @ (s.mass_kg * s.speed_m_s**2) / 2 for s in sources(of).values())


def test_the_launch_velocity_of_a_kasun_house_is_the_klotz_groups():
    assert launch_velocity(80, 8, 360, BUILT_IN) == pytest.approx(123.7, abs=0.05)


@pytest.mark.parametrize(
    ("lb_ft3", "percent"),
    [(0.733, NOMINAL), (3.7, np.mean([NOMINAL, HIGH], axis=0)), (6.667, HIGH), (50, HIGH)],
)
def test_concrete_follows_tp14s_table_3(lb_ft3, percent):
    found = bin_shares("concrete", lb_ft3 * LB_FT3, 0.1, BUILT_IN)
    assert 100 * found == pytest.approx(percent, abs=0.01)


def test_a_slab_that_is_just_destroyed_leaves_no_dust():
    found = bin_shares("concrete", 0.1, 0.1, BUILT_IN)
    assert 100 * found[[0, -1]] == pytest.approx([12.47, 0], abs=0.01)


@pytest.mark.parametrize(
    ("fabric", "mean_lb"),
    [
        ("concrete", [75.4, 31.5, 13.4, 5.61, 2.38, 1, 0.42, 0.18, 0.08, 0.03]),
        ("steel", [35.7, 14.9, 6.34, 2.66, 1.13, 0.473, 0.199, 0.0852, 0.0379, 0.0142]),
    ],
)
def test_the_bins_have_about_tp14s_mean_masses(fabric, mean_lb):
    count, _ = pieces_in_bins(fabric, 1.0, np.ones(11), BUILT_IN)
    assert 1 / count.reshape(10, -1).sum(axis=1) / 0.45359237 == pytest.approx(mean_lb, rel=0.11)


@given(st.sampled_from(["concrete", "steel"]), st.floats(1e-3, 1e3))
def test_pieces_and_dust_make_up_the_whole_slab(fabric, loading):
    shares = bin_shares(fabric, loading, 0.1, BUILT_IN)
    count, mass = pieces_in_bins(fabric, 1000.0, shares, BUILT_IN)
    assert count @ mass + 1000 * shares[-1] == pytest.approx(1000)


def test_a_concrete_magazine_throws_its_walls_and_roof_less_bin_g():
    thrown = sources(store("concrete", 0.733 * LB_FT3 * 336))
    assert mass_kg(thrown["walls"]) == pytest.approx(40 * 3.5 * 0.2 * 2400 * 0.3922, rel=1e-3)
    assert mass_kg(thrown["roof"]) == pytest.approx(96 * 0.15 * 2400 * 0.3922, rel=1e-3)
    assert sum(outlet.share for outlet in thrown["walls"].outlets) == pytest.approx(1)


def test_a_container_throws_nearly_all_its_steel():
    thrown = sources(store("iso_container", 1000))
    assert thrown["walls"].material == thrown["roof"].material == "steel"
    sheet_kg = (2 * (6.06 + 2.44) * 2.59 + 6.06 * 2.44) * 0.003 * 7800
    assert mass_kg(thrown["walls"]) + mass_kg(thrown["roof"]) == pytest.approx(0.98 * sheet_kg)


def test_walls_throw_farthest_square_on_and_the_corners_are_not_safe():
    distances = debris_distances([sources(store("concrete", 2000))["walls"]])
    assert distances[90] == distances[270] >= distances[0] > 1.3 * distances[45] > 100


def test_without_a_direction_every_bearing_gets_the_longest_walls_throw():
    known, unknown = (
        debris_distances(list(sources(store("concrete", Stock(2000), oriented=way)).values()))
        for way in (True, False)
    )
    assert unknown == pytest.approx(known.max(), rel=0.03)


def test_an_earth_covered_magazine_throws_its_door_fastest_and_forwards():
    thrown = sources(store("earth_covered", 10_000))
    order = ("door", "headwall", "roof and cover", "covered walls and cover")
    assert np.all(np.diff([thrown[name].speed_m_s.max() for name in order]) < 0)
    assert thrown["roof and cover"].speed_m_s == pytest.approx(
        525 * np.sqrt(10_000 / (576 ** (2 / 3) * (600 + 0.6 * 1700)))
    )
    distances = debris_distances(list(thrown.values()))
    assert distances[0] > 1.2 * distances[90] > 1.2 * distances[180] > 200


def test_concrete_contains_a_small_cased_charge_and_a_shed_does_not():
    assert not sources(store("concrete", Stock(0.5)))
    assert sources(store("light", Stock(0.5)))["casings"].speed_m_s.max() > 1000


def test_a_small_charge_under_earth_gets_out_only_by_the_door():
    distances = debris_distances(list(sources(store("earth_covered", Stock(2))).values()))
    assert distances[0] > 30
    assert distances[180] == 0


def test_thicker_walls_contain_more():
    assert "walls" in sources(store("concrete", 5))
    assert "walls" not in sources(store("concrete", 5, wall_m=1.0))


def test_speeds_are_capped_beyond_the_formulas_range_and_that_is_said():
    release = release_of(store("concrete", 500_000), BUILT_IN)
    assert max(source.speed_m_s.max() for source in release.sources) == 1000
    assert any("capped" in doubt for doubt in release.doubts)
    assert any("part load" in doubt for doubt in release.doubts)
    within = release_of(store("concrete", 5000), BUILT_IN)
    assert not within.doubts


def test_the_ground_is_reported_as_assumed_until_the_study_names_it():
    named = BUILT_IN.overridden({"debris.crater.ground": "soil"})
    assert "soil" in release_of(store("open_stack", 100), BUILT_IN).assumptions[0]
    assert not release_of(store("open_stack", 100), named).assumptions


def test_a_panels_thickness_is_not_taken_for_solid_steel():
    release = release_of(store("light", 1000, wall_m=0.15), BUILT_IN)
    assert mass_kg(release.sources[0]) == mass_kg(sources(store("light", 1000))["walls"])
    assert any("too thick" in doubt for doubt in release.doubts)


def test_the_crater_of_ten_tonnes_has_the_handbook_size():
    assert crater_diameter_m(10_000, BUILT_IN) == pytest.approx(17.2, abs=0.05)
    assert farthest_ejecta_m(10_000, BUILT_IN) == pytest.approx(498, abs=0.5)


@pytest.mark.parametrize(("ground", "factor"), [("soil", 12.5), ("rock", 29)])
@pytest.mark.parametrize("tnt_kg", [100, 10_000])
def test_ejecta_end_near_the_handbooks_farthest(ground, factor, tnt_kg):
    constants = BUILT_IN.overridden({"debris.crater.ground": ground})
    (ejecta,) = sources(store("open_stack", tnt_kg), constants).values()
    assert densities([ejecta])[0][-1] == pytest.approx(factor * tnt_kg**0.4, rel=0.25)
    assert mass_kg(ejecta) < ejected_kg(tnt_kg, constants)


@pytest.mark.parametrize("kind", TYPES)
def test_the_throw_changes_smoothly_from_a_kilogram_to_500_tonnes(kind):
    energies = np.array([energy_j(store(kind, Stock(q))) for q in np.geomspace(1, 5e5, 130)])
    assert np.abs(np.diff(np.log(energies + 1e5))).max() < 0.35


@given(st.sampled_from(TYPES), st.floats(1, 5e5))
def test_debris_and_ejecta_carry_less_than_half_the_energy_of_the_tnt(kind, tnt_kg):
    assert energy_j(store(kind, tnt_kg)) < 0.5 * 4.184e6 * tnt_kg


@given(
    *(st.sampled_from(TYPES), st.sampled_from(MUNITIONS), st.floats(-3, 6)),
    *(st.floats(1, 60), st.floats(1, 60), st.booleans()),
)
def test_any_store_gives_finite_sources(kind, munition, log_kg, length, width, oriented):
    of = store(
        kind,
        Stock(10**log_kg, munition=munition),
        length_m=length,
        width_m=width,
        oriented=oriented,
    )
    for source in release_of(of, BUILT_IN).sources:
        for column in (source.count, source.mass_kg, source.speed_m_s):
            assert np.all(np.isfinite(column) & (column > 0))
        assert source.speed_m_s.max() <= 2440
        assert sum(outlet.share for outlet in source.outlets) > 1 - 1e-9


@pytest.mark.parametrize("kind", TYPES)
def test_the_risk_has_no_rings(kind):
    fields = {"type": kind, "neq_kg": 3000, "munition": "steel", "front_azimuth": 0}
    site, ranges = SHARED.depot(sites.study(sites.magazine(**fields))), np.geomspace(20, 1500, 300)
    for bearing in np.radians([0, 45, 90, 180]):
        risk = site.individual_risk(ranges * np.sin(bearing), ranges * np.cos(bearing)) + 1e-10
        assert np.all(risk < 1.1 * np.minimum.accumulate(risk))


def test_a_studys_own_type_is_built_from_its_keys():
    own = {"based_on": "light", "fabric": {"wall": "concrete"}, "size": {"wall_m": 0.25}}
    study = sites.study(sites.magazine(type="brick_shed"), magazine_types={"brick_shed": own})
    thrown = sources(study.magazines[0].store, study.constants)
    assert (thrown["walls"].material, thrown["roof"].material) == ("concrete", "steel")
    assert thrown["walls"].speed_m_s == pytest.approx(525 * np.sqrt(1000 / (336 ** (2 / 3) * 600)))


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("magazine_types.concrete.fabric.wall", "concret", 'Did you mean "concrete"'),
        ("debris.crater.ground", "peat", "Choose from: rock, soil"),
        ("debris.fabric.concrete.broken_by", 2, "must be more than"),
        ("debris.fabric.concrete.bins.percent", [[1] * 11] * 4, "sum to 100"),
        ("munitions.steel.material", "brass", "Choose from"),
        ("munitions.steel.distribution", "held", "Give held_scale"),
    ],
)
def test_an_unusable_entry_is_refused_with_a_remedy(key, value, message):
    with pytest.raises(StudyError, match=message):
        release_of(store("concrete", Stock(1000)), BUILT_IN.overridden({key: value}))
