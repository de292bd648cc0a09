"""The pieces of XML that QGIS's styles, layouts and projects share."""

from xml.etree.ElementTree import Element

from pyproj import CRS

from georisk.export import palette
from georisk.export.xml_tree import tag

VERSION = "3.22.0"
"""The oldest QGIS that reads these files. Later ones upgrade them as they load."""
FONT = "Arial"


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


def spatial_reference(crs: CRS) -> Element:
    authority = crs.to_authority(min_confidence=100)
    return tag(
        "spatialrefsys",
        tag("wkt", crs.to_wkt()),
        tag("authid", ":".join(authority) if authority else ""),
        tag("description", crs.name),
        tag("geographicflag", str(crs.is_geographic).lower()),
    )
