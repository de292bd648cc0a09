"""The table, the plot and the layer of `georisk barricade`."""

import math
from pathlib import Path

import pyogrio
from geopandas import GeoDataFrame
from matplotlib.figure import Figure

from georisk.export import palette
from georisk.export.remedy_files import GEOPACKAGE, own_folder, save
from georisk.export.writers.tables import write_csv
from georisk.licensing.barricade import Advice

_LEAST_SHOWN = 1e-12


def write_advice(advice: Advice, folder: Path) -> list[Path]:
    with own_folder(folder) as stage:
        write_csv(stage / "barricade.csv", advice.table)
        save(_plot(advice), stage / "barricade.svg")
        if advice.lowest and advice.lowest.barricade:
            frame = advice.study.frame
            layer = GeoDataFrame([vars(advice.lowest.barricade)], crs=frame.local).to_crs(frame.crs)
            path = stage / "barricade.gpkg"
            pyogrio.write_dataframe(layer, path, layer="barricades", dataset_options=GEOPACKAGE)
        names = sorted(path.name for path in stage.iterdir())
    return [folder / name for name in names]


def _plot(advice: Advice) -> Figure:
    figure = Figure(figsize=(6.5, 4.5), layout="constrained")
    axes = figure.add_subplot(yscale="log")
    table = advice.table.assign(risk=advice.table["individual_risk"].clip(lower=_LEAST_SHOWN))
    groups = table.groupby("standoff_m")
    for (standoff_m, rows), colour, marker in zip(groups, palette.SERIES, "osD", strict=False):
        heights, risks = [0, *rows["height_m"]], [table["risk"][0], *rows["risk"]]
        axes.plot(
            heights, risks, marker=marker, ms=4, color=colour, label=f"Crest at {standoff_m:g} m"
        )
    if math.isfinite(advice.aim.limit):
        axes.axhline(advice.aim.limit, color=palette.CRITERION, linestyle="--", label="Limit")
    if advice.lowest:
        place = advice.lowest.height_m, max(advice.lowest.risk, _LEAST_SHOWN)
        axes.plot(*place, "o", ms=12, mfc="none", color=palette.INK, label="Lowest that will do")
    axes.set(xlabel="Height of the barricade, m", ylabel="Individual risk, per year")
    title = f"A barricade beside {advice.magazine}\nRisk at {advice.aim.name}"
    axes.set_title(title, fontsize=10, parse_math=False)
    axes.grid(color=palette.RULE)
    axes.legend(fontsize=8)
    return figure
