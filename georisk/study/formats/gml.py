"""GML features that have more than one geometry."""

import re
from xml.etree import ElementTree

_POINT_OR_LINE = re.compile(r"<(\w+:)?(Point|MultiPoint|MultiCurve|LineString|Curve)[\s>]")
_SURFACE = re.compile(r"<(\w+:)?(Polygon|Surface|MultiSurface|MultiPolygon)[\s>]")


def with_outlines_only(text: str) -> str:
    """Where a feature has an outline and a label point, GDAL would take whichever comes last."""
    if not (_POINT_OR_LINE.search(text) and _SURFACE.search(text)):
        return text
    root = ElementTree.fromstring(text)
    for member in root.iter():
        if member.tag.rpartition("}")[2].lower().endswith(("member", "members")):
            for feature in member:
                if "opengis.net/gml" not in feature.tag:
                    _drop_lesser_geometries(feature)
    gml = re.search(r"http://www\.opengis\.net/gml(/3\.2)?(?=[\"'])", text)
    if gml:
        ElementTree.register_namespace("gml", gml[0])
    return ElementTree.tostring(root, encoding="unicode", xml_declaration=False)


def _drop_lesser_geometries(feature: ElementTree.Element) -> None:
    lesser, outlined, parents = [], False, [feature]
    while parents:
        parent = parents.pop()
        for child in parent:
            name = f"<{child.tag.rpartition('}')[2]}>" if "opengis.net/gml" in child.tag else ""
            if _SURFACE.match(name):
                outlined = True
            elif _POINT_OR_LINE.match(name):
                lesser.append((parent, child))
            elif not name:
                parents.append(child)
    for parent, child in lesser if outlined else ():
        parent.remove(child)
