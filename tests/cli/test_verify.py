"""`georisk verify` on results that were left alone, opened, changed or forged."""

import hashlib
import json
import shutil
import sqlite3
from contextlib import closing

import pyogrio
import pytest
import rasterio

from georisk import assess
from georisk.export.checksums import write_summary
from tests.sites import frame, georisk, magazine, study, write_study

SMALL = "[grid]\ncell_size = 20\n"


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A study in depot/, and its results in out/results/. A house is planned far too close."""
    root = tmp_path_factory.mktemp("verify")
    (root / "depot").mkdir()
    house = frame({"id": "House", "at": (40, 0), "people": 4, "status": "planned"})
    stack = frame(magazine(frequency=1e-4))
    file = write_study(root / "depot", SMALL, magazines=stack, buildings=house)
    options = "--public", "--imperial", "--contours", "shp,kml,dxf"
    assert georisk("run", file, "-o", root / "out" / "results", *options).status == 0
    return root


@pytest.fixture
def root(made, tmp_path):
    """The study and its results, moved together."""
    return shutil.copytree(made, tmp_path / "moved")


@pytest.fixture
def results(root):
    return root / "out" / "results"


def told(status, words, *arguments):
    ran = georisk("verify", *arguments)
    assert ran.status == status, ran.out + ran.err
    for each in words:
        assert each in ran.out + ran.err, ran.out
    return ran.out


def replace(file, old, new):
    assert old in file.read_text("utf-8")
    file.write_text(file.read_text("utf-8").replace(old, new), "utf-8")


def sql(file, statement):
    with closing(sqlite3.connect(file)) as database, database:
        database.execute(statement)


def mend_checksums(folder, edit=lambda summary: None):
    summary = json.loads((folder / "summary.json").read_bytes())
    edit(summary)
    for file in (folder / "summary.json", *folder.glob(".*.json")):
        file.unlink()
    hidden = (folder / ".georisk-study.txt").rename(folder.parent / "aside")
    write_summary(summary, folder)
    hidden.rename(folder / ".georisk-study.txt")


def test_checksums_are_plain_sha256(results):
    checksums = json.loads((results / "summary.json").read_bytes())["checksums"]
    files = (file for file in results.glob("[!.]*") if file.name != "summary.json")
    assert checksums == {file.name: hashlib.sha256(file.read_bytes()).hexdigest() for file in files}


def test_untouched_results_pass_and_a_rerun_vouches_for_every_file(results):
    told(0, ["no change", "3 of 3 inputs", "only a rerun shows a forgery"], results)
    assert "cannot vouch" not in told(0, ["no change"], results, "--rerun")


def test_changed_missing_and_added_files_are_each_named(results):
    replace(results / "fn_curve.csv", "e-05", "e-07")
    (results / "report.pdf").rename(results / "report_final.pdf")
    replace(results / "summary.json", '"result": "fail"', '"result": "pass"')
    named = ["fn_curve.csv has changed", "report.pdf is missing", "report_final.pdf was added"]
    told(1, [*named, "summary.json has changed"], results)


def test_removing_the_checksums_shows(results):
    summary = json.loads((results / "summary.json").read_bytes())
    del summary["checksums"]
    (results / "summary.json").write_text(json.dumps(summary))
    told(1, ["summary.json has changed"], results)


def test_what_qgis_and_excel_leave_behind_is_no_change(results):
    before = (results / "results.gpkg").read_bytes()
    sql(results / "results.gpkg", "PRAGMA journal_mode = WAL")
    assert (results / "results.gpkg").read_bytes() != before
    for name in ("~$fn_curve.csv", "individual_risk.tif.aux.xml", "results.gpkg-wal", "notes.txt"):
        (results / name).touch()
    summary = results / "summary.json"
    summary.write_bytes(summary.read_bytes().replace(b"\n", b"\r\n"))
    told(0, ["individual_risk.tif.aux.xml", "not checked: notes.txt"], results)


def test_an_edit_of_the_geopackage_shows_while_it_is_still_open(results):
    with closing(sqlite3.connect(results / "results.gpkg")) as database:
        database.executescript("PRAGMA journal_mode = WAL; DELETE FROM layer_styles;")
        told(1, ["results.gpkg has edits waiting"], results)
    told(1, ["results.gpkg has changed"], results)


def test_a_changed_input_is_named(root, results):
    replace(root / "depot" / "study.toml", "20", "25")
    told(1, ["The input study.toml has changed"], results)


def test_inputs_that_are_not_found_are_said_until_the_study_is_named(root, results):
    moved = (root / "depot").rename(root / "elsewhere")
    renamed = (moved / "study.toml").rename(moved / "application.toml")
    (results.parent / "study.toml").write_text('name = "Another study"')
    told(0, ["0 of 3 inputs", "not found", "--study"], results)
    told(2, ["--study FILE"], results, "--rerun")
    told(0, ["3 of 3 inputs"], results, "--study", renamed, "--rerun")


def lower_one_cell(folder):
    with rasterio.open(folder / "individual_risk.tif", "r+", IGNORE_COG_LAYOUT_BREAK="YES") as file:
        risk = file.read()
        risk.flat[risk.argmax()] *= 0.99
        file.write(risk)


def edit_layer(name, layer, edit):
    def forge(folder):
        table = edit(pyogrio.read_dataframe(folder / name, layer=layer))
        pyogrio.write_dataframe(table, folder / name, layer=layer)

    return forge


def shrunk(table):
    return table.set_geometry(table.buffer(-1))


def test_a_rerun_names_each_forgery_whose_checksums_were_mended(results):
    lower_one_cell(results)
    replace(results / "fn_curve.csv", "e-05", "e-07")
    replace(results / "report.html", "House", "Shed")
    edit_layer("contours.shp", "contours", shrunk)(results)
    edit_layer("results.gpkg", "infringements", lambda table: table[:0])(results)
    edit_layer("results.gpkg", "buildings", lambda table: table.assign(people_night=0.0))(results)
    (results / "report.pdf").write_bytes(b"%PDF")
    mend_checksums(results, lambda summary: summary["verdict"].update(result="pass"))
    told(0, ["no change"], results)
    named = [
        "verdict.result is 'pass', not 'fail'",
        "individual_risk.tif differs from the rerun: 1 of",
        "fn_curve.csv differs from the rerun: frequency",
        "contours.shp differs from the rerun: layer contours, geometry",
        "layer infringements, 0 rows",
        "people_night in 1 of 1 rows, first House",
        "report.html differs from the rerun: it says",
        "report.pdf. Such files vary",
    ]
    told(1, named, results, "--rerun")


def test_a_rerun_shows_an_input_that_was_struck_from_the_record(results):
    mend_checksums(results, lambda summary: summary["inputs"].pop())
    told(1, ["is not among the recorded inputs"], results, "--rerun")


def test_a_rerun_on_another_day_and_machine_finds_no_change(results):
    """Every file that is compared by its figures gets other bytes, and the same figures."""
    for file in results.iterdir():
        if file.suffix in (".csv", ".geojson", ".kml", ".dxf", ".html", ".tif"):
            file.write_bytes(file.read_bytes() + b"\n")
    sql(results / "results.gpkg", "UPDATE gpkg_contents SET last_change = '2020-01-01T00:00:00Z'")

    def round_off(summary):
        summary["expected_fatalities_per_year"] *= 1 + 1e-6

    mend_checksums(results, round_off)
    told(0, ["no change"], results, "--rerun")


def test_each_study_of_a_batch_is_rerun_with_its_samples(root):
    options = "-o", root / "batch", "--uncertainty", 16, "--seed", 3
    assert georisk("batch", root / "depot" / "study.toml", *options).status == 0
    told(0, ["depot: no change", "3 of 3 inputs", "Only the subfolders"], root / "batch", "--rerun")
    replace(root / "batch" / "depot" / "fn_bands.csv", "e-0", "e-1")
    told(1, ["fn_bands.csv has changed", "fn_bands.csv differs"], root / "batch", "--rerun")


def test_results_from_frames_are_checked_but_cannot_be_rerun(tmp_path):
    assess(study(magazine(), grid={"cell_size": 20})).write(tmp_path)
    told(0, ["No study file is recorded"], tmp_path)
    told(2, ["GeoDataFrames"], tmp_path, "--rerun")


def test_a_summary_may_name_only_files_of_its_own_folder(results):
    summary = json.loads((results / "summary.json").read_bytes())
    summary["files"].append("../../depot/study.toml")
    (results / "summary.json").write_text(json.dumps(summary))
    told(1, ["which is no result file"], results)


@pytest.mark.parametrize(
    ("content", "words"),
    [(None, "no summary.json"), ("{", "damaged"), ("[]", "damaged"), ('{"format": 9}', "Update")],
)
def test_a_folder_without_a_readable_summary_is_bad_input(tmp_path, content, words):
    if content:
        (tmp_path / "summary.json").write_text(content)
    told(2, [words], tmp_path)
