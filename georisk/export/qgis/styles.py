"""Themes and rasters as QGIS's styles, and the XML that layouts and projects share with them."""

import math
from collections.abc import Collection
from xml.etree.ElementTree import Element

from georisk.export import palette
from georisk.export.markup import as_text, tag
from georisk.export.palette import Symbol
from georisk.export.themes import LINE, POINT, POLYGON, Key, Theme
from georisk.export.wording import bands_of, power_of_ten
from georisk.risk.maps.rasters import Raster
from georisk.units import PA_PER_KPA

VERSION = "3.22.0"
"""The oldest QGIS that reads these files. Later ones upgrade them as they load."""
FONT = "Arial"
_AROUND_POINT, _ALONG_LINE = 0, 2  # QGIS's label placements
# A plateau exactly at a level belongs to that level's band, as it does to its contour.
_JUST_BELOW = 1 - 1e-6


def rgba(colour: str, opacity: float = 1.0) -> str:
    return ",".join(map(str, [*bytes.fromhex(colour[1:]), round(255 * opacity)]))


def options(**values: object) -> Element:
    entries = (tag("Option", type="QString", name=k, value=v) for k, v in values.items())
    return tag("Option", *entries, type="Map")


def text_style(
    size: float, colour: str = palette.INK, halo: bool = False, **more: object
) -> Element:
    buffer = tag(
        "text-buffer",
        bufferDraw=int(halo),
        bufferSize=0.7,
        bufferSizeUnits="MM",
        bufferColor=rgba(palette.PAPER),
        bufferOpacity=0.85,
    )
    font = {"fontFamily": FONT, "fontSize": size, "fontSizeUnit": "Point", "fontWeight": 50}
    return tag("text-style", buffer, textColor=rgba(colour), textOpacity=1, **(font | more))


def vector_qml(theme: Theme, dimensions: Collection[int], *more: Element) -> str:
    """A style file. A layer that mixes points and polygons has a symbol for each."""
    parts = vector_style(theme, dimensions)
    return as_text(tag("qgis", *parts, *more, version=VERSION, labelsEnabled=1))


def vector_style(theme: Theme, dimensions: Collection[int]) -> list[Element]:
    rules, symbols = tag("rules", key="root"), tag("symbols")
    # Spelt out, as QGIS allows only one ELSE rule and a mixed layer would need two.
    others = " OR ".join(f"({_filter(key)})" for key in theme.keys if not key.is_rest)
    rest = f"NOT coalesce({others}, false)" if others else ""
    for order, key in reversed(list(enumerate(theme.keys))):
        for dimension in dimensions:
            name = str(len(symbols))
            rules.append(
                tag("rule", key=name, symbol=name, label=key.label, filter=_filter(key) or rest)
            )
            symbols.append(_symbol(name, key, dimension, order))
    renderer = tag("renderer-v2", rules, symbols, type="RuleRenderer", symbollevels=1)
    if theme.merged:
        renderer = tag("renderer-v2", renderer, type="mergedFeatureRenderer")
    return [renderer, *_labels(theme)]


def _filter(key: Key) -> str:
    def literal(value: str | float) -> str:
        if isinstance(value, str):
            return "'" + value.replace("\\", "\\\\").replace("'", "''") + "'"
        return repr(float(value))

    tests = [f'"{column}" = {literal(value)}' for column, value in key.equal.items()]
    if key.between:
        column, least, beyond = key.between
        tests.append(f'"{column}" >= {literal(least)}')
        if math.isfinite(beyond):
            tests.append(f'"{column}" < {literal(beyond)}')
    return " AND ".join(tests)


