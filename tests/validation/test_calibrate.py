import json
import re
import tomllib
from dataclasses import replace

import numpy as np
import pytest

from georisk import StudyError, load_study
from georisk.catalogue.store import GivenSource
from georisk.evaluation.evaluator import SHARED
from georisk.study.notes import Notes
from georisk.validation.calibration import (
    FIVE_TONNE,
    FIVE_TONNE_RINGS_M,
    Trial,
    as_csv,
    doubts,
    read_pickup,
    simulated_counts,
)
from tests.sites import ROOT, frame, georisk, magazine, write_study

EXAMPLE = ROOT / "data" / "simulated_pickup.csv"
RINGS = "inner_m,outer_m,count\n100,200,900\n200,300,500\n300,400,140\n400,500,0\n500,600,9\n"
AT_RANGES = "range_m,density_per_m2\n100,0.2\n200,0.1\n300,0.03\n400,0.005\n"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(tmp_path, text, decimal=None, encoding="utf-8"):
    (tmp_path / "pickup.csv").write_text(text, encoding)
    return read_pickup(tmp_path / "pickup.csv", decimal, Notes())


def simulated(tmp_path, source, edges_m, seed=0):
    return read(tmp_path, as_csv(source, edges_m, simulated_counts(source, edges_m, seed)))


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_five_tonne_conditions_are_recovered_from_noisy_densities(tmp_path, seed):
    pickup = simulated(tmp_path, FIVE_TONNE, FIVE_TONNE_RINGS_M, seed)
    trial = Trial(pickup, replace(FIVE_TONNE, count=0, velocity_m_s=0), ricochet=True)
    free = trial.fit()
    assert free.valley_speeds_m_s[0] < 1300 < free.valley_speeds_m_s[1]
    assert free.valley_sds_deg[0] < 6.8 < free.valley_sds_deg[1]
    assert free.source.count == pytest.approx(34_290, rel=0.1)
    assert 0.5 < free.chi < 1.5
    assert [doubt for doubt in doubts(trial, free) if "do not fix the speed" in doubt]

    at_known_speed = replace(trial, source=replace(FIVE_TONNE, elevation_deg=(90, 1))).fit()
    assert at_known_speed.source.elevation_deg[1] == pytest.approx(6.8, abs=0.15)
    assert at_known_speed.source.count == 34_290


def test_a_walls_speed_and_spread_are_both_recovered_if_ricochet_is_allowed_for(tmp_path):
    wall = GivenSource("concrete", 20_000, 1.08, 150, 1.5, (5, 6))
    pickup = simulated(tmp_path, wall, np.arange(20.0, 461.0, 20.0))
    trial = Trial(pickup, replace(wall, count=0, velocity_m_s=0, elevation_deg=(5, 1)), True)
    fit = trial.fit()
    assert fit.source.velocity_m_s == pytest.approx(150, rel=0.03)
    assert fit.source.elevation_deg[1] == pytest.approx(6, rel=0.08)
    assert not list(doubts(trial, fit))

    sliding = replace(trial, ricochet=False)
    assert "The fit is poor" in next(doubts(sliding, sliding.fit()))


def test_chi_is_that_of_equation_10(tmp_path):
    pickup = read(tmp_path, AT_RANGES)
    fit = Trial(pickup, FIVE_TONNE, ricochet=True).fit()
    misses = (fit.density_per_m2 - [0.2, 0.1, 0.03, 0.005]) / pickup.error_per_m2
    assert fit.chi**2 == pytest.approx(np.sum(misses**2) / 4)


def test_the_printed_block_loads_and_gives_the_trials_densities(tmp_path):
    ran = georisk("calibrate", EXAMPLE, "--velocity-m-s", 1300)
    assert ran.status == 0
    assert (tmp_path / "simulated_pickup-fit.png").read_bytes().startswith(b"\x89PNG")
    path = write_study(tmp_path, "format = 1\n" + ran.out, magazines=frame(magazine(type="trial")))
    footprint, pickup = (
        SHARED.depot(load_study(path)).events[0].footprints[0],
        read_pickup(EXAMPLE, None, Notes()),
    )
    ours = footprint.at(pickup.range_m, 0 * pickup.range_m).of(footprint.throw.ground_density)
    assert np.sqrt(np.mean(((ours - pickup.density_per_m2) / pickup.error_per_m2) ** 2)) < 1.3


