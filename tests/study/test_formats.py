"""The same site gives the same study, however it was saved."""

import hashlib
import json
import re
import zipfile

import geopandas
import openpyxl
import pytest
import shapely

from georisk import Study
from georisk.study.files import limits
from tests.study.saving import (
    RD,
    WAYS,
    X,
    Y,
    assert_same_site,
    layer,
    load,
    refusal,
    save,
    saved_as,
    site,
    zipped,
)

STACK = {"type": "open_stack", "neq_kg": 1000}


@pytest.fixture(scope="module")
def expected():
    return Study.from_frames(**site())


@pytest.mark.parametrize("way", WAYS)
def test_a_site_is_the_same_however_it_is_saved(way, expected, tmp_path):
    layers = saved_as(way, site(), tmp_path)
    before = sorted(tmp_path.rglob("*"))
    study = load(tmp_path, **layers)
    assert_same_site(study, expected)
    assert sorted(tmp_path.rglob("*")) == sorted([*before, tmp_path / "study.toml"])


def csv(folder, text, **keys):
    (folder / "m.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return {"path": "m.csv", "crs": RD} | keys


def test_coordinates_in_a_table_become_points(tmp_path):
    text = "Easting;Northing;Type;NEQ (t)\n155 000,5;463 000;Open Stack;2,5\n;;;\nTotal;;;2,5\n"
    study = load(tmp_path, magazines=csv(tmp_path, text))
    [magazine] = study.magazines
    assert study.frame.to_results(magazine.x_m, magazine.y_m) == pytest.approx(
        (X + 0.5, Y), abs=0.01
    )
    assert magazine.store.neq_kg == 2500


def test_degrees_with_three_decimals_are_not_thousands(tmp_path):
    keys = csv(tmp_path, "lat;lon;type;neq_kg\n52,155;5,387;open_stack;1\n", crs="EPSG:4326")
    frame = load(tmp_path, magazines=keys).frame
    assert (frame.longitude, frame.latitude) == pytest.approx((5.387, 52.155), abs=0.006)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (f"{X},{Y},open_stack,12,500,\n{X},{Y},open_stack,1,", "row 2 has 6 cells"),
        (f'{X},{Y},open_stack,1,"a\n{X},{Y},open_stack,1,', "quotation marks"),
        (f"{X},,open_stack,1,\n{X},{Y},open_stack,1,", "row 2.*geometry is missing"),
        (f"{X},{Y},open_stack,1,\n{X},north,open_stack,1,", "row 3.*geometry is missing"),
    ],
)
def test_a_broken_row_of_magazines_is_refused(rows, cause, tmp_path):
    message = refusal(tmp_path, magazines=csv(tmp_path, "x,y,type,neq_kg,note\n" + rows))
    assert re.search(cause, message)


def test_a_code_page_is_assumed_with_a_warning_or_named(tmp_path):
    text = f"id,x,y,type,neq_kg\nSkład,{X},{Y},open_stack,1\n".encode("cp1250")
    assert "encoding" in load(tmp_path, magazines=csv(tmp_path, text)).warnings[0]
    assert (
        load(tmp_path, magazines=csv(tmp_path, text, encoding="cp1250")).magazines[0].id == "Skład"
    )


def test_where_compares_a_tables_numbers_as_numbers(tmp_path):
    rows = "".join(f"{X},{Y},open_stack,{kg}\n" for kg in (9, 100, 20))
    study = load(tmp_path, magazines=csv(tmp_path, "x,y,type,neq_kg\n" + rows, where="neq_kg > 10"))
    assert [(m.id, m.store.neq_kg) for m in study.magazines] == [("M2", 100), ("M3", 20)]


def test_arcs_in_wkt_are_followed(tmp_path):
    circle = f"CURVEPOLYGON(CIRCULARSTRING({X} {Y},{X + 10} {Y},{X} {Y}))"
    study = load(tmp_path, magazines=csv(tmp_path, f'wkt,type,neq_kg\n"{circle}",open_stack,1\n'))
    assert study.magazines[0].outline.area == pytest.approx(3.14159 * 25, rel=0.005)


