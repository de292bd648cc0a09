"""The vector results, in the CRS of the results."""

from pathlib import Path

import pyogrio

from georisk.export.outcome import Options, Outcome


def write(outcome: Outcome, folder: Path, options: Options) -> None:
    for name, layer in outcome.layers.items():
        projected = layer.to_crs(outcome.study.frame.crs)
        pyogrio.write_dataframe(projected, folder / "results.gpkg", layer=name)