def test_json_holds_the_same_source_as_the_block():
    arguments = ("calibrate", EXAMPLE, "--velocity-m-s", 1300, "--plot", "fit.svg")
    block = tomllib.loads(georisk(*arguments).out)["magazine_types"]["trial"]["sources"][0]
    assert json.loads(georisk(*arguments, "--json").out)["source"] == block


def test_counts_become_densities_over_the_sector_searched(tmp_path):
    text = RINGS.replace("\n", ",90\n").replace("count,90", "count,sector_deg")
    pickup, area_m2 = read(tmp_path, text), np.pi * (200**2 - 100**2) / 4
    assert pickup.density_per_m2[0] == pytest.approx(900 / area_m2)
    assert pickup.error_per_m2[0] == pytest.approx(np.hypot(90, 31) / area_m2, rel=1e-3)
    assert pickup.error_per_m2[3] > 0


def test_a_european_spreadsheet_in_feet_reads_as_the_plain_table(tmp_path):
    rows = "".join(
        f"{m / 0.3048:.4f};{d}\r\n" for m, d in ((100, 0.2), (200, 0.1), (300, 0.03), (400, 0.005))
    )
    text = "Trial 3\r\n\r\nRange (ft);Density per m²\r\n" + rows.replace(".", ",")
    theirs, plain = read(tmp_path, text, encoding="utf-16"), read(tmp_path, AT_RANGES)
    assert theirs.range_m == pytest.approx(plain.range_m)
    assert theirs.density_per_m2 == pytest.approx(plain.density_per_m2)


def test_a_number_with_two_readings_needs_the_decimal_mark(tmp_path):
    text = RINGS.replace("900", '"1,900"')
    with pytest.raises(StudyError, match=r"row 2: count .* could be 1.9 or 1900. Give --decimal"):
        read(tmp_path, text)
    assert read(tmp_path, text, ".").density_per_m2[0] == pytest.approx(1900 / (np.pi * 30_000))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", (), "is empty"),
        ("distance,pieces\n1,2\n", (), 'needs rows with range_m .* "distance", "pieces"'),
        ("inner_m,outer_m,count\n", (), "It has 0 rows"),
        (RINGS.replace("500\n", "many\n"), (), 'row 3: count is "many"'),
        (RINGS.replace("500\n", "-5\n"), (), "row 3: count is -5, which is impossible"),
        (RINGS.replace("500\n", "\n"), (), "row 3: count is empty"),
        (RINGS.replace("200,300", "300,200"), (), "row 3: outer_m is not more than inner_m"),
        (RINGS.replace(",9\n", ",0\n"), (), "fewer than 4 ranges"),
        (RINGS.replace("count", "count,Count"), (), "2 columns for count"),
        (RINGS, (), "give the mean mass of a piece as --mass-kg"),
        (RINGS, ("--mass-kg", "nan"), "--mass-kg cannot be nan"),
        (RINGS, ("--material", "stel"), 'Did you mean "steel"'),
        (RINGS, ("--decimal", ";"), "--decimal cannot be"),
        (RINGS, ("--plot", "pickup.csv"), "--plot cannot be"),
        (RINGS, ("--mass-kg", 0.23, "--velocity-m-s", 5), "as far as the finds lie"),
        (RINGS, ("--mass-kg", 0.23, "--plot", "absent/fit.png"), "plot cannot be written"),
    ],
)
def test_bad_input_gets_one_clear_error(tmp_path, text, options, message):
    (tmp_path / "pickup.csv").write_text(text)
    ran = georisk("calibrate", "pickup.csv", *options)
    assert (ran.status, ran.out) == (2, "")
    assert re.search(message, ran.err), ran.err
    assert [file.name for file in tmp_path.iterdir()] == ["pickup.csv"]


def test_a_missing_file_is_named():
    assert "absent.csv cannot be read" in georisk("calibrate", "absent.csv").err
