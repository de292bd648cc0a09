import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.stats import norm

from georisk.catalogue import BUILT_IN
from georisk.effects.kingery_bulmash import fitted
from georisk.effects.loads import BlastLoad, HeatLoad
from georisk.harm.blast import estc_indoors
from georisk.harm.glass import breakage, pane_breakage, share_at_windows
from georisk.harm.heat import burns
from georisk.harm.indoors import blast_harm_indoors, heat_indoors
from georisk.harm.probability import Severity
from georisk.harm.structures import (
    Structures,
    band_share,
    house_damage,
    leaked_pressure_pa,
    repair_share,
)

CONSTRUCTIONS = BUILT_IN.names("constructions")
HOUSE = Structures.typical()


def load(tnt_kg, scaled):
    scaled = np.asarray(scaled, float)
    waves = (fitted(name, tnt_kg, scaled) for name in ("incident_pressure", "incident_impulse"))
    return BlastLoad(*waves, scaled)


def heat(flux, seconds, in_flame=False):
    return HeatLoad(np.array([flux], float), np.array([seconds], float), np.array([in_flame]))


def test_house_damage_has_the_green_books_check_values():
    found = [house_damage(state, 20e3, 500.0) for state in ("minor", "major", "collapse")]
    assert found == pytest.approx([0.927, 0.613, 0.129], abs=0.001)


def test_estc_has_its_check_value_and_its_ends():
    assert estc_indoors(np.array([2, 10, 60])) == pytest.approx([1, 0.00789, 0], rel=0.001)


@given(st.floats(1.5, 7.5), st.floats(0.01, 20))
def test_panes_break_along_the_swiss_curves(probit, excess):
    a, b = np.exp((probit - 0.796) / 3.356), np.exp((probit + 0.788) / 1.932)
    kpa = a * (1 + excess)
    impulse = b + np.exp(1.3 + 2.23 * np.log(a)) / (kpa - a)
    assert pane_breakage(1e3 * kpa, impulse) == pytest.approx(norm.cdf(probit - 5), rel=0.02)


def test_stronger_glazing_breaks_less():
    def broken(glazing):
        glazed = BUILT_IN.overridden({"constructions.masonry.glazing": glazing})
        return breakage(*load(1e4, [30])[:2], Structures.typical(constants=glazed), glazed)[0]

    assert broken("annealed") > broken("dual_pane") > broken("laminated") > broken("tempered") > 0


@pytest.mark.parametrize(("length", "width"), [(50, 7), (10, 10), (200, 40), (3, 3)])
def test_the_glass_band_is_the_outer_12_feet(length, width):
    plan = shapely.box(0, 0, length, width)
    expected = 1 - plan.buffer(-12 * 0.3048).area / plan.area
    assert band_share(np.array(plan.area), np.array(plan.length)) == pytest.approx(expected)


@pytest.mark.parametrize(("fraction", "share"), [(0, 0), (0.1111, 1 / 3), (0.2222, 2 / 3), (1, 1)])
def test_exposure_to_glass_grows_with_the_glass_fraction_until_it_fills_the_band(fraction, share):
    glazed = BUILT_IN.overridden({"constructions.modular.glass_fraction": fraction})
    cabin = Structures.typical("modular", glazed)
    assert share_at_windows(cabin, glazed) == pytest.approx(share, rel=1e-3)


def test_leaked_pressure_is_the_peak_of_the_filling_equation():
    rate, duration = (0.1111 + 0.025) * 0.4 * 340.3, 2 * 1500 / 60e3
    times = np.linspace(0, duration, 2000)
    filling = solve_ivp(
        lambda t, p: rate * (60e3 * (1 - t / duration) - p),
        *((0, duration), [0.0]),
        t_eval=times,
        rtol=1e-8,
    )
    leaked = leaked_pressure_pa(np.array(60e3), np.array(1500.0), HOUSE, BUILT_IN)
    assert leaked == pytest.approx(filling.y.max(), rel=1e-4)


@pytest.mark.parametrize("tnt_kg", [1e3, 1e4, 1e5])
def test_the_masonry_dwelling_is_within_a_factor_of_three_of_estc(tnt_kg):
    scaled = np.geomspace(3.06, 45, 30)
    ratio = blast_harm_indoors(load(tnt_kg, scaled), HOUSE) / estc_indoors(scaled)
    assert 1 / 3 < ratio.min() < ratio.max() < 3


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
def test_harm_and_cost_fall_with_distance_and_injury_includes_death(construction):
    built, wave = Structures.typical(construction), load(5e3, np.geomspace(1, 150, 60))
    harm = np.array([blast_harm_indoors(wave, built, severity) for severity in Severity])
    cost = repair_share(wave, breakage(*wave[:2], built, BUILT_IN), np.zeros(60), built)
    for values in (*harm, cost):
        assert values[0] > 0.85
        assert 0 <= values[-1] < 0.02
        assert (np.diff(values) < 1e-9).all()
    assert harm[0, 0] > 0.99
    assert (np.diff(harm, axis=0) > -1e-15).all()


def test_no_blast_does_no_harm():
    nothing = BlastLoad.none((1,))
    assert blast_harm_indoors(nothing, HOUSE, Severity.MINOR_INJURY) < 1e-20


def test_holes_ruin_an_aircraft_sooner_than_a_house():
    def cost(name):
        return repair_share(
            BlastLoad.none((1,)), np.zeros(1), np.array([0.1]), Structures.typical(name)
        )

    assert cost("hardened_aircraft") == pytest.approx(1 - np.exp(-1))
    assert cost("masonry") == pytest.approx(1 - np.exp(-0.05))


def test_heat_has_the_purple_books_check_value_and_time_limit():
    assert burns(heat(20e3, 20), Severity.DEATH) == pytest.approx(0.537, abs=0.001)
    assert burns(heat(20e3, 300), Severity.DEATH) == pytest.approx(0.537, abs=0.001)


def test_burns_come_before_death():
    death, major, minor = (burns(heat(15e3, 10), severity)[0] for severity in Severity)
    assert 0 < death < major < minor < 1


@pytest.mark.parametrize("fire", [heat(0, 0, in_flame=True), heat(35e3, 1)])
def test_nothing_shelters_from_flames_or_ignition(fire):
    outdoors = burns(fire, Severity.DEATH)
    assert outdoors == heat_indoors(fire, outdoors, HOUSE) == 1


def test_walls_shade_from_radiant_heat_and_a_tent_does_not():
    fire, outdoors = heat(20e3, 20), np.array([0.5])
    assert 0 < heat_indoors(fire, outdoors, HOUSE) < 0.5 / 3
    assert heat_indoors(fire, outdoors, Structures.typical("tent")) == 0.5
