import shutil

import geopandas
import numpy as np
import pytest
import rasterio
from shapely import box

from georisk import assess
from tests.sites import frame, georisk, magazine, study

ZONE = {"id": "Z", "use": "residential", "status": "planned", "geometry": box(0, 500, 99, 600)}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """The arc grows from 444 m to 666 m. A house is gone, which shifts the row-number ids."""
    folder = tmp_path_factory.mktemp("runs")
    houses = [{"at": (east_m, 0), "people": 2} for east_m in (2000, 300, 500, 900)]
    for name, kg, rows, more in (
        ("a", 8000, houses, {}),
        ("b", 27_000, houses[1:], {}),
        ("utm", 8000, houses, {"crs": "EPSG:32631"}),
    ):
        store = magazine(neq_kg=kg, frequency=kg / 1e10)
        site = study(
            store, buildings=frame(*rows), zoning=frame(ZONE), grid={"cell_size": 5}, **more
        )
        assess(site).write(folder / name)
    return folder


def total(path):
    with rasterio.open(path) as file:
        return file.read(1).sum(dtype=float)


def test_the_difference_is_b_less_a_and_changes_are_listed(runs, tmp_path):
    ran = georisk("compare", runs / "a", runs / "b", "-o", tmp_path)
    assert ran.status == 0
    before, after = (total(runs / name / "individual_risk.tif") for name in "ab")
    assert total(tmp_path / "risk_difference.tif") == pytest.approx(after - before, rel=1e-5)

    def changed(layer):
        rows = geopandas.read_file(tmp_path / "comparison.gpkg", layer=layer)
        return list(zip(rows["id"], rows["verdict_a"], rows["verdict_b"], strict=True))

    assert changed("changed_zones") == [("Z", "compatible", "incompatible")]
    assert changed("changed_buildings") == [
        ("B2", "compatible", "tolerated"),
        ("B1", "compatible", "absent"),
    ]
    assert {"comparison.png", "fn_curves.svg"} <= {path.name for path in tmp_path.iterdir()}


def test_a_result_does_not_differ_from_itself(runs, tmp_path):
    ran = georisk("compare", runs / "a", runs / "a", "-o", tmp_path)
    assert "Buildings that changed: 0" in ran.out
    with rasterio.open(tmp_path / "risk_difference.tif") as file:
        assert not np.any(file.read(1))


def test_another_crs_changes_nothing_but_the_cells(runs, tmp_path):
    ran = georisk("compare", runs / "utm", runs / "a", "-o", tmp_path)
    assert "Buildings that changed: 0" in ran.out and "resampled" in ran.err
    whole = total(runs / "a" / "individual_risk.tif")
    assert abs(total(tmp_path / "risk_difference.tif")) < 0.01 * whole


def test_the_results_of_a_run_are_never_replaced(runs):
    ran = georisk("compare", runs / "a", runs / "b", "-o", runs / "b")
    assert (ran.status, (runs / "b" / "results.gpkg").exists()) == (2, True)


@pytest.mark.parametrize(
    "name", ["summary.json", "individual_risk.tif", "results.gpkg", "fn_curve.csv"]
)
def test_damaged_or_missing_results_are_explained(runs, tmp_path, name):
    shutil.copytree(runs / "a", tmp_path / "a")
    (tmp_path / "a" / name).write_text("cut short")
    assert "damaged" in georisk("compare", tmp_path / "a", runs / "b", "-o", tmp_path / "c").err
    (tmp_path / "a" / name).unlink()
    assert (
        f"has no {name}" in georisk("compare", tmp_path / "a", runs / "b", "-o", tmp_path / "c").err
    )
