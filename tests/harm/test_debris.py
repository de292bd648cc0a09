import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import lognorm, poisson

from georisk.catalogue import BUILT_IN
from georisk.effects.throw.tally import FIRST_HIT, Tally, weigh
from georisk.harm.debris import multiple_hits, swiss_lethality
from georisk.harm.model import BEHIND_GLASS, OUTDOORS, HarmModel, Severity

# The Risk-NL paper, Figures 5 and 6.
FRONT, SIDE, TOP = np.array(
    [[0.044, 0.112, 0.075, 0.296], [0.049, 0.058, 0.039, 0.171], [0.032, 0.043, 0.0, 0.013]]
)
MU, SIGMA = np.log([101.80, 250.01, 300.01, 614.00]), np.array([0.286, 0.63, 0.44, 0.6])


def exact(energy_j):
    return lognorm.cdf(np.asarray(energy_j, float)[..., None], SIGMA, scale=np.exp(MU))


def pieces(across, down=0.0, mass=1.0, lobbed=False):
    return *np.broadcast_arrays(*np.atleast_1d(mass, across, down)), lobbed


def tally(model, arrivals):
    """What each piece adds when it lands and when it crosses: piece × (shell × kind of hit)."""
    mass, across, down, lobbed = arrivals
    sizes, size = np.unique(mass.astype(float), return_inverse=True)
    hits = model.hit_tables("concrete", lobbed, sizes, (sizes / 4246) ** (2 / 3))
    counted = Tally.of(hits, 79, 0, 1.75)
    weights = np.zeros((len(mass), FIRST_HIT + len(hits.shells_j) * hits.areas_m2.shape[2], 2))
    for piece in zip(size, mass, across, down, weights, strict=True):
        weigh(counted, *piece)
    return np.moveaxis(weights[:, FIRST_HIT:], 2, 0)


def test_swiss_lethality_has_the_values_that_follow_from_the_papers_constants():
    assert 100 * swiss_lethality(79.0) == pytest.approx([18.8, 3.4, 0.12, 0.03], abs=0.05)
    assert 100 * swiss_lethality(300.0) == pytest.approx([99.99, 61.4, 50, 11.6], abs=0.05)
    average = swiss_lethality(np.array([79.0, 300.0])) @ FRONT / FRONT.sum()
    assert average == pytest.approx([0.0232, 0.350], rel=0.005)


def test_the_tables_are_within_one_percent_of_the_probits():
    energy_j = np.geomspace(1, 1e7, 20_000)
    landing, crossing = tally(HarmModel(BUILT_IN), pieces(np.sqrt(2 * energy_j)))
    assert crossing[:, 0] == pytest.approx(exact(energy_j) @ FRONT, rel=0.01, abs=2e-14)
    assert landing[:, 0] == pytest.approx(exact(energy_j) @ TOP, rel=0.01, abs=2e-14)


def test_lobbed_pieces_meet_a_person_lying_down():
    landing, crossing = tally(HarmModel(BUILT_IN), pieces(0, down=200, lobbed=True))
    assert (landing[0, 0], crossing[0, 0]) == pytest.approx((FRONT.sum(), 0))


def test_a_person_side_on_offers_the_side_areas():
    turned = BUILT_IN.overridden({"body.swiss.side_on_share": 1})
    assert tally(HarmModel(turned), pieces(200))[1][0, 0] == pytest.approx(SIDE.sum())


@pytest.mark.parametrize(
    ("model", "slow", "fast"),
    [("us", 0, FRONT[:3].sum()), ("all_hits", 0.527, 0.527), ("green_book", 0, 0.527)],
)
def test_each_lethality_model_has_its_limits(model, slow, fast):
    crossing = tally(HarmModel(BUILT_IN, debris_lethality=model), pieces([1, 300]))[1]
    assert crossing[:, 0] == pytest.approx([slow, fast], abs=1e-6)


def test_green_book_kills_half_at_its_median_energy():
    speed = np.sqrt(2 * np.exp(22.56 / 5.30))
    crossing = tally(HarmModel(BUILT_IN, debris_lethality="green_book"), pieces(speed))[1]
    assert crossing[0, 0] == pytest.approx(0.527 / 2, rel=1e-3)


