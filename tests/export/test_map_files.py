"""The GeoPackage and the contours' files, read back."""

import re
from dataclasses import replace
from xml.etree import ElementTree
from zipfile import ZipFile

import geopandas
import numpy as np
import pyogrio
import pytest
import shapely

from georisk import StudyError
from georisk.export.gis import geopackage
from georisk.export.gis.contours import check_formats
from georisk.export.outcome import Options
from georisk.export.qgis import project
from tests.export import mapped_sites as sites
from tests.sites import ROOT

FORMATS = ("shp", "kml", "dxf")


@pytest.mark.parametrize("place", sites.PLACES)
def test_every_format_holds_the_same_contours(place, tmp_path):
    outcome = sites.outcome_at(place)
    sites.write_maps(outcome, tmp_path, contours=FORMATS)
    frame, expected = outcome.study.frame, outcome.layers["contours"]
    for suffix in ("geojson", "shp", "kml"):
        found = geopandas.read_file(tmp_path / f"contours.{suffix}").to_crs(frame.local)
        assert found["level"].astype(float).tolist() == expected["level"].tolist()
        apart = found.make_valid().symmetric_difference(expected).area / expected.length
        assert apart.max() < 0.02, suffix
    lines = geopandas.read_file(tmp_path / "contours.dxf").set_crs(frame.crs, allow_override=True)
    lines = lines.to_crs(frame.local).dissolve("Layer").geometry
    for level, shape in zip(expected["level"], expected.geometry, strict=True):
        assert shapely.hausdorff_distance(lines[f"RISK_{level:.0E}"], shape.boundary) < 0.02


def test_a_drawing_in_feet_says_so(tmp_path):
    sites.write_maps(sites.outcome_at("feet"), tmp_path, contours=("dxf",))
    header = (tmp_path / "contours.dxf").read_text("latin-1").split()
    assert header[header.index("$INSUNITS") + 2] in ("2", "21")  # feet, or US survey feet


def test_geojson_is_cut_at_the_antimeridian(tmp_path):
    sites.write_maps(sites.outcome_at("antimeridian"), tmp_path)
    parts = geopandas.read_file(tmp_path / "contours.geojson").explode().bounds
    assert (parts["maxx"] - parts["minx"]).max() < 0.1
    assert (parts["minx"].min(), parts["maxx"].max()) == (-180, 180)


def test_a_site_with_no_contour_gives_empty_files(tmp_path):
    sites.write_maps(sites.outcome_at(frequency=1e-12), tmp_path, contours=FORMATS)
    for suffix in ("geojson", "shp", "dxf"):
        assert geopandas.read_file(tmp_path / f"contours.{suffix}").empty
    root = ElementTree.parse(tmp_path / "contours.kml")
    assert root.findtext(".//{*}name") == sites.ODD
    assert root.find(".//{*}Placemark") is None


def test_formats_are_taken_as_people_type_them():
    assert check_formats(["SHP, kml", "shp", "geojson,"]) == ("shp", "kml")


def test_an_unknown_format_is_refused_with_the_choices():
    with pytest.raises(StudyError, match=r'"dwg"\. Choose from: shp, kml, dxf'):
        check_formats(["shp,dwg"])


def test_layers_declare_their_geometry_even_when_empty_or_of_mixed_parts(tmp_path):
    outcome = sites.outcome_at()
    empty = {
        name: outcome.layers[name].iloc[:0] for name in ("infringements", "group_risk", "zoning")
    }
    shapes = [sites.HOUSE, sites.HOUSE | sites.COURT]
    novel = geopandas.GeoDataFrame(geometry=shapes, crs=outcome.study.frame.local)
    geopackage.write(sites.with_layers(outcome, novel=novel, **empty), tmp_path, Options())
    types = dict(pyogrio.list_layers(tmp_path / "results.gpkg"))
    assert [types[name] for name in (*empty, "novel")] == [
        *("MultiLineString", "Point", "MultiPolygon", "MultiPolygon")
    ]


def test_the_geopackage_is_in_the_crs_of_the_results(tmp_path):
    geopackage.write(sites.outcome_at("feet"), tmp_path, Options())
    house = geopandas.read_file(tmp_path / "results.gpkg", layer="buildings").iloc[:1]
    assert house.crs.to_epsg() == 2277
    assert house["id"][0] == "House " + sites.ODD
    assert np.sqrt(house.area[0]) == pytest.approx(20 / 0.3048, rel=1e-3)


def test_a_control_character_in_a_name_leaves_the_project_readable(tmp_path):
    outcome = sites.outcome_at()
    settings = outcome.study.settings.model_copy(update={"name": "Bell\x07"})
    assessment = replace(outcome.assessment, study=replace(outcome.study, settings=settings))
    project.write(replace(outcome, assessment=assessment), tmp_path, Options())
    with ZipFile(tmp_path / "project.qgz") as archive:
        assert ElementTree.fromstring(archive.read("project.qgs")).findtext("title") == "Bell\ufffd"


def test_the_manual_names_every_raster_layer_column_and_key():
    outcome = sites.with_bands(sites.outcome_at())
    named = set(re.findall(r"`([^`\n]+)`", (ROOT / "docs" / "results.md").read_text("utf-8")))
    tables = outcome.layers | {
        f"{k}.csv": v for k, v in outcome.assessment.consequences.tables.items()
    }
    columns = {column for table in tables.values() for column in table} - {"geometry"}
    columns = {re.sub(r"^(area_)\w+(_m2)$|^(share_)\w+$", r"\1\3X\2", column) for column in columns}
    rasters = {f"{name}.tif" for name in outcome.assessment.maps.rasters}
    assert {*tables, *columns, *rasters, *outcome.summary()} - named == set()
