"""The vector results in the CRS of the results, with the styles that QGIS loads from them."""

import sqlite3
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import Any

import pyogrio
from geopandas import GeoDataFrame

from georisk.export.outcome import Options, Outcome
from georisk.export.qgis.styles import vector_qml
from georisk.export.themes import GEOMETRY_TYPES
from georisk.study.files.local import offline

_VERSION = {"VERSION": "1.2"}  # programs built on GDAL before 3.7 warn of any later one
_STYLE_TABLE = """
PRAGMA synchronous = OFF;
CREATE TABLE layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    f_table_catalog TEXT(256) DEFAULT '', f_table_schema TEXT(256) DEFAULT '',
    f_table_name TEXT(256), f_geometry_column TEXT(256) DEFAULT 'geom',
    styleName TEXT(30), styleQML TEXT, styleSLD TEXT, useAsDefault BOOLEAN DEFAULT 1,
    description TEXT, owner TEXT(30), ui TEXT(30), update_time DATETIME
);
INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id)
    VALUES ('layer_styles', 'attributes', 'layer_styles', 0);
-- A fixed date, so that the same study gives the same bytes.
UPDATE gpkg_contents SET last_change = '1980-01-01T00:00:00.000Z';
"""


def write(outcome: Outcome, folder: Path, options: Options) -> None:
    path, frame, styles = folder / "results.gpkg", outcome.study.frame, []
    for name, layer in outcome.layers.items():
        theme = outcome.themes[name]
        dimensions = theme.dimensions_in(layer)
        empty = ("Multi" if theme.dimension else "") + GEOMETRY_TYPES[theme.dimension]
        write_layer(
            path,
            name,
            layer.set_geometry(frame.geometry_to_results(layer.geometry.to_numpy()), crs=frame.crs),
            geometry_type=None if len(layer) else empty,
            # A mix of single and multiple parts would give the layer no geometry type.
            promote_to_multi=len(dimensions) == 1 and layer.geom_type.nunique() > 1,
            layer_options={"DESCRIPTION": theme.title},
        )
        styles.append((name, "georisk", vector_qml(theme, dimensions), theme.title))
    embed_styles(path, styles)


def write_layer(path: Path, name: str, layer: GeoDataFrame, **options: Any) -> None:
    # GDAL would otherwise wait for the disk after each statement, and hold the GIL meanwhile.
    with offline(OGR_SQLITE_SYNCHRONOUS="OFF"):
        pyogrio.write_dataframe(layer, path, name, "GPKG", dataset_options=_VERSION, **options)


def embed_styles(path: Path, styles: Iterable[tuple[str, str, str, str]]) -> None:
    """Each is a layer's name, the style's name, its QML and its description."""
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript(_STYLE_TABLE)
        database.executemany(
            "INSERT INTO layer_styles (f_table_name, styleName, styleQML, description) "
            "VALUES (?, ?, ?, ?)",
            styles,
        )