def _symbol(name: str, key: Key, dimension: int, order: int) -> Element:
    symbol = key.symbol
    if dimension == POINT:
        layers = [_marker(symbol, key.diameter)]
    elif key.leader is not None:
        end = _layer("MarkerLine", placement="lastvertex", rotate=0)
        end.append(tag("symbol", _marker(symbol, key.diameter), name=f"@{name}@0", type="marker"))
        layers = [stroke(Symbol(symbol.line, key.leader)), end] if key.leader else [end]
    elif dimension == LINE or not symbol.fill:
        layers = [stroke(symbol)]
    else:
        layers = [_fill(symbol), stroke(symbol)]
    for layer in layers:
        layer.set("pass", str(order))
    kind = {POINT: "marker", LINE: "line", POLYGON: "fill"}[dimension]
    return tag("symbol", *layers, name=name, type=kind, alpha=1, clip_to_extent=1)


def _layer(kind: str, **properties: object) -> Element:
    return tag("layer", options(**properties), enabled=1, **{"class": kind})


def stroke(symbol: Symbol) -> Element:
    return _layer(
        "SimpleLine",
        line_color=rgba(symbol.line),
        line_width=symbol.width,
        line_width_unit="Point",
        joinstyle="round",
        capstyle="flat",
        use_custom_dash=int(bool(symbol.dashes)),
        customdash=";".join(map(str, symbol.dashes or (1, 1))),
        customdash_unit="Point",
    )


def _fill(symbol: Symbol) -> Element:
    return _layer(
        "SimpleFill",
        color=rgba(symbol.fill or symbol.line, symbol.opacity),
        style="b_diagonal" if symbol.hatched else "solid",
        outline_style="no",
    )


def _marker(symbol: Symbol, diameter: float) -> Element:
    return _layer(
        "SimpleMarker",
        name="circle",
        color=rgba(symbol.fill or symbol.line, symbol.opacity),
        outline_color=rgba(symbol.line),
        outline_width=min(symbol.width, 1),
        outline_width_unit="Point",
        size=diameter,
        size_unit="Point",
    )


def _labels(theme: Theme) -> list[Element]:
    def rule(text: Element, place: Element, obstacle: int, **attributes: str) -> Element:
        shown = tag(
            "rendering", drawLabels=1, obstacle=obstacle, obstacleFactor=2, upsidedownLabels=0
        )
        return tag("rule", tag("settings", text, tag("text-format"), place, shown), **attributes)

    rules = []
    if theme.labelled:
        name = "coalesce(attribute('name'), \"id\")"
        text = text_style(8, palette.INK, halo=True, fieldName=name, isExpression=1)
        place = tag("placement", placement=_AROUND_POINT, dist=2, distUnits="MM", priority=8)
        rules.append(rule(text, place, obstacle=1, key="names"))
    for key in (key for key in theme.keys if key.tag):
        text = text_style(9, key.symbol.line, halo=True, fieldName=f"'{key.tag}'", isExpression=1)
        text.set("fontWeight", "75")
        place = tag("placement", placement=_ALONG_LINE, placementFlags=1, priority=5)
        rules.append(rule(text, place, obstacle=0, key=key.tag, filter=_filter(key)))
    return [tag("labeling", tag("rules", *rules, key="labels"), type="rule-based")] if rules else []


def raster_style(name: str, raster: Raster) -> Element:
    if name == "hillshade":
        stops = [_item(value, colour, "", alpha) for value, colour, alpha in palette.HILLSHADE]
        smooth = tag("rasterresampler", zoomedInResampler="bilinear", maxOversampling=2)
        return tag("pipe", _renderer(stops, "INTERPOLATED", 1.0), smooth)
    ramp = palette.RAMPS[name]
    tops = [*(level * _JUST_BELOW for level in ramp.levels), float("inf")]
    labels = _band_labels(ramp.levels, raster.unit)
    bands = [_item(*band, 1.0) for band in zip(tops[1:], ramp.colours, labels, strict=True)]
    clear = _item(tops[0], palette.PAPER, "Lower", 0.0)
    return tag("pipe", _renderer([clear, *bands], "DISCRETE", palette.RISK_OPACITY))


def _band_labels(levels: tuple[float, ...], unit: str) -> list[str]:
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
