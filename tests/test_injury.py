"""Expected values are from Solomos et al. (2020), JRC119310."""

import doctest
import math

import numpy as np
import pytest

from georisk import injury


def sphere_m2(mass_kg):
    return mass_kg ** (2 / 3) / 325.3


@pytest.mark.parametrize(("pressure", "impulse"), [(2e5, 3000), (3e5, 12_000), (8e5, 2500)])
def test_the_standing_lung_follows_equation_15(pressure, impulse):
    cause = 1.2e5 * (pressure + 7e5) / (pressure * (pressure + 2e5)) + 1694 / impulse
    expected = 0.5 - 0.5 * math.erf(4.0588 * math.log(cause))
    assert injury.lung_death(pressure, impulse) == pytest.approx(expected, rel=0.002)


def test_half_die_where_the_effective_pressure_is_420_kpa():
    assert injury.lung_death(420e3, 1e12, orientation="prone") == pytest.approx(0.5)
    side_on = np.roots([8, 14e5 - 420e3, -420e3 * 7e5]).max()  # Eq 17
    assert injury.lung_death(side_on, 1e12, orientation="near_wall") == pytest.approx(0.5)


def test_an_eighth_of_the_body_mass_needs_half_the_impulse():
    child = injury.lung_death(4e5, 2000, body_mass_kg=70 / 8)
    assert child == pytest.approx(injury.lung_death(4e5, 4000))


def test_injuries_come_in_the_order_of_the_case_study():
    pressure = np.linspace(5e4, 6e5, 50)
    ears = [injury.eardrum_rupture(pressure, near_wall=wall) for wall in (True, False)]
    orientations = "near_wall", "standing", "prone"
    lungs = [injury.lung_death(pressure, 3000, orientation=o) for o in orientations]
    assert (np.diff([*ears, *lungs], axis=0) < 0).all()


@pytest.mark.parametrize(("impulse", "crossing"), [(6000, 225e3), (12_000, 180e3)])
def test_lungs_at_a_wall_overtake_eardrums_where_the_case_study_says(impulse, crossing):
    pressure = crossing * np.array([0.93, 1.07])
    lungs = injury.lung_death(pressure, impulse, orientation="near_wall")
    assert list(lungs > injury.eardrum_rupture(pressure)) == [False, True]


def test_the_probits_have_their_medians():
    assert injury.eardrum_rupture(math.exp(17.6 / 1.524)) == pytest.approx(0.5)
    assert injury.skull_death(1e5, 4e8 / (1e5 - 2430)) == pytest.approx(0.5)
    assert injury.whole_body_death(1e5, 1.3e9 / (1e5 - 7380)) == pytest.approx(0.5)
    masses = [0.01, 1, 10]
    speeds = (
        (math.exp(34.15 / 2.1) / 0.01) ** (1 / 5.115),
        math.sqrt(2 * math.exp(22.56 / 5.3)),
        math.exp(18.19 / 10.54),
    )
    assert injury.green_book_death(masses, speeds) == pytest.approx([0.5] * 3)


def test_lewis_agrees_with_v50_and_uniform_protects():
    mass, area = 0.002, sphere_m2(0.002)
    v50 = injury.v50_m_s(mass, area)
    assert v50 == pytest.approx(1247.1 / (5867**2 * mass) ** (1 / 3) + 22.03, rel=1e-3)  # Eq 24
    assert injury.lewis_perforation(mass, v50, area) < 0.5
    assert injury.lewis_perforation(mass, 1.25 * v50, area) > 0.5
    clothes = "bare", "two_layers", "six_layers"
    assert (
        np.diff([injury.lewis_perforation(mass, 90, area, clothing=c) for c in clothes]).max() < 0
    )


def test_gilberts_correction_is_a_factor_of_ten_in_energy():
    median = math.sqrt(math.exp(22 / 1.535) * 1e-4 / 0.005)
    assert injury.gilbert_perforation(0.005, median, 1e-4, corrected=False) == pytest.approx(0.5)
    assert injury.gilbert_perforation(0.005, median / 10**0.5, 1e-4) == pytest.approx(0.5)


def test_it_takes_25_fragments_for_a_one_percent_hit_at_15_m():
    assert injury.hit_probability(24, 15) < 0.01 < injury.hit_probability(25, 15)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: injury.lung_death(-1, 100), "pressure_pa is -1"),
        (lambda: injury.lung_death(1, [1, math.nan]), "impulse_pa_s is nan"),
        (lambda: injury.lung_death(1, 1, orientation="sitting"), "standing, prone, near_wall"),
        (lambda: injury.v50_m_s(0, 1e-4), "mass_kg is 0"),
        (lambda: injury.plot_pressure_impulse("ear"), "eardrum"),
    ],
)
def test_unfit_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: injury.skull_death(6e5, 1000),
        lambda: injury.v50_m_s(0.1, 1e-4),
        lambda: injury.green_book_death(1e-4, 100),
    ],
)
def test_leaving_a_models_range_warns(call):
    with pytest.warns(UserWarning, match="the model holds"):
        call()


@pytest.mark.parametrize(
    ("name", "function"),
    [
        ("lung", injury.lung_death),
        ("skull", injury.skull_death),
        ("whole_body", injury.whole_body_death),
        ("eardrum", lambda pressure, impulse: injury.eardrum_rupture(pressure)),
    ],
)
def test_the_middle_curve_of_a_diagram_is_the_median(name, function):
    curves = {line.get_label(): line for line in injury.plot_pressure_impulse(name).axes[0].lines}
    impulse, kpa = curves["50%"].get_data()
    assert function(0.999999e3 * kpa, impulse) == pytest.approx(0.5, abs=0.005)


def test_the_mass_velocity_diagram_has_the_green_book_beside_the_energy_rule():
    curves = {line.get_label(): line for line in injury.plot_mass_velocity().axes[0].lines}
    mass, speed = curves["Green Book death, 50%"].get_data()
    middle = (mass > 0.11) & (mass < 4.4)
    assert 0.5 * mass[middle] * speed[middle] ** 2 == pytest.approx(70.6, rel=0.01)
    assert {"79 J", "V50", "Lewis perforation, 99%"} <= set(curves)


def test_the_examples_in_the_docstrings_hold():
    failed, tried = doctest.testmod(injury)
    assert failed == 0 < tried
