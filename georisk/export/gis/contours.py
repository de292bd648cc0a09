"""The contours as RFC 7946 GeoJSON, and on request for other systems."""

from collections.abc import Callable, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element

import pyogrio
import shapely
from geopandas import GeoDataFrame

from georisk.errors import StudyError
from georisk.export import palette
from georisk.export.markup import as_text, tag
from georisk.export.outcome import Options, Outcome
from georisk.export.wording import power_of_ten
from georisk.study.frame import WGS84

_KML_OPACITY = 0.4


def write(outcome: Outcome, folder: Path, options: Options) -> None:
    formats = check_formats(options.contours)
    contours = outcome.layers["contours"].to_crs(WGS84)
    pyogrio.write_dataframe(contours, folder / "contours.geojson", layer_options={"RFC7946": "YES"})
    for suffix in formats:
        _FORMATS[suffix](outcome, folder / f"contours.{suffix}")


def check_formats(formats: Sequence[str]) -> tuple[str, ...]:
    """The formats asked for, each once. An entry may list several, with commas."""
    words = (word.strip().lower() for entry in formats for word in str(entry).split(","))
    # GeoJSON is always written, so to ask for it is no mistake.
    asked = tuple(dict.fromkeys(word for word in words if word not in ("", "geojson")))
    for word in asked:
        if word not in _FORMATS:
            raise StudyError(
                f'Contours cannot be written as "{word}". Choose from: {", ".join(_FORMATS)}.'
            )
    return asked


def _write_shapefile(outcome: Outcome, path: Path) -> None:
    contours = outcome.layers["contours"].to_crs(outcome.study.frame.crs)
    # A shapefile's numbers have no exponent, and many programs would show every level as 0.00.
    contours["label"] = contours["level"].map("{:.0e}".format).astype(object)
    contours["area_m2"] = contours["area_m2"].round().astype("int64")
    pyogrio.write_dataframe(contours, path, geometry_type="MultiPolygon")


def _write_dxf(outcome: Outcome, path: Path) -> None:
    """Closed lines, on a drawing layer for each level."""
    contours = outcome.layers["contours"].to_crs(outcome.study.frame.crs)
    rows = [
        (f"RISK_{level:.0E}", shapely.LineString(ring))
        for level, shape in zip(contours["level"], contours.geometry, strict=True)
        for ring in shapely.get_rings(shapely.get_parts(shape))
    ]
    lines = GeoDataFrame(rows, columns=["Layer", "geometry"], crs=contours.crs)
    pyogrio.write_dataframe(lines, path, geometry_type="LineString")


def _write_kml(outcome: Outcome, path: Path) -> None:
    contours = outcome.layers["contours"].to_crs(WGS84)
    marks = map(_placemark, contours["level"], contours.geometry)
    document = tag("Document", tag("name", outcome.study.name), *marks)
    root = tag("kml", document, xmlns="http://www.opengis.net/kml/2.2")
    path.write_text('<?xml version="1.0" encoding="UTF-8"?>\n' + as_text(root), "utf-8")


def _placemark(level: float, shape: shapely.Geometry) -> Element:
    def colour(rgb: str, opacity: float) -> Element:
        return tag("color", bytes([round(255 * opacity), *bytes.fromhex(rgb[1:])[::-1]]).hex())

    def boundary(side: str, ring: shapely.LinearRing) -> Element:
        points = " ".join(f"{x:.7f},{y:.7f}" for x, y in shapely.get_coordinates(ring).tolist())
        return tag(f"{side}BoundaryIs", tag("LinearRing", tag("coordinates", points)))

    polygons = (
        tag("Polygon", boundary("outer", p.exterior), *(boundary("inner", r) for r in p.interiors))
        for p in shapely.get_parts(shapely.orient_polygons(shape))
    )
    style = tag(
        "Style",
        tag("LineStyle", colour(palette.RISK_LINE[level], 1), tag("width", "2")),
        tag("PolyStyle", colour(palette.RISK[level], _KML_OPACITY)),
    )
    return tag(
        "Placemark",
        tag("name", f"Individual risk {power_of_ten(level)} a year or more"),
        style,
        tag("ExtendedData", tag("Data", tag("value", f"{level:.0e}"), name="level")),
        tag("MultiGeometry", *polygons),
    )


_FORMATS: dict[str, Callable[[Outcome, Path], None]] = {
    "shp": _write_shapefile,
    "kml": _write_kml,
    "dxf": _write_dxf,
}
