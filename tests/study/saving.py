"""Save one site in many ways, and compare what is read back."""

import json
import re
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest
import shapely
from geopandas import GeoDataFrame
from shapely import affinity

from georisk import StudyError, load_study

RD = "EPSG:28992"
X, Y = 155_000, 463_000


def box(east, north, width=8, length=18, turn=0):
    outline = shapely.box(X + east, Y + north, X + east + width, Y + north + length)
    return affinity.rotate(outline, turn)


def layer(*rows, crs=RD):
    """Rows without a geometry are boxes, 100 m apart."""
    return GeoDataFrame(
        [{"geometry": box(100 * n, 0)} | row for n, row in enumerate(rows)], crs=crs
    )


def site():
    magazines = layer(
        {"id": "Dépôt 1", "type": "earth_covered", "neq_kg": 12500, "front_azimuth": 300.0},
        {"id": "M2", "type": "concrete", "neq_kg": 2500, "geometry": box(90, 40, turn=25)},
    ).assign(hazard_division=["1.1", "1.3"], frequency=[2e-5, 3.5e-6])
    magazines.loc[1, "front_azimuth"] = 20.0
    crest = shapely.LineString([(X + 30, Y - 20), (X + 30, Y + 40), (X + 40, Y + 60)])
    return {
        "magazines": magazines,
        "barricades": layer({"id": "east", "height_m": 4.5, "geometry": crest}),
        "buildings": layer(
            {"id": "école", "use": "school", "people_night": 2.5, "geometry": box(400, 300)},
            {"id": "b", "use": "office", "people_night": 12, "geometry": box(-350, 80, turn=40)},
        ),
        "population": layer({"people": 1234.5, "geometry": box(300, 200, 400, 400)}),
    }


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{toml(key)} = {toml(v)}" for key, v in value.items()) + "}"
    return json.dumps(value, ensure_ascii=False)


def study_file(folder, text="", **layers):
    """Each layer is a path, a dict of keys, a frame to save, or a list of those."""
    for role, parts in layers.items():
        for number, keys in enumerate(parts if isinstance(parts, list) else [parts]):
            keys = dict(keys) if isinstance(keys, dict) else {"path": keys}
            if isinstance(keys["path"], GeoDataFrame):
                keys["path"] = save(keys["path"], folder / f"{role}{number or ''}.gpkg")
            text += f"\n[[layers.{role}]]\n" + "".join(
                f"{k} = {toml(v)}\n" for k, v in keys.items()
            )
    (folder / "study.toml").write_text(text, "utf-8")
    return folder / "study.toml"


def load(folder, text="", **layers):
    return load_study(study_file(folder, text, **layers))


def refusal(folder, text="", **layers):
    with pytest.raises(StudyError) as error:
        load(folder, text, **layers)
    return str(error.value)


def save(frame, path, **options):
    with warnings.catch_warnings(action="ignore"):
        frame.to_file(path, **options)
    return path.name


def zipped(path, files, inside=""):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in list(files):
            archive.write(file, inside + file.name)
            file.unlink()
    return path.name


def as_table(frame):
    return pd.DataFrame(frame.drop(columns="geometry")).assign(
        WKT=frame.geometry.to_wkt(rounding_precision=-1)
    )


def _driver(suffix, **options):
    return lambda frame, stem: {"path": save(frame, stem.with_suffix(suffix), **options)}


def _in(crs, suffix=".gpkg", **options):
    return lambda frame, stem: _driver(suffix, **options)(frame.to_crs(crs), stem)


def _reshaped(change, suffix=".gpkg"):
    return lambda frame, stem: _driver(suffix)(
        frame.set_geometry([change(shape) for shape in frame.geometry], crs=frame.crs), stem
    )


def _multi(shape):
    makers = shapely.multipoints, shapely.multilinestrings, shapely.multipolygons
    return makers[shapely.get_dimensions(shape)](shapely.get_parts(shape))


def _measured(frame, stem):
    import pyogrio.raw

    def with_m(shape):
        text = re.sub(r"(\d)([,)])", r"\1 7 9\2", shapely.force_2d(shape).wkt)
        return shapely.to_wkb(shapely.from_wkt(text.replace(" ", " ZM ", 1)), flavor="iso")

    columns = frame.drop(columns="geometry")
    with warnings.catch_warnings(action="ignore"):
        pyogrio.raw.write(
            stem.with_suffix(".gpkg"),
            np.array([with_m(shape) for shape in frame.geometry], dtype=object),
            [columns[name].to_numpy() for name in columns],
            list(columns),
            geometry_type="Unknown",
            crs=frame.crs.to_wkt(),
        )
    return {"path": stem.name + ".gpkg"}


def _shapefile(encoding="UTF-8", without=(), crs=None):
    def write(frame, stem):
        name = save(frame.to_crs(crs or frame.crs), stem.with_suffix(".shp"), encoding=encoding)
        for suffix in without:
            stem.with_suffix(suffix).unlink()
        return {"path": name}

    return write


def _zipped_shapefile(frame, stem):
    save(frame, stem.with_suffix(".shp"))
    return {"path": zipped(stem.with_suffix(".zip"), [*stem.parent.glob(stem.name + ".*")], "gis/")}


def _zipped_geodatabase(frame, stem):
    folder = stem.with_suffix(".gdb")
    save(frame, folder, driver="OpenFileGDB")
    return {"path": zipped(stem.with_suffix(".gdb.zip"), folder.iterdir(), folder.name + "/")}


def _kml(frame, stem, driver="LIBKML"):
    return _in(4326, ".kml", driver=driver)(frame, stem)


