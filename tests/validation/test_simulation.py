"""The Monte Carlo against closed forms and brute-force references, before it judges anything."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from georisk.catalogue import BUILT_IN
from georisk.catalogue.store import GivenSource
from georisk.validation.against_simulation import Sectors
from georisk.validation.simulation import Scene, Wall, launch_given, simulate
from tests.sites import ring

GRAVITY = 9.81
WALL_DEBRIS = GivenSource("concrete", 1000, 1.0, 80, 1.5, (5, 10))


def flown(source, scene=None, ricochet=False, draws=200):
    launched = launch_given(source, 0.0, draws, np.random.default_rng(0), BUILT_IN)
    return simulate(launched, scene or Scene(), BUILT_IN, ricochet)


def northward_in_a_vacuum(speed_m_s, angle_deg):
    return GivenSource("steel", 1, 1, speed_m_s, 0, (angle_deg, 1e-9), (0, 1e-9), 0.0)


def vacuum_range(speed_m_s, angle_deg):
    return speed_m_s**2 * math.sin(math.radians(2 * angle_deg)) / GRAVITY


@pytest.mark.parametrize("slope", [-0.2, 0, 0.2])
def test_a_parabola_meets_a_slope_where_the_closed_form_says(slope):
    landed = flown(northward_in_a_vacuum(50, 30), Scene(lambda x, y: slope * y), draws=1).landed
    expected = vacuum_range(50, 30) * (1 - slope / math.tan(math.radians(30)))
    assert landed.north_m[0] == pytest.approx(expected, rel=1e-3)


def test_a_shallow_impact_flies_on_once_with_the_speed_that_the_rule_leaves_it():
    landed = flown(northward_in_a_vacuum(80, 10), ricochet=True, draws=1).landed
    kept = 0.8 * (1 - (10 / 20) ** 2)
    assert landed.north_m[0] == pytest.approx(vacuum_range(80, 10) * (1 + kept**2), rel=5e-3)


def test_a_steep_impact_stays_where_it_lands():
    landed = flown(northward_in_a_vacuum(80, 25), ricochet=True, draws=1).landed
    assert landed.north_m[0] == pytest.approx(vacuum_range(80, 25), rel=1e-3)


def test_a_slope_across_the_path_turns_a_ricochet_downhill():
    landed = flown(northward_in_a_vacuum(80, 10), Scene(lambda x, y: 0.2 * x), True, 1).landed
    assert landed.east_m[0] < -1


@given(st.floats(-0.3, 0.3), st.floats(1, 8), st.booleans())
def test_every_piece_lands_or_is_stopped_by_a_wall(slope, wall_m, ricochet):
    wall = Wall(np.array([[-30.0, 15], [30, 15]]), wall_m)
    result = flown(WALL_DEBRIS, Scene(lambda x, y: slope * x, (wall,)), ricochet)
    assert result.stopped_by_walls > 0
    assert result.landed.amount.sum() + result.stopped_by_walls == pytest.approx(1000)


def test_the_stated_error_is_the_spread_between_seeds():
    rings, counts = Sectors(np.arange(20.0, 121.0, 10.0), 6), []
    for seed in (1, 2):
        launched = launch_given(WALL_DEBRIS, 0.0, 10_000, np.random.default_rng(seed), BUILT_IN)
        counts.append(rings.counted(simulate(launched, Scene(), BUILT_IN, True).passed_low))
    apart = counts[0].density_per_m2 - counts[1].density_per_m2
    assert np.std(apart / np.sqrt(counts[0].plus(counts[1]).variance)) == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize("number", range(5))
def test_the_simulation_gives_the_brute_force_reference_densities(shared, number):
    case = json.loads((shared / "reference" / "throw_cases.json").read_text())[number]
    keys, slope = case["source"], case.get("ground_slope", 0)
    source = replace(GivenSource(**keys), elevation_deg=tuple(keys["elevation_deg"].values()))
    walls = ()
    if barricade := case.get("barricade"):
        crest = np.array(ring(barricade["distance_m"]).coords)[::10]
        walls = (Wall(crest, barricade["height_m"]),)
    result = flown(source, Scene(lambda x, y: slope * np.hypot(x, y), walls), draws=30_000)
    for row in case["expected"]:
        narrow = Sectors(row["range_m"] + np.array([-2.5, 2.5]))
        for marks, kind in ((result.landed, "ground"), (result.passed_low, "vertical")):
            density, variance, _ = (part.item() for part in narrow.counted(marks))
            expected = row[f"{kind}_density_per_m2"]
            slack = 3 * math.sqrt(variance) + 0.03 * expected + 0.01 * row["ground_density_per_m2"]
            assert density == pytest.approx(expected, abs=slack + 1e-5), (row, kind)
