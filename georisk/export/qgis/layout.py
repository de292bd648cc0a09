"""The print layout: an A3 sheet with the map, its legend and a title block."""

import base64
import math
from uuid import NAMESPACE_OID, uuid5
from xml.etree.ElementTree import Element

from pyproj import CRS

from georisk.export import palette
from georisk.export.outcome import Outcome
from georisk.export.palette import Symbol
from georisk.export.qgis.styles import FONT, stroke, text_style
from georisk.export.themes import caution_of
from georisk.export.xml_tree import tag
from georisk.units import M_PER_FT
from georisk.version import __version__

Box = tuple[float, float, float, float]
"""On the page: left, top, width and height in millimetres."""
Extent = tuple[float, float, float, float]

_PAGE, _MAP, _PICTURE, _LABEL, _LEGEND, _SCALE_BAR = 65638, 65639, 65640, 65641, 65642, 65646
_MAP_BOX = (14.0, 14.0, 300.0, 269.0)
_LEFT, _WIDTH = 324.0, 86.0
_SCALES = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5, 10)
_ROUND = (1, 2, 5, 10)
_NORTH_ARROW = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 20 44" stroke="#1f2429">'
    '<path d="M10 14 17 42 10 35 3 42Z" fill="#fff"/><path d="M10 14V35L3 42Z" fill="#1f2429"/>'
    '<path d="M6.5 11V2L13.5 11V2" fill="none" stroke-width="1.4"/></svg>'
)


def print_layout(
    outcome: Outcome, crs: CRS, view: Extent, legend: Element, imperial: bool
) -> Element:
    """`crs` is true to scale, and `view` is in it. `legend` is the tree of layers to list."""
    metres = crs.axis_info[0].unit_conversion_factor
    west, south, east, north = view
    needed = max((east - west) / _MAP_BOX[2], (north - south) / _MAP_BOX[3]) * metres * 1000
    scale = _rounded_up(needed, _SCALES)
    half_width, half_height = (side * scale / 2000 / metres for side in _MAP_BOX[2:])
    x, y = (west + east) / 2, (south + north) / 2
    result = outcome.licence.result
    credits = (
        "Scale 1:[% format_number(map_get(item_variables('map'), 'map_scale'), 0) %] on A3\n"
        f"{_verbatim(crs.name)}\n"
        "The arrow points to true north.\n"
        f"Made with georisk {__version__}. Read it with the report. "
        f"The verdict is not an approval. {caution_of(outcome)}"
    )
    arrow = "base64:" + base64.b64encode(_NORTH_ARROW.encode()).decode()
    items = [
        _map((x - half_width, y - half_height, x + half_width, y + half_height)),
        _label(
            "title", (_LEFT, 14, _WIDTH, 22), _verbatim(outcome.study.name), _title_size(outcome)
        ),
        _label("subject", (_LEFT, 36, _WIDTH, 6), "Individual risk and separation distances", 10),
        _verdict((_LEFT, 44, _WIDTH, 9), result),
        _legend((_LEFT, 57, _WIDTH, 185), legend),
        _scale_bar((_LEFT, 245, 70, 12), scale, imperial),
        _item(
            *(_PICTURE, "north", (_LEFT + _WIDTH - 9, 239, 8, 18)),
            file=arrow,
            mode=0,
            mapUuid=_uuid("map"),
            northMode=1,
        ),
        _label("credits", (_LEFT, 260, _WIDTH, 30), credits, 8),
    ]
    page = _item(_PAGE, "page", (0, 0, 420, 297), _colour("BackgroundColor", palette.PAPER))
    return tag(
        "Layout",
        tag("PageCollection", page),
        *items,
        name="Licensing map",
        units="mm",
        printResolution=300,
        worldFileMap=_uuid("map"),
    )


def _verbatim(text: str) -> str:
    """QGIS runs what stands between [% and %] in a label, and replaces $CURRENT_DATE."""
    return text.replace("[%", "[%'['%]%").replace("$CURRENT_DATE", "[%'$'%]CURRENT_DATE")


def _title_size(outcome: Outcome) -> float:
    return 17 if len(outcome.study.name) <= 48 else 11


def _rounded_up(value: float, steps: tuple[float, ...]) -> float:
    decade = 10 ** math.floor(math.log10(value))
    return next(step * decade for step in steps if step * decade >= value)


