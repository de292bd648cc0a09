"""A raster's colours, for QGIS."""

from xml.etree.ElementTree import Element

import numpy as np

from georisk.export import palette
from georisk.export.legend import bands_of, power_of_ten
from georisk.export.qgis.elements import VERSION
from georisk.export.xml_tree import as_text, tag
from georisk.risk.rasters import Raster
from georisk.units import PA_PER_KPA

# A plateau exactly at a level belongs to that level's band, as it does to its contour.
_JUST_BELOW = 1 - 1e-6


def raster_qml(name: str, raster: Raster) -> str:
    return as_text(tag("qgis", raster_style(name, raster), version=VERSION))


def raster_style(name: str, raster: Raster) -> Element:
    if name == "hillshade":
        stops = [_item(value, colour, "", alpha) for value, colour, alpha in palette.HILLSHADE]
        smooth = tag("rasterresampler", zoomedInResampler="bilinear", maxOversampling=2)
        return tag("pipe", _renderer(stops, "INTERPOLATED", 1.0), smooth)
    ramp = palette.RAMPS.get(name) or _ramp_for(raster)
    tops = [*(level * _JUST_BELOW for level in ramp.levels), float("inf")]
    labels = _labels(ramp.levels, raster.unit)
    bands = [_item(*band, 1.0) for band in zip(tops[1:], ramp.colours, labels, strict=True)]
    clear = _item(tops[0], palette.PAPER, "Lower", 0.0)
    return tag("pipe", _renderer([clear, *bands], "DISCRETE", palette.RISK_OPACITY))


def _ramp_for(raster: Raster) -> palette.Ramp:
    """The highest decades of a raster that the palette does not know."""
    top = np.floor(np.log10(np.nanmax(raster.values, initial=1e-30)))
    decades = top - np.arange(len(palette.GROUP_RISK))[::-1]
    return palette.Ramp(tuple((10**decades).tolist()), palette.GROUP_RISK)


def _labels(levels: tuple[float, ...], unit: str) -> list[str]:
    if unit == "Pa":
        return bands_of([f"{level / PA_PER_KPA:g}" for level in levels], " kPa")
    if unit == "per year":
        return bands_of([power_of_ten(level) for level in levels], " a year")
    return bands_of([f"{level:.2g}" for level in levels], " " + unit.replace("m2", "m²"))


def _item(value: float, colour: str, label: str, opacity: float) -> Element:
    return tag("item", value=repr(value), color=colour, label=label, alpha=round(255 * opacity))


def _renderer(items: list[Element], kind: str, opacity: float) -> Element:
    shader = tag("colorrampshader", *items, colorRampType=kind, classificationMode=2, clip=0)
    return tag(
        "rasterrenderer",
        tag("rastershader", shader),
        type="singlebandpseudocolor",
        band=1,
        opacity=opacity,
        alphaBand=-1,
    )
