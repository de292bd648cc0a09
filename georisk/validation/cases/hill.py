"""The throw kernel beside the Monte Carlo, over the demo's hill."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoDataFrame
from matplotlib.axes import Axes

from georisk.export import palette
from georisk.study.model import Study, load_study
from georisk.validation.against_simulation import Pair, Sectors, compare
from georisk.validation.simulation import ground_of_raster
from georisk.validation.table import Row, Section, Target, text_of

WALL_DEBRIS = {
    "material": "concrete",
    "count": 50_000,
    "mass_kg": 1.08,
    "velocity_m_s": 150,
    "height_m": 1.5,
    "elevation_deg": {"mean": 5, "sd": 10},
}
_MAGAZINES = {
    "Own source": ({"type": "trial"}, 100_000),
    "Built-in": ({"type": "concrete", "munition": "steel"}, 25_000),
}
_EDGES_M = np.arange(60.0, 701.0, 40.0)
WITHIN_ERROR = Target("up to 1.5", 0.0, 1.5)


def demo_hill(demo_folder: Path) -> Section:
    text = text_of("demo_hill")
    demo, terrain = load_study(demo_folder / "study.toml"), demo_folder / "terrain.tif"
    places = [demo.frame.to_results(m.x_m, m.y_m) for m in demo.magazines]
    turn = np.radians(np.arange(15.0, 360.0, 30.0))
    rises = [ground_of_raster(terrain, *p)(200 * np.sin(turn), 200 * np.cos(turn)) for p in places]
    nearest, uphill = np.unravel_index(np.argmax(rises), np.shape(rises))
    place = places[nearest]
    ground, shown = ground_of_raster(terrain, *place), {}
    rows: list[Row] = []
    for name, (fields, draws) in _MAGAZINES.items():
        row = {"id": "M", "neq_kg": 5000, "frequency": 1e-5, "front_azimuth": 0} | fields
        layer = GeoDataFrame([row], geometry=[shapely.Point(place)], crs=demo.frame.crs)
        for ricochet in (False, True):
            study = Study.from_frames(
                layer,
                terrain=str(terrain),
                models={"ricochet": ricochet},
                magazine_types={"trial": {"sources": [WALL_DEBRIS]}},
            )
            found = compare(study, Sectors(_EDGES_M, 12), draws, ground)
            pairs = {"ground": found.ground, "vertical": found.vertical}
            why = text["along_bearings"] if ricochet else ""
            if name == "Built-in":
                why = text["smoothed"]
                pairs["vertical, 79 J or more"] = found.hazardous_vertical
            case = f"{name}, {'with' if ricochet else 'no'} ricochet"
            rows += _rows(case, pairs, why)
            shown[name] = found.vertical

    def plot(profile: Axes, *panels: Axes) -> None:
        along, middles = np.arange(0.0, 700.0, 5.0), (_EDGES_M[1:] + _EDGES_M[:-1]) / 2
        ways = {"Towards the hill": uphill, "Away from it": (uphill + 6) % 12}
        for colour, (way, sector) in zip(palette.SERIES, ways.items(), strict=False):
            height = ground(along * np.sin(turn[sector]), along * np.cos(turn[sector]))
            profile.plot(along, height, color=colour, label=way)
            for panel, pair in zip(panels, shown.values(), strict=True):
                panel.plot(middles, pair.kernel[sector], color=colour)
                density, variance, _ = (part[sector] for part in pair.simulated)
                panel.errorbar(middles, density, variance**0.5, fmt="o", ms=3, color=colour)
        profile.set(xlabel="Range, m", ylabel="Ground, m")
        for panel, name in zip(panels, shown, strict=True):
            panel.set(xlabel="Range, m", ylabel="Pieces per vertical m²")
            panel.set(yscale="log", ylim=(1e-4, 1e2))
            panel.set_title(f"{name}: kernel (lines), simulation", fontsize="medium")

    return Section(text, rows, (plot, 3))


def _rows(case: str, pairs: dict[str, Pair], why: str) -> Iterator[Row]:
    for kind, pair in pairs.items():
        ours, simulated = pair.totals
        off = 100 * np.percentile(np.abs(pair.ratios - 1), 90)
        scatter = f"{case}, {kind}: scatter (nine cells in ten within {5 * np.ceil(off / 5):.0f}%)"
        total, source = f"{case}, {kind}: sum over the cells", "Monte Carlo"
        yield Row(total, simulated, ours, "", Target.within(0.05), source, why_missed=why)
        yield Row(scatter, 1, pair.scatter, "", WITHIN_ERROR, source, why_missed=why)
