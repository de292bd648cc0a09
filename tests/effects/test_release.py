import numpy as np
import pytest

from georisk.catalogue import BUILT_IN
from georisk.catalogue.store import GivenSource, Stock
from georisk.effects.release import release_of
from georisk.evaluation.evaluator import SHARED
from tests import sites
from tests.effects.stores import TYPES, store

GIVEN = GivenSource("concrete", 5000, 1.08, 150, 1.5, (5, 6), drag_coefficient=1.13)


def released(*stock, kind="light", set_off=False, **changes):
    return release_of(store(kind, *stock, **changes), BUILT_IN, set_off)


def risk(**fields):
    site = SHARED.depot(sites.study(sites.magazine(type="light", munition="steel", **fields)))
    return site.individual_risk(np.geomspace(5, 1000, 40), np.zeros(40))


@pytest.mark.parametrize("division", ["1.1", "1.5", "1.6"])
def test_mass_explosives_detonate_whole_and_do_not_burn(division):
    release = released(Stock(1000, division, tnt_factor=0.8))
    assert (release.tnt_kg, release.fire) == (800, None)
    assert any(f"division {division}" in note for note in release.assumptions) == (
        division != "1.1"
    )


@pytest.mark.parametrize("division", ["1.3", "1.3.1", "1.3.2", "1.4"])
def test_fire_divisions_neither_detonate_nor_throw(division):
    release = released(Stock(1000, division))
    assert (release.tnt_kg, release.sources) == (0, ())
    assert release.fire is not None


def test_the_risk_of_12_is_the_worse_of_its_credible_event_and_its_fire():
    explosion, fire = risk(neq_kg=5), risk(neq_kg=200_000, hazard_division="1.3")
    assert np.any(explosion > 2 * fire) and np.any(fire > 2 * explosion)
    found = risk(neq_kg=200_000, hazard_division="1.2", mce_kg=5)
    assert found == pytest.approx(np.maximum(explosion, fire), rel=1e-5, abs=1e-16)


def test_a_missing_credible_event_is_the_whole_quantity_with_a_warning():
    release = released(Stock(1000, "1.2.1"))
    assert release.tnt_kg == 1000
    assert any("mce_kg" in warning for warning in release.warnings)
    assert not released(Stock(1000, "1.2.1", mce_kg=10)).warnings


def test_the_credible_event_cannot_exceed_what_is_in_store():
    assert released(Stock(30, "1.2", mce_kg=100)).tnt_kg == 30


def test_with_11_everything_but_14_detonates_or_else_burns():
    parts = Stock(100), Stock(200, "1.2", mce_kg=5), Stock(400, "1.3", tnt_factor=0.5)
    release = released(*parts, Stock(5000, "1.4"))
    assert release.tnt_kg == 100 + 200 + 200
    assert release.alternatives
    assert release.fire.top_m == pytest.approx(3.86 * 700**0.32)


def test_12_with_13_detonates_the_credible_event_and_burns_both():
    release = released(Stock(200, "1.2", mce_kg=5), Stock(800, "1.3"))
    assert release.tnt_kg == 5
    assert release.fire.top_m == pytest.approx(3.86 * 1000**0.32)


def test_an_empty_line_of_11_sets_nothing_off():
    assert released(Stock(0), Stock(800, "1.3")).tnt_kg == 0


def test_a_mass_explosion_next_door_detonates_13_but_not_14():
    assert released(Stock(800, "1.3"), Stock(100, "1.4"), set_off=True).tnt_kg == 800


@pytest.mark.parametrize("kind", TYPES)
def test_confined_13_is_warned_of(kind):
    warned = any("confined" in text for text in released(Stock(1000, "1.3"), kind=kind).doubts)
    assert warned == (kind in ("concrete", "earth_covered", "iso_container"))


def test_earth_cover_is_warned_of_outside_natos_limits():
    within = released(45_000, kind="earth_covered", length_m=30)
    assert not any("earth cover" in doubt for doubt in within.doubts)
    for release in (
        released(46_000, kind="earth_covered", length_m=30),
        released(1000, kind="earth_covered", length_m=10),
    ):
        assert any("earth cover" in doubt for doubt in release.doubts)


@pytest.mark.parametrize("division", ["1.1", "1.3"])
def test_given_sources_replace_every_built_in_one(division):
    (source,) = released(Stock(10_000, division), kind="earth_covered", sources=(GIVEN,)).sources
    assert (source.count, source.mass_kg, source.speed_m_s) == (5000, 1.08, 150)
    assert (source.speed_spread, source.drag.coefficient) == (None, (1.13,))


@pytest.mark.parametrize("given", [None, (GIVEN,)])
def test_an_empty_magazine_releases_nothing(given):
    release = released(Stock(0), sources=given)
    assert (release.tnt_kg, release.sources, release.fire) == (0, (), None)
