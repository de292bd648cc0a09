"""The table from which QGIS loads a GeoPackage's styles."""

import sqlite3
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

_STYLE_TABLE = """
CREATE TABLE layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    f_table_catalog TEXT(256) DEFAULT '', f_table_schema TEXT(256) DEFAULT '',
    f_table_name TEXT(256), f_geometry_column TEXT(256) DEFAULT 'geom',
    styleName TEXT(30), styleQML TEXT, styleSLD TEXT, useAsDefault BOOLEAN DEFAULT 1,
    description TEXT, owner TEXT(30), ui TEXT(30), update_time DATETIME
);
INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id)
    VALUES ('layer_styles', 'attributes', 'layer_styles', 0);
"""


def embed_styles(path: Path, styles: Iterable[tuple[str, str, str, str]]) -> None:
    """Each is a layer's name, the style's name, its QML and its description."""
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript(_STYLE_TABLE)
        database.executemany(
            "INSERT INTO layer_styles (f_table_name, styleName, styleQML, description) "
            "VALUES (?, ?, ?, ?)",
            styles,
        )
