import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from georisk import StudyError
from georisk.catalogue import BUILT_IN
from georisk.catalogue.store import Stock
from georisk.effects.blast import history
from georisk.effects.kingery_bulmash import blast_wave
from georisk.effects.release import release_of
from tests import sites
from tests.effects.stores import MUNITIONS, TYPES, store


def load(of, range_m, bearing_deg=0.0, constants=BUILT_IN):
    release = release_of(of, constants)
    places = np.broadcast_arrays(np.atleast_1d(range_m).astype(float), bearing_deg)
    return release.blast.load(release.tnt_kg, *places)


def point(folder, east, north, text="", **fields):
    study = sites.write_study(folder, text, magazines=sites.frame(sites.magazine(**fields)))
    ran = sites.georisk("point", study, "--json", "--", east, north)
    assert ran.status == 0, ran.err
    return json.loads(ran.out)["magazines"][0]


def test_ten_tonnes_at_500_m_give_swisdaks_values():
    worked_by_hand = [5054.96, 10244.6, 295.877, 528.765, 0.133233, 1.276165, 347.33]
    assert list(blast_wave(10_000, 500)) == pytest.approx(worked_by_hand, rel=1e-4)


def test_one_tonne_at_50_m_matches_un_saferguard():
    published = [43_180, 100_680, 592.56, 1255.69, 0.03785, 0.08245]
    assert list(blast_wave(1000, 50))[:6] == pytest.approx(published, rel=0.003)


def test_the_fits_refuse_to_extrapolate():
    with pytest.raises(ValueError, match="holds from"):
        blast_wave(1, 41)


def test_point_gives_the_bare_wave_for_an_open_stack(tmp_path):
    found = point(tmp_path, 500, 0, neq_kg=10_000)
    assert found["overpressure_pa"] == pytest.approx(5055, rel=0.002)
    assert found["impulse_pa_s"] == pytest.approx(295.9, rel=0.002)


@pytest.mark.parametrize(
    ("east", "north", "pressure_pa"), [(500, 0, 5055), (0, 500, 3800), (-500, 0, 2670)]
)
def test_point_gives_natos_credit_beside_and_behind_earth_cover(tmp_path, east, north, pressure_pa):
    fields = {"type": "earth_covered", "front_azimuth": 90, "munition": "steel"}
    found = point(tmp_path, east, north, neq_kg=10_000, **fields)
    assert found["overpressure_pa"] == pytest.approx(pressure_pa, rel=0.005)
    assert found["impulse_pa_s"] == pytest.approx(295.9, rel=0.002)


@pytest.mark.parametrize("munition", MUNITIONS)
@pytest.mark.parametrize("kind", [kind for kind in TYPES if kind != "earth_covered"])
def test_no_casing_or_plain_structure_earns_credit(kind, munition):
    found = load(store(kind, Stock(10_000, munition=munition)), 500)
    assert np.concatenate(found[:2]) == pytest.approx([5054.96, 295.877], rel=1e-4)


@pytest.mark.parametrize(("bearing", "covered", "in_open"), [(0, 10, 9), (90, 16, 18)])
def test_earth_cover_follows_the_us_intraline_factors_close_in(bearing, covered, in_open):
    per_k = 0.3967 * 10_000 ** (1 / 3)
    found = load(store("earth_covered", 10_000), covered * per_k, bearing).overpressure_pa
    assert found == pytest.approx(blast_wave(10_000, in_open * per_k)[0], rel=0.005)


def test_a_studys_own_weights_act_on_pressure_and_impulse_apart(tmp_path):
    text = """
        [munitions.heavy]
        based_on = "steel"
        pressure_weight = [1, 1, 0.5, 0.5]
        [magazine_types.cell]
        based_on = "concrete"
        impulse_weight = [[1, 1, 1, 1], [1, 1, 0.25, 0.25], [1, 1, 1, 1]]
    """
    fields = {"type": "cell", "munition": "heavy", "front_azimuth": 0}
    found = point(tmp_path, 500, 0, text, neq_kg=10_000, **fields)
    assert found["overpressure_pa"] == pytest.approx(blast_wave(5000, 500)[0], rel=0.002)
    assert found["impulse_pa_s"] == pytest.approx(blast_wave(2500, 500)[2], rel=0.002)


def test_mixed_casings_are_averaged_by_tnt_mass():
    constants = BUILT_IN.overridden({"munitions.steel.pressure_weight": [0.5] * 4})
    mixed = store("open_stack", 1000, Stock(1000, tnt_factor=2.0))
    found = load(mixed, 200, constants=constants).overpressure_pa
    assert found == pytest.approx(blast_wave(2000, 200)[0])


def test_a_stronger_sector_keeps_its_weight_up_to_its_edges():
    rows = [[0.5] * 4, [1.0] * 4, [0.5] * 4]
    constants = BUILT_IN.overridden({"magazine_types.concrete.pressure_weight": rows})
    found = load(store("concrete", 1000), 100, np.array([60, 135, 225, 300.0]), constants)
    assert found.overpressure_pa == pytest.approx(blast_wave(1000, 100)[0])


@given(st.sampled_from(TYPES), st.floats(1, 5e5), st.floats(0, 360))
def test_pressure_falls_with_range_and_is_symmetric_about_the_door(kind, neq_kg, bearing):
    ranges = np.geomspace(0.3, 1000, 150) * neq_kg ** (1 / 3)
    right, left = (
        load(store(kind, neq_kg), ranges, b).overpressure_pa for b in (bearing, -bearing)
    )
    assert np.all(np.diff(right) < 0)
    assert right == pytest.approx(left)


def test_outside_the_fits_the_load_is_level_within_and_falls_as_range_beyond():
    found = load(store("open_stack", 1), [0, 0.2, 198.5, 397])
    for values in found[:2]:
        assert values[0] == values[1]
        assert values[3] == pytest.approx(values[2] / 2)


@given(st.floats(0.1, 500), st.floats(0, 180))
def test_the_friedlander_wave_has_the_loads_peak_and_impulse(scaled, bearing):
    found = load(store("earth_covered", 1000), 10 * scaled, bearing)
    wave = history(found, BUILT_IN)
    impulse, _ = quad(lambda t: wave.overpressure_pa(t)[0], 0, wave.duration_s[0])
    assert impulse == pytest.approx(found.impulse_pa_s[0], rel=1e-4)
    assert wave.overpressure_pa(0.0) == found.overpressure_pa
    assert wave.overpressure_pa(-1e-3) == wave.overpressure_pa(2 * wave.duration_s) == 0


def test_a_bare_wave_lasts_as_long_as_kingery_bulmash_says():
    wave = history(load(store("open_stack", 10_000), 500), BUILT_IN)
    assert wave.duration_s == pytest.approx(0.133233, rel=1e-4)


def test_no_detonation_has_no_wave():
    wave = history(load(store("open_stack", Stock(1000, "1.3")), 50), BUILT_IN)
    assert wave.duration_s == wave.overpressure_pa(0.0) == 0


def test_weights_at_unordered_distances_are_refused():
    constants = BUILT_IN.overridden({"blast.weights.scaled_distance": [7, 4, 14, 40]})
    with pytest.raises(StudyError, match="out of order"):
        release_of(store("concrete", 1000), constants)
