"""What the evaluator reuses, and that reuse and threads change no byte."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from georisk import load_study
from georisk.catalogue import Catalogue
from georisk.evaluation.evaluator import SHARED, Evaluator
from georisk.risk.dwelling import harm_at
from georisk.risk.maps.painter import Painter
from tests.grounds import write_ground
from tests.sites import ROOT, frame, magazine, study

HOUSE = {"use": "residential", "people": 3, "at": (0, 400)}
STORE = {"type": "concrete", "neq_kg": 900, "munition": "steel", "front_azimuth": 0}


def bank(x, y, height_m=4):
    return {"geometry": shapely.LineString([(x - 20, y), (x + 20, y)]), "height_m": height_m}


def site(x=0, banks=(), store=STORE, **more):
    """A second magazine stays far off, where it keeps the study's origin nearly still."""
    fixed = magazine(id="M2", neq_kg=10, at=(-x, -3000))
    more |= {"barricades": frame(*banks)} if banks else {}
    return study(magazine(**store, at=(x, 0)), fixed, buildings=frame(HOUSE), **more)


def footprint(of):
    return SHARED.depot(of).events[0].footprints[0]


def test_a_magazine_moved_or_turned_on_open_level_ground_keeps_its_footprint():
    assert footprint(site(70)) is footprint(site())
    assert footprint(site(store=STORE | {"front_azimuth": 33})) is footprint(site())


def test_only_the_barricades_within_reach_decide_a_footprint():
    assert footprint(site(banks=[bank(0, -2950)])) is footprint(site())
    shielded = footprint(site(banks=[bank(0, 15)]))
    assert footprint(site(70, [bank(70, 15)])) is shielded
    for other in (site(), site(9, [bank(0, 15)]), site(banks=[bank(0, 15, height_m=5)])):
        assert footprint(other) is not shielded


def test_a_barricade_that_hides_a_fire_decides_its_footprint():
    fire = {"type": "open_stack", "neq_kg": 500, "hazard_division": "1.3"}
    assert footprint(site(store=fire)).fire_in_sight is None
    assert footprint(site(banks=[bank(0, 60, 12)], store=fire)).fire_in_sight.min() < 1


def test_the_ground_profiles_decide_a_footprint(tmp_path):
    write_ground(tmp_path / "ridge.tif", lambda x, y: 100 + 30 * np.exp(-(((x - 300) / 60) ** 2)))
    write_ground(tmp_path / "level.tif", lambda x, y: 100 + 0 * x)
    ridge, level = (
        [footprint(study(magazine(**STORE, at=(x, 0)), terrain=tmp_path / name)) for x in (0, 70)]
        for name in ("ridge.tif", "level.tif")
    )
    assert level[0] is level[1]
    assert ridge[0] is not ridge[1]


def test_a_verdict_draws_no_map(monkeypatch):
    monkeypatch.setattr(Painter, "paint", lambda *_: pytest.fail("a map was drawn"))
    assert SHARED.assess(site()).conditions


def bytes_of(assessment):
    rasters = [raster.values.tobytes() for raster in assessment.maps.rasters.values()]
    return rasters, assessment.verdict.group.fn_curve.frequency.tobytes(), assessment.headline


def test_neither_threads_nor_earlier_studies_change_a_byte(monkeypatch):
    demo = load_study(ROOT / "data" / "demo" / "study.toml")
    first, *others = demo.magazines
    variant = replace(demo, magazines=(first.holding(5000), *others))
    monkeypatch.setenv("GEORISK_THREADS", "3")
    used = Evaluator()
    bytes_of(used.assess(demo))
    reused = bytes_of(used.assess(variant))
    monkeypatch.setenv("GEORISK_THREADS", "1")
    assert reused == bytes_of(Evaluator().assess(variant))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"store": {"type": "light", "neq_kg": 5000, "hazard_division": "1.3"}},
        {"store": STORE | {"type": "earth_covered"}, "outputs": {"injuries": True}},
        {"models": {"debris_lethality": "green_book", "indoors": "estc", "ricochet": False}},
    ],
)
def test_every_constant_of_the_physics_that_is_read_is_listed(monkeypatch, options):
    chosen, read, value = site(**options), set(), Catalogue.value
    monkeypatch.setattr(Catalogue, "value", lambda self, key: read.add(key) or value(self, key))
    evaluator = Evaluator()
    listed = {constant.key for constant in SHARED.assess(chosen).constants}
    evaluator.people(chosen)
    read.clear()
    for event in evaluator.depot(chosen, groups=[[0], [1]]).events:
        harm_at(
            event.at(np.array([30.0]), np.array([0.0])),
            evaluator.people(chosen)[0].places.built.take([0]),
        )
    assert read - listed == set()
