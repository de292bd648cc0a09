"""Small fictional sites for tests, placed in true metres east and north of a fixed origin."""

import io
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

import shapely
from geopandas import GeoDataFrame

from georisk import Study
from georisk.cli import main

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
DEMO = ROOT / "data" / "demo" / "study.toml"
# True to scale, with grid north at true north, and with the site's origin at (0, 0).
CRS = "+proj=tmerc +lat_0=55 +lon_0=3 +datum=WGS84 +units=m"


def frame(*rows, crs=CRS):
    """Rows are dicts with a `geometry`, or with `at`: (east, north)."""
    rows = [dict(row) for row in rows]
    for row in rows:
        at = row.pop("at", (0, 0))
        row.setdefault("geometry", shapely.Point(at))
    return GeoDataFrame(rows, crs=crs)


def magazine(**fields):
    usual = {
        "id": "M1",
        "type": "open_stack",
        "neq_kg": 1000,
        "frequency": 1e-5,
        "munition": "bare",
    }
    return usual | fields


def study(*magazines, **layers_and_settings):
    return Study.from_frames(frame(*magazines), **layers_and_settings)


def ring(radius_m):
    return shapely.LineString(shapely.Point(0, 0).buffer(radius_m, quad_segs=90).exterior)


def write_study(folder, text="", **layers):
    """Saves frames as GeoPackages beside a study file that begins with `text`."""
    for role, layer in layers.items():
        layer.to_file(folder / f"{role}.gpkg")
        text += f'\n[layers.{role}]\npath = "{role}.gpkg"\n'
    (folder / "study.toml").write_text(text, "utf-8")
    return folder / "study.toml"


class Ran(NamedTuple):
    status: int
    out: str
    err: str


def georisk(*arguments):
    """Runs the command line in this process."""
    out, err = io.StringIO(), io.StringIO()
    status = 0
    with redirect_stdout(out), redirect_stderr(err):
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code or 0
    return Ran(status, out.getvalue(), err.getvalue())