@pytest.mark.parametrize("check", ["lewis", "gilbert"])
def test_the_penetration_check_adds_only_small_fast_pieces(check):
    arrivals = pieces([200, 9], mass=[0.002, 1.0])  # 40 J each
    plain = tally(HarmModel(BUILT_IN), arrivals)[1][:, 0]
    checked = tally(HarmModel(BUILT_IN, penetration_check=check), arrivals)[1][:, 0]
    assert plain[0] < 0.001 < 0.5 < checked[0]
    assert checked[1] == plain[1]


@given(st.floats(1e-3, 30), st.floats(1e-4, 1))
def test_multiple_hit_rules_equal_the_papers_sums(hits, each):
    n = np.arange(1, 200)
    chance = poisson.pmf(n, hits)
    sums = {
        "nonlinear": each * chance[0] + chance[1:] @ -np.expm1(-n[1:] * each),
        "linear": chance @ np.minimum(1, n * each),
        "swiss": chance @ (1 - (1 - each) ** n),
    }
    for rule, expected in sums.items():
        assert multiple_hits(rule, np.array(hits * each), np.array(hits)) == pytest.approx(expected)


@pytest.mark.parametrize("rule", ["swiss", "nonlinear", "linear"])
def test_rare_hits_keep_their_small_probability(rule):
    harm = multiple_hits(rule, np.array([0, 0, 1e-15]), np.array([0, 1, 1e-12]))
    assert harm == pytest.approx([0, 0, 1e-15], rel=1e-6, abs=0)


def test_light_steel_leaves_a_kilogram_at_50_m_s_with_570_joules():
    model = HarmModel(BUILT_IN, ("light_steel",))
    crossing = tally(model, pieces(50))[1]
    assert crossing[0, model.shell_of("light_steel")] == pytest.approx(exact(570) @ FRONT, 0.01)


def test_only_the_energy_normal_to_a_surface_perforates_it():
    model = HarmModel(BUILT_IN, ("light_steel",))
    glancing = tally(model, pieces(30, down=30))  # 900 J, but only 450 J on wall or roof
    assert not any(plane[0, model.shell_of("light_steel")] for plane in glancing)


def test_steep_pieces_come_through_the_roof_and_flat_ones_meet_the_wall():
    model = HarmModel(BUILT_IN, ("masonry",))
    landing, crossing = tally(model, pieces([0, 80], down=[80, 0]))  # 3.2 kJ
    house = model.shell_of("masonry")
    assert landing[0, house] == pytest.approx(exact(3200 - 410) @ TOP, rel=0.01)
    assert (landing[0, BEHIND_GLASS], crossing[1, house]) == (0, 0)
    assert crossing[1, BEHIND_GLASS] == crossing[1, OUTDOORS]


def test_constructions_with_equal_resistance_share_a_channel():
    model = HarmModel(BUILT_IN, ("modular", "tent", "timber"))
    assert model.shell_of("modular") == model.shell_of("timber")
    assert model.shell_of("tent") == OUTDOORS
    assert tally(model, pieces(50))[0].shape == (1, 3)


@given(st.floats(0, 400), st.floats(0, 100), st.floats(1e-3, 50), st.booleans())
def test_shelter_never_adds_harm_and_injury_includes_death(across, down, mass, lobbed):
    model = HarmModel(BUILT_IN, ("concrete", "masonry", "vehicle"), injuries=True)
    for plane in tally(model, pieces(across, down, mass, lobbed)):
        by_severity = plane.reshape(-1, 3).T
        assert (by_severity <= by_severity[:, :1] * (1 + 1e-5)).all()
        assert (np.diff(by_severity, axis=0) >= 0).all()


def test_an_injury_that_was_not_tallied_is_refused():
    with pytest.raises(ValueError, match="injuries"):
        HarmModel(BUILT_IN).debris(lambda channel: np.ones(1), Severity.MAJOR_INJURY)
