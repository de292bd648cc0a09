"""An empty GeoPackage to draw a site in, which QGIS opens with styles and drop-down lists."""

from pathlib import Path
from xml.etree.ElementTree import Element

import pandas as pd
from geopandas import GeoDataFrame

from georisk.catalogue import BUILT_IN
from georisk.export.gis.geopackage import embed_styles, write_layer
from georisk.export.markup import tag
from georisk.export.palette import SITE
from georisk.export.qgis.styles import options, vector_qml
from georisk.export.themes import GEOMETRY_TYPES, Key, Theme
from georisk.study.fields.definitions import GEOMETRIES, Field, fields_of
from georisk.study.files.shapes import DIMENSIONS
from georisk.study.settings import Settings

_CONSTRAINED, _HARD = 4, 1  # QGIS's codes for a constraint by expression, and an enforced one


def write_blank_site(path: Path) -> None:
    """The layers are in WGS 84, since QGIS converts what is drawn over any background map."""
    styles = []
    for role, (kind, *_) in GEOMETRIES.items():
        fields = fields_of(role, Settings(), BUILT_IN)
        columns = {f.name: pd.Series(dtype=float if f.limits else object) for f in fields}
        empty = GeoDataFrame(columns, geometry=[], crs="EPSG:4326")
        write_layer(path, role, empty, geometry_type=GEOMETRY_TYPES[DIMENSIONS[kind]])
        theme = Theme(role, "", (Key(role.capitalize(), SITE[role]),), labelled=role == "magazines")
        qml = vector_qml(theme, [DIMENSIONS[kind]], *_form(fields))
        styles.append((role, "georisk", qml, f"Draw the {role} here"))
    embed_styles(path, styles)


def _form(fields: list[Field]) -> list[Element]:
    widgets = [tag("field", _widget(field), name=field.name) for field in fields]
    widgets.append(tag("field", tag("editWidget", type="Hidden"), name="fid"))
    rules = {field.name: rule for field in fields if (rule := _rule(field))}
    constraints = (
        tag("constraint", field=name, constraints=_CONSTRAINED, exp_strength=_HARD)
        for name in rules
    )
    expressions = (
        tag("constraint", field=name, exp=rule[0], desc=rule[1]) for name, rule in rules.items()
    )
    return [
        tag("fieldConfiguration", *widgets),
        tag("constraints", *constraints),
        tag("constraintExpressions", *expressions),
    ]


def _widget(field: Field) -> Element:
    if not field.choices:  # a spin box would round a frequency to 0
        return tag("editWidget", tag("config", options(IsMultiline="false")), type="TextEdit")
    # This is the value by which QGIS's lists stand for NULL.
    choices = {"": "{2839923C-8B7D-419E-B84B-CA2FE9B80EC7}"} | {c: c for c in field.choices}
    entries = (options(**{name or "(not given)": value}) for name, value in choices.items())
    listing = tag("Option", tag("Option", *entries, type="List", name="map"), type="Map")
    return tag("editWidget", tag("config", listing), type="ValueMap")


def _rule(field: Field) -> tuple[str, str] | None:
    """An expression that the form enforces, and what it tells the user."""
    name = f'"{field.name}"'
    if not field.limits:
        return (f"{name} IS NOT NULL", "Required") if field.required else None
    low, high = field.limits
    within, told = f"{name} >= {low:.10g} AND {name} <= {high:.10g}", f"From {low:g} to {high:g}"
    if field.required:
        return f"{name} IS NOT NULL AND {within}", f"Required. {told}"
    if field.name == "front_azimuth":
        return (
            f"if({name} IS NULL, \"type\" IS NOT 'earth_covered', {within})",
            "Where the door faces, in degrees clockwise from true north. Required if earth-covered",
        )
    return f"{name} IS NULL OR ({within})", told