def test_an_uncalculated_formula_is_not_an_empty_cell(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["x", "y", "type", "neq_kg", "tnt_factor"])
    book.active.append([X, Y, "open_stack", 100, "=1+0.4"])
    book.save(tmp_path / "m.xlsx")
    assert 'tnt_factor is "=1+0.4"' in refusal(tmp_path, magazines={"path": "m.xlsx", "crs": RD})


def dxf(path, *entities):
    def pairs(kind, cad_layer, points, text=""):
        body = "".join(
            f"1{n * (kind == 'LINE')}\n{X + x}\n2{n * (kind == 'LINE')}\n{Y + y}\n"
            for n, (x, y) in enumerate(points)
        )
        extra = {"LWPOLYLINE": f"90\n{len(points)}\n70\n1\n", "TEXT": f"40\n1\n1\n{text}\n"}
        return f"0\n{kind}\n8\n{cad_layer}\n{extra.get(kind, '')}{body}"

    text = "".join(pairs(*entity) for entity in entities)
    path.write_text(f"0\nSECTION\n2\nENTITIES\n{text}0\nENDSEC\n0\nEOF\n", "utf-8")


def test_a_drawings_closed_lines_are_footprints_named_by_their_text(tmp_path):
    corners = [(100, 0), (106, 0), (106, 10), (100, 10)]
    dxf(
        tmp_path / "site.dxf",
        ("LWPOLYLINE", "MAGAZINES", [(0, 0), (8, 0), (8, 20), (0, 20)]),
        ("TEXT", "MAGAZINES", [(2, 5)], "Dépôt A"),
        ("LINE", "MAGAZINES", [(2, 1), (6, 1)]),
        *(("LINE", "MAGAZINES", [corners[n - 1], corners[n]]) for n in range(4)),
        ("LWPOLYLINE", "Berm", [(-9, -9), (20, -9), (20, 30), (-9, 30)]),
    )
    keys = {"path": "site.dxf", "crs": RD}
    study = load(
        tmp_path,
        magazines=keys | {"defaults": STACK},
        barricades=keys | {"layer": "berm", "defaults": {"height_m": 3}},
    )
    assert study.magazines[0].id == "Dépôt A"
    assert [m.outline.area for m in study.magazines] == pytest.approx([160, 60], rel=1e-3)
    assert study.barricades[0].geometry.geom_type == "LineString"  # a ring wall, not a solid block


def test_an_open_line_among_drawn_magazines_is_refused(tmp_path):
    outline = ("LWPOLYLINE", "0", [(0, 0), (8, 0), (8, 20)])
    dxf(tmp_path / "site.dxf", outline, ("LINE", "0", [(50, 0), (60, 0)]))
    keys = {"path": "site.dxf", "crs": RD, "defaults": STACK}
    assert "is not a polygon or point" in refusal(tmp_path, magazines=keys)


def test_names_may_lie_on_another_cad_layer_and_a_solid_is_not_passed_over(tmp_path):
    entities = [("LWPOLYLINE", "PES", [(0, 0), (8, 0), (8, 20)]), ("TEXT", "Names", [(6, 2)], "A")]
    keys = {"path": "site.dxf", "crs": RD, "defaults": STACK, "layer": "PES"}
    dxf(tmp_path / "site.dxf", *entities, ("REGION", "Trees", []))
    assert load(tmp_path, magazines=keys).magazines[0].id == "A"
    dxf(tmp_path / "site.dxf", *entities, ("REGION", "PES", []))
    assert "1 features are malformed or of an unknown kind" in refusal(tmp_path, magazines=keys)


def test_a_malformed_geojson_feature_is_never_lost_in_silence(tmp_path):
    text = layer(STACK, STACK).to_crs(4326).to_json()
    (tmp_path / "m.geojson").write_text(text.replace('"Feature"', '"feature"', 1))
    assert "1 features are malformed" in refusal(tmp_path, magazines="m.geojson")
    study = load(tmp_path, magazines=layer(STACK), buildings="m.geojson")
    assert "1 features are malformed" in study.warnings[0]