def _uuid(name: str) -> str:
    return f"{{{uuid5(NAMESPACE_OID, name)}}}"


def _item(kind: int, name: str, box: Box, /, *content: Element, **attributes: object) -> Element:
    left, top, width, height = box
    usual: dict[str, object] = {
        "position": f"{left},{top},mm",
        "size": f"{width},{height},mm",
        "visibility": 1,
        "opacity": 1,
        "frame": "false",
        "background": "false",
        "zValue": 0 if kind == _PAGE else 1,
    }
    return tag("LayoutItem", *content, type=kind, id=name, uuid=_uuid(name), **(usual | attributes))


def _colour(name: str, colour: str) -> Element:
    red, green, blue = bytes.fromhex(colour[1:])
    return tag(name, red=red, green=green, blue=blue, alpha=255)


def _font(name: str, size: float, bold: bool = False) -> Element:
    return tag(name, description=f"{FONT},{size},-1,5,{75 if bold else 50},0,0,0,0,0", style="")


def _label(name: str, box: Box, text: str, size: float) -> Element:
    font = _font("LabelFont", size, bold=name == "title"), _colour("FontColor", palette.INK)
    return _item(
        _LABEL, name, box, *font, labelText=text, halign=1, valign=32, marginX=0, marginY=0
    )


def _verdict(box: Box, result: str) -> Element:
    return _item(
        *(_LABEL, "verdict", box),
        _font("LabelFont", 12, bold=True),
        _colour("FontColor", palette.VERDICT_TEXT[result]),
        _colour("BackgroundColor", palette.VERDICT[result]),
        labelText=f"Verdict: {result}",
        background="true",
        halign=4,
        valign=128,
    )


def _map(extent: Extent) -> Element:
    west, south, east, north = extent
    interval = _rounded_up((east - west) / 8, _ROUND)
    line = tag("symbol", stroke(Symbol(palette.MUTED, 0.3)), type="line", name="", alpha=1)
    sides = {f"{side}AnnotationPosition": 1 for side in ("left", "right", "top", "bottom")}
    grid = tag(
        "ComposerMapGrid",
        tag("lineStyle", line),
        text_style(7, palette.MUTED),
        name="Grid",
        uuid=_uuid("grid"),
        show=1,
        position=3,
        gridStyle=1,
        crossLength=1.5,
        intervalX=interval,
        intervalY=interval,
        showAnnotation=1,
        annotationPrecision=0,
        frameAnnotationDistance=1.2,
        leftAnnotationDirection=1,
        rightAnnotationDirection=1,
        **sides,
    )
    return _item(
        *(_MAP, "map", _MAP_BOX),
        tag("Extent", xmin=west, ymin=south, xmax=east, ymax=north),
        grid,
        _colour("FrameColor", palette.INK),
        frame="true",
        outlineWidthM="0.3,mm",
        keepLayerSet="false",
    )


def _legend(box: Box, layers: Element) -> Element:
    styles = (
        tag("style", _font("styleFont", 9), name="title"),
        tag("style", _font("styleFont", 9, bold=True), name="subgroup", marginTop=2.6),
        tag("style", name="symbol", marginTop=0.9),
        tag("style", _font("styleFont", 8), name="symbolLabel", marginLeft=2, marginTop=0.9),
    )
    return _item(
        *(_LEGEND, "legend", box),
        tag("styles", *styles),
        layers,
        map_uuid=_uuid("map"),
        title="",
        boxSpace=0,
        symbolWidth=8,
        symbolHeight=3.2,
        rasterBorder=0,
        fontColor=palette.INK,
        resizeToContents=1,
    )


def _scale_bar(box: Box, scale: float, imperial: bool) -> Element:
    unit_m = M_PER_FT if imperial else 1.0
    return _item(
        *(_SCALE_BAR, "scale", box),
        text_style(8),
        mapUuid=_uuid("map"),
        style="Single Box",
        unitType="feet" if imperial else "meters",
        unitLabel="ft" if imperial else "m",
        numUnitsPerSegment=_rounded_up(0.012 * scale / unit_m, _ROUND),
        numMapUnitsPerScaleBarUnit=1,
        numSegments=2,
        numSegmentsLeft=0,
        height=2,
        labelBarSpace=1.5,
        boxContentSpace=0,
        outlineWidth=0.2,
    )
