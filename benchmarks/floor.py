"""The least that any such tool must do: python floor.py LAYERS.gpkg OUTPUT_FOLDER."""

import importlib
import sys
from pathlib import Path

DEPENDENCIES = (
    *("numpy", "scipy.special", "scipy.sparse", "geopandas", "pyogrio", "shapely", "pyproj"),
    *("rasterio", "folium", "pydantic", "typer", "rich.progress", "contourpy"),
    *("matplotlib.figure", "jinja2", "typst"),
)
CELLS_ACROSS = 2000


def main(layers: str, output: str) -> None:
    for name in DEPENDENCIES:
        importlib.import_module(name)
    import numpy as np
    import pyogrio
    import rasterio

    Path(output).mkdir(exist_ok=True)
    for name, _ in pyogrio.list_layers(layers):
        layer = pyogrio.read_dataframe(layers, layer=name)
        pyogrio.write_dataframe(layer, Path(output, "layers.gpkg"), layer=name)
    noise = np.random.default_rng(0).random((1, CELLS_ACROSS, CELLS_ACROSS), np.float32)
    place = {"crs": layer.crs.to_wkt(), "transform": rasterio.Affine(2.5, 0, 0, 0, -2.5, 0)}
    size = {"width": CELLS_ACROSS, "height": CELLS_ACROSS, "count": 1, "dtype": "float32"}
    path = Path(output, "noise.tif")
    with rasterio.open(path, "w", "COG", compress="deflate", **place, **size) as file:
        file.write(noise)


if __name__ == "__main__":
    main(*sys.argv[1:])