@pytest.mark.parametrize("way", ["KML", "GML", "GeoJSON", "shapefile", "FileGDB", "MapInfo MIF"])
def test_a_magazine_without_geometry_is_refused_in_any_format(way, tmp_path):
    keys = WAYS[way](
        layer(STACK | {"id": "A"}, STACK | {"id": "B", "geometry": None}), tmp_path / "m"
    )
    assert "feature B: the geometry is missing" in refusal(tmp_path, magazines=keys)


def test_a_shapefile_whose_table_is_cut_short_is_refused(tmp_path):
    save(layer(STACK, STACK), tmp_path / "m.shp")
    (tmp_path / "m.dbf").write_bytes((tmp_path / "m.dbf").read_bytes()[:-30])
    assert "whole .dbf" in refusal(tmp_path, magazines="m.shp")


def test_a_total_that_adds_up_the_coordinates_too_is_no_magazine(tmp_path):
    rows = f"A,{X},{Y},light,1\nB,{X + 90},{Y},light,2\nTotal,{2 * X + 90},{2 * Y},,3\n"
    study = load(tmp_path, magazines=csv(tmp_path, "id,x,y,type,neq_kg\n" + rows))
    assert [magazine.id for magazine in study.magazines] == ["A", "B"]


def test_the_one_layer_with_quantities_is_that_of_the_magazines(tmp_path):
    save(layer({"owner": "x"}), tmp_path / "m.gpkg", layer="plots")
    save(layer(STACK, STACK), tmp_path / "m.gpkg", layer="sheds")
    assert len(load(tmp_path, magazines="m.gpkg").magazines) == 2


@pytest.mark.parametrize("way", ["GML", "KML", "GeoJSON", "xlsx", "shapefile"])
def test_typed_text_that_reads_two_ways_is_refused_in_any_format(way, tmp_path):
    keys = WAYS[way](layer(STACK | {"neq_kg": "12.500"}), tmp_path / "m")
    assert "could be 12.5 or 12500" in refusal(tmp_path, magazines=keys)


def test_a_second_table_does_not_hide_the_first(tmp_path):
    text = f"x,y,type,neq_kg,\n{X},{Y},light,1,\nx,y,type,neq_kg,id\n{X},{Y + 90},light,2,B\n"
    assert "row 3" in refusal(tmp_path, magazines=csv(tmp_path, text))


def test_a_placemark_is_known_by_its_name_and_its_balloons_table(tmp_path):
    (tmp_path / "m.kml").write_text(
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Placemark id="0A3F"><name>North'
        "</name><description><![CDATA[<table><tr><td>NEQ_KG</td> <td>750</td></tr></table>]]>"
        "</description><Point><coordinates>5.4,52.1,0</coordinates></Point></Placemark>"
        "</Document></kml>"
    )
    [magazine] = load(tmp_path, magazines={"path": "m.kml", "defaults": STACK}).magazines
    assert (magazine.id, magazine.store.neq_kg) == ("North", 750)


def test_a_files_own_feature_numbers_are_ids(tmp_path):
    save(layer(STACK | {"id": 7}, STACK | {"id": 9}), tmp_path / "m.gpkg", FID="id")
    point = {"type": "Point", "coordinates": [5.4, 52.1]}
    features = [
        {"type": "Feature", "id": n, "geometry": point, "properties": STACK} for n in (7, 9)
    ]
    (tmp_path / "m.json").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    for name in ("m.gpkg", "m.json"):
        assert [m.id for m in load(tmp_path, magazines=name).magazines] == ["7", "9"]


def test_an_empty_frequency_in_mapinfo_is_not_zero(tmp_path):
    frame = layer(STACK | {"frequency": 1e-4}, STACK).to_crs(32631)
    study = load(tmp_path, magazines=save(frame, tmp_path / "m.tab", driver="MapInfo File"))
    assert [m.frequency for m in study.magazines] == [1e-4, 1e-5]


