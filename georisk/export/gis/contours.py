"""The contours as RFC 7946 GeoJSON, and on request for other systems."""

from collections.abc import Sequence
from pathlib import Path

import pyogrio
import shapely
from geopandas import GeoDataFrame

from georisk.errors import StudyError
from georisk.export.markup import render
from georisk.export.outcome import Options, Outcome
from georisk.export.wording import power_of_ten
from georisk.study.frame import WGS84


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
    def coordinates(ring: shapely.LinearRing) -> str:
        return " ".join(f"{x:.7f},{y:.7f}" for x, y in shapely.get_coordinates(ring).tolist())

    contours = [
        (
            row.level,
            power_of_ten(row.level),
            shapely.get_parts(shapely.orient_polygons(row.geometry)),
        )
        for row in outcome.layers["contours"].to_crs(WGS84).itertuples()
    ]
    text = render(
        "export/gis/kml.xml", name=outcome.study.name, contours=contours, coordinates=coordinates
    )
    path.write_text(text, "utf-8")


_FORMATS = {"shp": _write_shapefile, "kml": _write_kml, "dxf": _write_dxf}
