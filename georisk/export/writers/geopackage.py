"""The vector results in the CRS of the results, with the styles that QGIS loads from them."""

from pathlib import Path

import numpy as np
import pyogrio

from georisk.export.legend import dimensions_of
from georisk.export.outcome import Options, Outcome
from georisk.export.qgis.vector_styles import vector_qml
from georisk.export.style_table import embed_styles
from georisk.export.themes import themes_of

_TYPES = ("Point", "LineString", "Polygon")


def write(outcome: Outcome, folder: Path, options: Options) -> None:
    path = folder / "results.gpkg"
    themes = themes_of(outcome)
    styles = []
    for name, layer in outcome.layers.items():
        theme = themes[name]
        dimensions = [int(d) for d in np.unique(dimensions_of(layer)) if d >= 0]
        kind, multi = None, None
        if not dimensions:
            dimensions = [theme.dimension]
            kind = ("Multi" if theme.dimension else "") + _TYPES[theme.dimension]
        elif len(dimensions) == 1 and layer.geom_type.nunique() > 1:
            # Left mixed, single and multiple parts would make a layer of no declared type.
            multi = True
        pyogrio.write_dataframe(
            layer.to_crs(outcome.study.frame.crs),
            path,
            layer=name,
            geometry_type=kind,
            promote_to_multi=multi,
            # Programs built on GDAL before 3.7 warn of any later version.
            dataset_options={"VERSION": "1.2"},
            layer_options={"DESCRIPTION": theme.title},
        )
        styles.append((name, "georisk", vector_qml(theme, dimensions), theme.title))
    embed_styles(path, styles)