def test_a_file_of_several_layers_needs_one_that_is_named_or_fits(tmp_path):
    for name in ("north", "south"):
        save(layer(STACK | {"id": name}), tmp_path / "m.gpkg", layer=name)
    assert "north, south" in refusal(tmp_path, magazines="m.gpkg")
    assert load(tmp_path, magazines={"path": "m.gpkg", "layer": "South"}).magazines[0].id == "south"
    save(layer(STACK | {"id": "fits"}), tmp_path / "m.gpkg", layer="Magazines")
    assert load(tmp_path, magazines="m.gpkg").magazines[0].id == "fits"


def test_inputs_hold_the_checksum_of_every_file_read(tmp_path):
    save(layer(STACK), tmp_path / "m.shp")
    inputs = {i.path: i.sha256 for i in load(tmp_path, magazines="m.shp").inputs}
    files = tmp_path.iterdir()
    assert inputs == {f.name: hashlib.sha256(f.read_bytes()).hexdigest() for f in files}


@pytest.mark.parametrize(
    "suffix", [".gpkg", ".shp", ".fgb", ".geojson", ".gml", ".kml", ".zip", ".xlsx", ".tab", ".csv"]
)
@pytest.mark.parametrize("damage", ["empty", "cut"])
def test_a_damaged_file_is_refused_by_name(suffix, damage, tmp_path):
    ways = {".zip": "zipped shapefile", ".xlsx": "xlsx", ".csv": "CSV", ".kml": "KML"}
    frame, path = site()["magazines"], tmp_path / f"m{suffix}"
    keys = WAYS[ways[suffix]](frame, tmp_path / "m") if suffix in ways else save(frame, path)
    data = path.read_bytes()
    path.write_bytes(data[: len(data) * 3 // 4] if damage == "cut" and suffix != ".tab" else b"")
    assert path.name in refusal(tmp_path, magazines=keys)


@pytest.mark.parametrize("limit", ["FEATURES", "MAGAZINES", "VERTICES", "UNPACKED_BYTES"])
def test_input_above_a_limit_is_refused(limit, tmp_path, monkeypatch):
    save(layer(STACK, STACK, STACK), tmp_path / "m.shp")
    name = zipped(tmp_path / "m.zip", [*tmp_path.iterdir()])
    monkeypatch.setattr(limits, limit, getattr(limits, limit)._replace(most=2))
    assert "m.zip has more than the limit of 2 " in refusal(tmp_path, magazines=name)


def test_an_archive_cannot_write_outside_its_scratch_folder(tmp_path):
    with zipfile.ZipFile(tmp_path / "m.zip", "w") as archive:
        archive.writestr(
            f"../../../../..{tmp_path}/m.csv", f"x,y,type,neq_kg\n{X},{Y},open_stack,1"
        )
    assert len(load(tmp_path, magazines={"path": "m.zip", "crs": RD}).magazines) == 1
    assert not (tmp_path / "m.csv").exists()


@pytest.fixture(scope="module")
def town(shared):
    def read(file, name, **columns):
        frame = geopandas.read_file(shared / "data/town" / file, layer=name)
        frame = frame[[*columns.values(), "geometry"]].set_axis([*columns, "geometry"], axis=1)
        return frame.set_geometry(shapely.force_2d(frame.geometry))

    fields = {"id": "nom", "type": "structure", "neq_kg": "nem_kg", "front_azimuth": "azimut"}
    types = {"igloo": "earth_covered", "béton": "concrete", "plein air": "open_stack"}
    return {
        "magazines": read("depot.gpkg", "magazines", **fields, wall_m="wall_m").replace(types),
        "barricades": read("depot.gpkg", "barricades", id="id", height_m="height_m"),
        "buildings": read("buildings.gpkg", "BATI_INDIFFERENCIE", id="id", height_m="hauteur"),
        "population": read("population.gpkg", "population", people="ind"),
    }


@pytest.mark.parametrize(
    "way",
    ["zipped shapefile", "KMZ", "GML", "FileGDB", "CSV from a European Excel", "Web Mercator"],
)
def test_the_town_is_the_same_however_it_is_saved(way, town, tmp_path):
    assert_same_site(load(tmp_path, **saved_as(way, town, tmp_path)), Study.from_frames(**town))
