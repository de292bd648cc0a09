"""The contours as RFC 7946 GeoJSON."""

from pathlib import Path

import pyogrio

from georisk.export.outcome import Options, Outcome
from georisk.study.frame import WGS84


def write(outcome: Outcome, folder: Path, options: Options) -> None:
    contours = outcome.layers["contours"].to_crs(WGS84)
    pyogrio.write_dataframe(contours, folder / "contours.geojson", layer_options={"RFC7946": "YES"})
