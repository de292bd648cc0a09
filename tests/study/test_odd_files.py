"""Awkward files from other projects are read correctly, or refused for a true reason."""

import numpy as np
import pytest
import shapely
from pyproj import Geod

from georisk.study.files.rasters import open_raster
from georisk.study.notes import Notes
from georisk.study.settings import Layer
from tests.study.saving import layer, load, refusal

STACK = {"type": "open_stack", "neq_kg": 1000, "frequency": 1e-5}


@pytest.fixture
def beside(shared, tmp_path):
    """Loads a file as a layer, beside a magazine at a longitude and latitude."""

    def read(name, at, role="buildings", how=load, **keys):
        magazines = layer(STACK | {"geometry": shapely.Point(at)}, crs=4326)
        keys["path"] = str(shared / "data/odd" / name)
        return how(tmp_path, magazines=magazines, **{role: keys})

    return read


def test_latin1_without_a_cpg_keeps_its_accent(beside):
    study = beside("latin1-property.shp", (3, 4), columns={"id": "name"})
    assert study.buildings["id"].tolist() == ["México"]


def test_a_kmz_and_a_zipped_shapefile_give_all_their_features(beside):
    assert len(beside("Albania.kmz", (19.8, 41.3)).buildings) == 63
    assert len(beside("coutwildrnp.zip", (-111.7, 41.9), "zoning").zoning) == 67


def test_one_shape_in_feet_and_in_degrees_is_one_shape(beside):
    at = (-120.5, 44)
    assert "oregon_2269, oregon_4326" in beside("mixed_crs.gpkg", at, how=refusal)
    feet, degrees = (
        beside("mixed_crs.gpkg", at, layer=f"oregon_{n}").buildings for n in (2269, 4326)
    )
    assert feet.geometry[0].hausdorff_distance(degrees.geometry[0]) < 2


@pytest.mark.parametrize("name", ["columbus.shp", "closed_polyline_with_bulge.dxf", "dkk_pand.gml"])
def test_a_file_without_a_crs_is_refused(name, beside):
    assert "names no coordinate reference system" in beside(name, (5, 52), how=refusal)


def test_streets_in_survey_feet_have_the_length_that_their_table_states(beside):
    roads = beside("streets.shp", (-111.83, 33.41), "roads", columns={"id": "Length"}).roads
    assert roads.length.sum() == pytest.approx(
        roads["id"].str.split().str[0].astype(float).sum() * 0.3048, 1e-3
    )


def test_a_closed_line_with_arcs_is_a_footprint(beside):
    [outline] = beside("closed_polyline_with_bulge.dxf", (120.9, 31), crs=2364).buildings.geometry
    assert outline.geom_type == "Polygon"
    assert shapely.get_num_coordinates(outline) > 20


def test_buildings_with_two_geometries_are_their_outlines(beside):
    buildings = beside("dkk_pand.gml", (4.86, 52.31), crs=28992).buildings
    assert (len(buildings), set(buildings.geom_type)) == (13, {"Polygon"})


def test_a_geodatabases_layers_are_read_or_refused_one_by_one(beside):
    def read(name, **more):
        return beside("testopenfilegdb.gdb.zip", (0.1, 0.1), layer=name, **more)

    assert "has 37 layers" in beside("testopenfilegdb.gdb.zip", (0.1, 0.1), how=refusal)
    assert len(read("polygon25D").buildings) == 5
    assert "has no geometry" in read("none", how=refusal)


def test_a_curved_polygon_has_the_area_of_its_geodesic_outline(beside):
    [zone] = beside("curvepolygon.gpkg", (-125.7, 52.7), "zoning").zoning.geometry
    corners = [-128.96802, -122.03318, -126.17664], [51.41435, 51.46872, 55.3644]
    assert zone.area == pytest.approx(Geod(ellps="WGS84").polygon_area_perimeter(*corners)[0], 0.01)


def test_a_filler_close_to_its_tag_is_no_height(shared):
    path = shared / "data/odd/float_raster_with_nodata.tif"
    with open_raster(path, Layer(path=path.name, crs=3857), "terrain", Notes()) as file:
        values, raw = file.read(), file.dataset.read(1)
    assert (raw < -1e38).any()
    assert (np.isnan(values) == (raw < -1e38)).all()
