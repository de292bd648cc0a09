"""The files of `georisk barricade` and `georisk compare`."""

import json
import math
from pathlib import Path
from typing import Literal

import numpy as np
import pyogrio
import shapely
from geopandas import GeoDataFrame
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from rasterio.transform import array_bounds

from georisk.errors import StudyError
from georisk.export import palette
from georisk.export.figures.charts import FIRST_N, fn_steps
from georisk.export.figures.lettering import drawable, plain_chart, svg_of
from georisk.export.folder import replacing, require_no_run
from georisk.export.gis.geopackage import write_layer
from georisk.export.gis.geotiff import write_raster
from georisk.export.gis.tables import write_csv
from georisk.export.themes import fn_view
from georisk.export.wording import power_of_ten
from georisk.licensing.verdict import WORST_FIRST
from georisk.remedies.barricade import Advice
from georisk.remedies.comparison import Comparison, Stored
from georisk.risk.maps.rasters import Raster
from georisk.study.files.local import local_path, offline
from georisk.study.labels import short_names

_LEAST_SHOWN = 1e-12
_DASHES: dict[str, Literal["--", "-"]] = {"a": "--", "b": "-"}
_STEPS = (1e-8, 1e-7, 1e-6, 1e-5)
_MOST_PIXELS = 1500


def write_advice(advice: Advice, folder: Path) -> list[Path]:
    require_no_run(folder)
    with replacing(folder) as stage:
        write_csv(stage / "barricade.csv", advice.table)
        (stage / "barricade.svg").write_text(svg_of(_plot(advice)), "utf-8")
        if advice.lowest and advice.lowest.barricade:
            frame = advice.study.frame
            layer = GeoDataFrame([vars(advice.lowest.barricade)], crs=frame.local).to_crs(frame.crs)
            write_layer(stage / "barricade.gpkg", "barricades", layer)
        names = sorted(path.name for path in stage.iterdir())
    return [folder / name for name in names]


def _plot(advice: Advice) -> Figure:
    title = f"A barricade beside {drawable(advice.magazine)}\nRisk at {drawable(advice.aim.name)}"
    figure, axes = plain_chart(title, "Height of the barricade, m", "Individual risk, per year")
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
    axes.legend(fontsize=8)
    return figure


def conditions_in(stored: Stored) -> list[str] | None:
    """None if the results are from before a verdict had conditions."""
    verdict = json.loads((stored.folder / "summary.json").read_bytes())["verdict"]
    conditions = verdict.get("conditions")
    if stored.result not in WORST_FIRST or not isinstance(conditions, list | None):
        raise StudyError(f"The verdict in {stored.folder} is damaged. Run the study again.")
    return conditions


def names_in(stored: Stored, layer: str) -> dict[str, str]:
    """What to call each building or zone, by its id."""
    with offline():
        path = local_path(stored.folder, "results.gpkg", str(stored.folder))
        table = pyogrio.read_dataframe(path, layer=layer, read_geometry=False)
    return dict(zip(table["id"], short_names(table), strict=True))


def write_comparison(comparison: Comparison, folder: Path) -> list[Path]:
    require_no_run(folder)
    with replacing(folder) as stage:
        values, transform, crs = comparison.difference
        raster = Raster(values, "Individual risk outdoors, B less A", "per year")
        write_raster(stage / "risk_difference.tif", raster, transform, crs.to_wkt(), np.nan)
        for name, layer in comparison.layers.items():
            kind = None if len(layer) else "MultiPolygon"
            write_layer(stage / "comparison.gpkg", name, layer, geometry_type=kind)
        _map(comparison).savefig(stage / "comparison.png", dpi=150)
        (stage / "fn_curves.svg").write_text(svg_of(_fn_curves(comparison)), "utf-8")
        names = sorted(path.name for path in stage.iterdir())
    return [folder / name for name in names]


def _names(comparison: Comparison) -> dict[str, str]:
    """Dollar signs are escaped, or they would start a formula."""
    names = {key: drawable(getattr(comparison, key).folder.resolve().name) for key in "ab"}
    return {key: f"{key.upper()}: {name}".replace("$", r"\$") for key, name in names.items()}


def _map(comparison: Comparison) -> Figure:
    figure = Figure(figsize=(8.5, 7.5), layout="compressed")
    axes = figure.add_subplot()
    values, transform, _ = comparison.difference
    west, south, east, north = array_bounds(*values.shape, transform)
    lower, higher = palette.RAMPS["overpressure"].colours, tuple(palette.RISK.values())
    colours = ListedColormap([*lower[3::-1], palette.PAPER, *higher[:4]])
    edges = [*(-step for step in reversed(_STEPS)), *_STEPS]
    stride = max(values.shape) // _MOST_PIXELS + 1
    image = axes.imshow(
        values[::stride, ::stride],
        colours.with_extremes(bad=palette.RULE),
        BoundaryNorm(edges, colours.N, extend="both"),
        extent=(west, east, south, north),
        interpolation="nearest",
        aspect=-transform.a / transform.e,
    )
    bar = figure.colorbar(image, shrink=0.7, label="Individual risk, B less A, per year")
    bar.set_ticks(edges, labels=[f"{'+' if e > 0 else '−'}{power_of_ten(abs(e))}" for e in edges])
    key = _draw_contours(axes, comparison)
    for name, marker in (("changed_buildings", "s"), ("changed_zones", "D")):
        x, y = shapely.get_coordinates(comparison.layers[name].representative_point()).T
        if len(x):
            label = name.replace("_", " ").capitalize()
            key += axes.plot(x, y, marker, ms=4, mec=palette.PAPER, color=palette.INK, label=label)
    axes.set(xlim=(west, east), ylim=(south, north))
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.tick_params(labelsize=8)
    figure.legend(handles=key, loc="outside lower center", ncols=5, fontsize=8, frameon=False)
    return figure


def _draw_contours(axes: Axes, comparison: Comparison) -> list[Line2D]:
    contours = comparison.layers["contours"]
    for row in contours.itertuples():
        for ring in shapely.get_rings(shapely.get_parts(row.geometry)):
            colour = palette.RISK_LINE.get(row.level, palette.INK)
            axes.plot(*ring.xy, color=colour, linestyle=_DASHES[row.result], linewidth=0.9)
    results = [
        Line2D([], [], color=palette.INK, linestyle=_DASHES[key], label=name)
        for key, name in _names(comparison).items()
    ]
    return results + [
        Line2D([], [], color=colour, label=f"{power_of_ten(level)} a year")
        for level, colour in palette.RISK_LINE.items()
        if level in set(contours["level"])
    ]


def _fn_curves(comparison: Comparison) -> Figure:
    curves, criterion = (comparison.a.fn_curve, comparison.b.fn_curve), comparison.b.criteria.fn
    views = [fn_view(curve["frequency"].to_numpy(), np.empty(0), criterion) for curve in curves]
    decades, highest, lowest = np.transpose(views)
    most = 10 ** decades.max()
    titles = "Deaths among the public, N", "Frequency of N or more, per year"
    figure, axes = plain_chart(
        "", *titles, xscale="log", xlim=(FIRST_N, most), ylim=(lowest.min(), 2 * highest.max())
    )
    for curve, colour, (key, name) in zip(
        curves, palette.SERIES, _names(comparison).items(), strict=False
    ):
        axes.plot(*fn_steps(curve["frequency"]), color=colour, linestyle=_DASHES[key], label=name)
    if criterion:
        style = "o" if criterion.slope is None else ":"
        axes.plot(*criterion.points(most), style, color=palette.CRITERION, label=criterion.label)
    axes.legend(fontsize=8)
    return figure