def _kmz(frame, stem):
    _kml(frame, stem)
    return {"path": zipped(stem.with_suffix(".kmz"), [stem.with_suffix(".kml")])}


def _recoded_geojson(encoding):
    def write(frame, stem):
        path = stem.with_suffix(".geojson")
        save(frame, path)
        path.write_bytes(path.read_text("utf-8").encode(encoding))
        return {"path": path.name}

    return write


def _csv(encoding="utf-8", above="", rename=str, **options):
    def write(frame, stem):
        text = as_table(frame).rename(columns=rename).to_csv(index=False, **options)
        stem.with_suffix(".csv").write_bytes((above + text + "\n\n").encode(encoding))
        return {"path": stem.name + ".csv", "crs": frame.crs.to_string()}

    return write


def _xlsx(frame, stem):
    with pd.ExcelWriter(stem.with_suffix(".xlsx")) as book:
        as_table(frame).to_excel(book, index=False, startrow=2, startcol=1)
        book.sheets["Sheet1"]["A1"] = "Site survey"
        book.book.create_sheet("Sheet2")
    return {"path": stem.name + ".xlsx", "crs": frame.crs.to_string()}


def _pounds(frame, stem):
    if "neq_kg" in frame:
        frame = frame.assign(NEQ_LB=frame["neq_kg"] / 0.45359237).drop(columns="neq_kg")
    if "height_m" in frame:
        frame = frame.assign(height_ft=frame["height_m"] / 0.3048).drop(columns="height_m")
    return _driver(".gpkg")(frame, stem)


FEET = "+proj=lcc +lat_1=44 +lat_2=52 +lat_0=48 +lon_0=-6 +x_0=600000 +datum=WGS84 +units=us-ft"
WAYS = {
    "shapefile": _shapefile(),
    "zipped shapefile": _zipped_shapefile,
    "UTF-8 shapefile without .cpg": _shapefile(without=[".cpg"]),
    "Western shapefile without .cpg or .shx": _shapefile("cp1252", [".cpg", ".shx"]),
    "DOS shapefile": _shapefile("cp850"),
    "ESRI .prj in feet, off its meridian": _shapefile(crs=FEET),
    "GeoJSON": _in(4326, ".geojson"),
    "GeoJSON with a byte-order mark": _recoded_geojson("utf-8-sig"),
    "GeoJSON in UTF-16": _recoded_geojson("utf-16"),
    "FlatGeobuf": _driver(".fgb", SPATIAL_INDEX="NO"),
    "KML": _kml,
    "KML with a schema": lambda frame, stem: _kml(frame, stem, "KML"),
    "KMZ": _kmz,
    "GML": _driver(".gml"),
    "GML with latitude first": _in(4326, ".gml"),
    "FileGDB": _driver(".gdb", driver="OpenFileGDB"),
    "zipped FileGDB": _zipped_geodatabase,
    "MapInfo TAB": _in(32631, ".tab", driver="MapInfo File"),
    "MapInfo MIF": _in(32631, ".mif", driver="MapInfo File"),
    "CSV": _csv(),
    "CSV from a European Excel": _csv("cp1252", "Dépôt;;\n;;\n", sep=";", decimal=","),
    "CSV in UTF-16 with tabs": _csv("utf-16", sep="\t"),
    "CSV with loose headings": _csv(
        "utf-8-sig", rename=lambda c: f" {c.upper().replace('_', '-')} "
    ),
    "xlsx": _xlsx,
    "Web Mercator": _in(3857),
    "northing first": _in(3035),
    "the next UTM zone": _in(32632),
    "pounds and feet": _pounds,
    "3D": _reshaped(lambda shape: shapely.force_3d(shape, 600)),
    "measured": _measured,
    "multipart": _reshaped(_multi),
    "collections": _reshaped(lambda shape: shapely.GeometryCollection([shape])),
}


def saved_as(way, layers, folder):
    return {role: WAYS[way](frame, folder / role) for role, frame in layers.items()}


def assert_same_site(study, expected, within_m=0.05):
    def assert_near(ours, theirs):
        assert shapely.hausdorff_distance(ours, theirs).max(initial=0) < within_m
        assert shapely.area(ours) == pytest.approx(shapely.area(theirs), rel=0.02, abs=0.2)

    def facts(magazine):
        [stock], store = magazine.store.stock, magazine.store
        words = magazine.id, store.type, stock.division, stock.munition, magazine.strength
        sizes = store.length_m, store.width_m, store.height_m, store.wall_m
        return words, (*sizes, stock.neq_kg, magazine.front_azimuth_deg, magazine.frequency * 1e5)

    assert study.frame.local == expected.frame.local
    for ours, theirs in zip(study.magazines, expected.magazines, strict=True):
        assert facts(ours)[0] == facts(theirs)[0]
        assert facts(ours)[1] == pytest.approx(facts(theirs)[1], rel=3e-3)
        assert_near([ours.outline], [theirs.outline])
    for ours, theirs in zip(study.barricades, expected.barricades, strict=True):
        assert (ours.id, ours.height_m) == (theirs.id, pytest.approx(theirs.height_m))
        assert_near([ours.geometry], [theirs.geometry])
    for role in ("buildings", "population"):
        ours, theirs = getattr(study, role), getattr(expected, role)
        assert_near(ours.geometry.to_numpy(), theirs.geometry.to_numpy())
        pd.testing.assert_frame_equal(
            *(t.drop(columns=["origin", "geometry"]) for t in (ours, theirs))
        )
