"""The commands, as a user meets them."""

import json
import subprocess
import sys

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio

from tests.sites import ROOT, frame, georisk, magazine, write_study

FILES = (
    *("individual_risk.tif", "contours.geojson", "fn_curve.csv", "fn_curve.svg", "results.gpkg"),
    *("summary.json", "map.html", "report.html", "report.pdf", "project.qgz", "hillshade.tif"),
)


@pytest.fixture(scope="module")
def town(shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("town")
    ran = georisk("run", shared / "data" / "town" / "study.toml", "-o", folder)
    assert ran.status == 0, ran.err
    return folder, json.loads((folder / "summary.json").read_text())


def test_everybody_in_the_town_is_accounted_for(town):
    supplied = town[1]["population"]["supplied"]
    assert supplied == pytest.approx({"day": 3511.5, "night": 3511.5})


def test_towns_fn_column_sums_to_the_expected_fatalities(town):
    folder, summary = town
    total = pd.read_csv(folder / "fn_curve.csv")["frequency"].sum()
    assert total == pytest.approx(summary["expected_fatalities_per_year"], rel=1e-6)


def test_towns_contours_close_and_agree_with_the_raster(town):
    folder, summary = town
    with rasterio.open(folder / "individual_risk.tif") as file:
        risk = file.read(1)
        assert (file.crs.to_epsg(), file.res, file.dtypes) == (2154, (5, 5), ("float32",))
        assert file.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
    assert max(risk[[0, -1]].max(), risk[:, [0, -1]].max()) < 1e-8
    contours = geopandas.read_file(folder / "contours.geojson").to_crs(2154).set_index("level")
    assert len(summary["contours"]) >= 4
    for contour in summary["contours"]:
        cells_m2 = 25 * (risk >= contour["level"]).sum()
        assert contour["area_m2"] == pytest.approx(cells_m2, rel=0.03)
        assert contours.area[contour["level"]] == pytest.approx(cells_m2, rel=0.03)


def test_point_agrees_with_the_towns_raster(town, shared):
    with rasterio.open(town[0] / "individual_risk.tif") as file:
        risk = file.read(1)
        for row, column in np.argwhere(risk > 1e-9)[::15_000]:
            x, y = file.xy(row, column)
            ran = georisk("point", shared / "data" / "town" / "study.toml", x, y, "--json")
            explained = json.loads(ran.out)
            assert explained["individual_risk"] == pytest.approx(risk[row, column], rel=1e-3)
            parts = sum(m["frequency"] * m["lethality"]["total"] for m in explained["magazines"])
            assert parts == pytest.approx(explained["individual_risk"], rel=1e-5)


def test_demo_writes_every_result_and_never_overwrites_an_edited_study(tmp_path):
    ran = georisk("demo", "-o", tmp_path)
    assert ran.status == 0
    assert all((tmp_path / name).stat().st_size for name in FILES)
    assert "Expected fatalities" in ran.out
    assert str(tmp_path / "map.html") in ran.out

    (tmp_path / "study.toml").write_text("# mine")
    again = georisk("demo", "-o", tmp_path)
    assert (again.status, (tmp_path / "study.toml").read_text()) == (2, "# mine")


def test_bad_input_exits_with_2_and_one_message(tmp_path):
    study = write_study(tmp_path, magazines=frame(magazine(type="bunker")))
    ran = georisk("run", study, "-o", tmp_path / "out")
    assert (ran.status, ran.out) == (2, "")
    assert all(word in ran.err for word in ("magazines.gpkg", "M1", "type", "bunker"))
    assert not (tmp_path / "out").exists()


def test_point_far_from_the_depot_is_refused(tmp_path):
    ran = georisk("point", write_study(tmp_path, magazines=frame(magazine())), 5e5, 6e6)
    assert ran.status == 2
    assert "km from the depot" in ran.err


def test_help_imports_no_heavy_library():
    code = "import sys, georisk.cli as c; c._application(); print(*sys.modules)"
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT)
    loaded = set(ran.stdout.split())
    assert "georisk.cli.commands.run" in loaded
    assert not {"numpy", "pandas", "pydantic", "matplotlib"} & loaded
