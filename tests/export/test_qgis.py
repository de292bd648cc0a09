"""In real QGIS, without a screen."""

import json
import os
import shutil
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import shapely
from PIL import Image, ImageColor
from pyproj import CRS, Transformer

from georisk.export import palette
from tests.export import mapped_sites as sites

PYTHON = os.environ.get("GEORISK_QGIS_PYTHON", "/usr/bin/python3")
PLACES = ("utm", "turned grid at 87 south", "feet", "degrees")


@pytest.fixture(scope="module")
def in_qgis(tmp_path_factory):
    probe = [PYTHON, "-c", "import qgis"]
    if not shutil.which(PYTHON) or subprocess.run(probe, capture_output=True).returncode:
        pytest.skip(f"QGIS is not installed for {PYTHON}; GEORISK_QGIS_PYTHON names another")

    @cache
    def opened(outcome):
        first = sites.write_maps(outcome, tmp_path_factory.mktemp("results"))
        moved = first.rename(first.with_name(f"moved {first.name} é"))
        home = tmp_path_factory.mktemp("qgis")
        ran = subprocess.run(
            [PYTHON, Path(__file__).with_name("inside_qgis.py"), moved, home],
            env=os.environ | {"QT_QPA_PLATFORM": "offscreen", "QGIS_CUSTOM_CONFIG_PATH": str(home)},
            capture_output=True,
            text=True,
        )
        assert ran.returncode == 0, ran.stderr
        return json.loads(ran.stdout) | {"folder": moved, "pictures": home}

    return opened


@pytest.fixture(scope="module")
def everything():
    outcome = sites.with_bands(sites.outcome_at())
    shape = outcome.assessment.maps.rasters["individual_risk"].values.shape
    return sites.with_rasters(
        outcome, hillshade=np.full(shape, 0.4), major_injury_risk=np.ones(shape)
    )


@cache
def striped(place):
    """The raster is in stripes, each exactly at a level or just under the next."""
    outcome = sites.outcome_at(place)
    rows, columns = outcome.assessment.maps.rasters["individual_risk"].values.shape
    values = np.outer([1e-9, *palette.RISK], [1, 9.9]).ravel()
    stripes = values[np.arange(columns) * len(values) // columns]
    return sites.with_rasters(outcome, individual_risk=np.tile(stripes, (rows, 1)))


def picture(found, name):
    """Its colours, and each pixel's coordinates."""
    colours = np.array(Image.open(found["pictures"] / f"{name}.png").convert("RGB"), float)
    west, south, east, north = found[name]["extent"]
    shares = (np.arange(len(colours)) + 0.5) / len(colours)
    return colours, *np.meshgrid(west + shares * (east - west), north - shares * (north - south))


def test_a_moved_project_opens_with_every_layer_valid_and_grouped(in_qgis, everything):
    found = in_qgis(everything)
    names = {name.removesuffix("_points").removesuffix("_polygons") for name in found["layers"]}
    assert names == {*everything.layers, *everything.assessment.maps.rasters}
    for layer in found["layers"].values():
        assert layer["valid"]
        assert layer["source"].startswith(str(found["folder"]))
    assert {"Depot", "Distance rules", "Risk", "Terrain"} <= set(found["groups"])


@pytest.mark.parametrize("way", ["layers", "alone"])
def test_every_feature_has_a_symbol_in_the_project_and_when_dragged_in(in_qgis, everything, way):
    layers = in_qgis(everything)[way]
    ours = {"singlebandpseudocolor", "RuleRenderer", "mergedFeatureRenderer"}
    assert {layer["renderer"] for layer in layers.values()} == ours
    for name, table in everything.layers.items():
        parts = [
            v
            for k, v in layers.items()
            if k.split("|")[0] in (name, f"{name}_points", f"{name}_polygons")
        ]
        assert sum(part["features"] for part in parts) == len(table), name
        if name != "group_risk":  # whose least shares are left out
            assert sum(part["drawn"] for part in parts) == len(table), name


def test_names_stay_text_in_labels_and_in_the_layout(in_qgis, everything):
    found = in_qgis(everything)
    assert found["title"] == found["layout"]["title"] == sites.ODD
    assert {sites.ODD, "M2", "10⁻⁶"} <= set(found["map"]["labels"])


def test_the_layout_prints_with_its_verdict_and_the_longest_legend(in_qgis, everything):
    layout = in_qgis(everything)["layout"]
    assert layout["exported"] and layout["legend_clears_scale_bar"]
    assert layout["verdict"] == "Fail"


def test_the_layout_lists_the_conditions_of_a_pass_as_text(in_qgis):
    conditions = sites.conditions(3, sites.ODD)
    layout = in_qgis(sites.judged(result="pass", conditions=conditions))["layout"]
    assert layout["verdict"] == "Pass, on 3 conditions"
    assert all(condition.text in layout["conditions"] for condition in conditions)


@pytest.mark.parametrize("place", PLACES)
def test_the_raster_is_drawn_in_the_colour_of_its_band(in_qgis, place):
    found = in_qgis(striped(place))
    colours, x, y = picture(found, "individual_risk")
    risk = sites.risk_in_file(found["folder"], found["crs"], x, y)
    for level, colour in palette.RISK.items():
        expected = 255 + palette.RISK_OPACITY * (np.array(ImageColor.getrgb(colour)) - 255)
        band = (risk == np.float32(level)) | (risk == np.float32(9.9 * level))
        assert (np.abs(colours[band] - expected).max(axis=1) < 3).mean() > 0.85
    assert (colours[risk < 1e-8 * 0.999] == 255).mean() > 0.95


@pytest.mark.parametrize("place", PLACES)
def test_contours_are_drawn_where_the_site_is(in_qgis, place):
    outcome = striped(place)
    found = in_qgis(outcome)
    colours, x, y = picture(found, "contours")
    inked = colours.min(axis=2) < 200
    to_metres = Transformer.from_crs(found["crs"], outcome.study.frame.local, always_xy=True)
    ink = shapely.points(*to_metres.transform(x[inked], y[inked]))
    lines = outcome.layers["contours"].boundary.union_all()
    assert np.quantile(shapely.distance(ink, lines), 0.7) < 3  # the rest is labels
    samples = shapely.points(shapely.get_coordinates(lines)[::10])
    assert np.quantile(shapely.distance(samples, shapely.multipoints(ink)), 0.8) < 3


@pytest.mark.parametrize("place", PLACES)
def test_the_layouts_scale_and_north_arrow_are_true(in_qgis, place):
    found = in_qgis(striped(place))
    crs = CRS(found["crs"])
    x, y = Transformer.from_crs(sites.plane_of(place), crs, always_xy=True).transform(
        [0, 0], [0, 100]
    )
    (east,), (north,) = np.diff(x), np.diff(y)
    assert np.hypot(east, north) * crs.axis_info[0].unit_conversion_factor == pytest.approx(
        100, rel=0.01
    )
    turn = found["layout"]["north"] - np.degrees(np.arctan2(east, north))
    assert (turn + 180) % 360 - 180 == pytest.approx(0, abs=0.2)
    assert f"Scale 1:{round(found['layout']['scale']):,} " in found["layout"]["credits"]


def test_a_site_with_no_contour_opens_with_empty_layers_of_the_right_kind(in_qgis):
    found = in_qgis(sites.outcome_at(frequency=1e-12))
    assert all(layer["valid"] for layer in found["layers"].values())
    for way in ("layers", "alone"):
        assert (found[way]["contours"]["features"], found[way]["contours"]["geometry"]) == (
            0,
            "Polygon",
        )
    assert found["layout"]["exported"]
