"""Study files and results of format 1 open whole.

The files in format_1/ were made by georisk 0.1.0, and are the expected values here. To keep the
archive of results small, it leaves out report.pdf and map.html, which nothing here reads.
"""

import json
import shutil
import tarfile
import tomllib

import pytest
import rasterio

from georisk import load_study
from tests.sites import ROOT, frame, georisk, magazine, write_study

FORMAT_1 = ROOT / "tests" / "format_1"


def summary_in(folder):
    return json.loads((folder / "summary.json").read_bytes())


@pytest.fixture
def old(tmp_path):
    """The stored results, in a folder inside a copy of their study's."""
    folder = shutil.copytree(FORMAT_1, tmp_path / "depot") / "results"
    with tarfile.open(FORMAT_1 / "results.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    (folder / "report.pdf").touch()
    (folder / "map.html").touch()
    return folder


@pytest.fixture(scope="module")
def new(tmp_path_factory):
    folder = tmp_path_factory.mktemp("today")
    ran = georisk("run", FORMAT_1 / "study.toml", "-o", folder)
    assert ran.status == 0, ran.err
    return folder


def test_the_study_gives_its_stored_figures_to_one_per_cent(old, new):
    def figures(summary):
        areas = {contour["level"]: contour["area_m2"] for contour in summary["contours"]}
        return areas | {"toll": summary["expected_fatalities_per_year"]}

    assert len(figures(summary_in(old))) == 5
    assert figures(summary_in(new)) == pytest.approx(figures(summary_in(old)), rel=0.01)
    assert summary_in(new)["verdict"]["result"] == summary_in(old)["verdict"]["result"] == "pass"


def test_stored_results_compare_with_todays_both_ways(old, new, tmp_path):
    for name, pair in {"forward": (old, new), "back": (new, old)}.items():
        ran = georisk("compare", *pair, "-o", tmp_path / name)
        assert ran.status == 0, ran.err
        assert "Buildings that changed: 0" in ran.out
        assert f"{summary_in(old)['expected_fatalities_per_year']:.1e}" in ran.out


def test_a_run_replaces_stored_results_in_their_folder(old):
    assert georisk("run", old.parent / "study.toml", "-o", old).status == 0
    assert "against checksums" in georisk("verify", old).out


def test_stored_results_are_verified_as_far_as_they_allow(old):
    ran = georisk("verify", old, "--rerun")
    assert ran.status == 0, ran.out
    for words in ("older than checksums", "6 of 6 inputs", "up to 1%", "no sign of forgery"):
        assert words in ran.out


def replace(old_text, new_text):
    def edit(file):
        assert old_text in file.read_text("utf-8")
        file.write_text(file.read_text("utf-8").replace(old_text, new_text), "utf-8")

    return edit


def shrink(file):
    with rasterio.open(file, "r+", IGNORE_COG_LAYOUT_BREAK="YES") as raster:
        raster.write(raster.read() / 10)


@pytest.mark.parametrize(
    ("name", "edit", "told"),
    [
        ("map.html", lambda file: file.unlink(), "map.html is missing"),
        ("../magazines.csv", replace("3000", "2000"), "magazines.csv has changed"),
        ("fn_curve.csv", replace("e-07", "e-08"), "fn_curve.csv disagrees"),
        ("individual_risk.tif", shrink, "individual_risk.tif does not follow"),
        ("results.gpkg", lambda file: file.write_bytes(b"?"), "results.gpkg disagrees"),
        ("summary.json", replace('"area_m2": ', '"area_m2": 1'), "contours[0].area_m2 is"),
        ("summary.json", replace('"result": "pass"', '"result": "fail"'), "another verdict"),
    ],
)
def test_an_edit_of_stored_results_shows_without_checksums(old, name, edit, told):
    edit(old / name)
    ran = georisk("verify", old)
    assert (ran.status, told in ran.out) == (1, True), ran.out


def test_a_rerun_shows_a_stored_verdict_that_was_changed_everywhere(old):
    replace('"result": "pass"', '"result": "fail"')(old / "summary.json")
    replace('class="finding pass"', 'class="finding fail"')(old / "report.html")
    assert georisk("verify", old).status == 0
    ran = georisk("verify", old, "--rerun")
    assert (ran.status, "was fail, and is pass by today's corrected rules" in ran.out) == (1, True)


def test_a_rerun_shows_stored_risks_that_were_lowered_a_little(old):
    with rasterio.open(old / "individual_risk.tif", "r+", IGNORE_COG_LAYOUT_BREAK="YES") as raster:
        raster.write(raster.read() * 0.95)
    ran = georisk("verify", old, "--rerun")
    assert (ran.status, "individual_risk.tif differs from the rerun" in ran.out) == (1, True)


def test_every_constant_of_format_1_can_still_be_set(tmp_path):
    text = (FORMAT_1 / "constants.toml").read_text("utf-8")
    given = tomllib.loads(text)["constants"]
    constants = load_study(write_study(tmp_path, text, magazines=frame(magazine()))).constants
    assert len(given) > 500
    kept = {key: value for key, value in given.items() if key in constants}  # Some may retire.
    assert {key: constants.value(key) for key in kept} == kept
