"""The QGIS project: every layer grouped and styled, on paths relative to the project."""

from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from geopandas import GeoSeries
from pyproj import CRS

from georisk.export.markup import as_text, tag
from georisk.export.outcome import Options, Outcome
from georisk.export.qgis.layout import print_layout
from georisk.export.qgis.styles import (
    VERSION,
    raster_qml,
    raster_style,
    spatial_reference,
    vector_style,
)
from georisk.export.themes import GEOMETRY_TYPES, GROUPS, RISK, themes_of, view_of
from georisk.study.frame import Frame

_EFFECTS, _TERRAIN = "Effects", "Terrain"


def write(outcome: Outcome, folder: Path, options: Options) -> None:
    with ZipFile(folder / "project.qgz", "w") as archive:
        # A bare ZipInfo has a fixed date, so that the same study gives the same bytes.
        member = ZipInfo("project.qgs")
        member.external_attr = 0o644 << 16
        archive.writestr(member, project_xml(outcome, options.imperial), ZIP_DEFLATED)
    for name, raster in outcome.assessment.maps.rasters.items():
        (folder / f"{name}.qml").write_text(raster_qml(name, raster), "utf-8")


@dataclass(frozen=True)
class _Layer:
    id: str
    title: str
    group: str
    source: str
    style: list[Element]
    shown: bool
    geometry: str | None = None
    """None for a raster."""
    legend_lines: tuple[int, ...] = ()
    """Which lines of its legend the layout shows."""
    headed: bool = True
    """Whether its keys need its title above them."""

    @property
    def long_id(self) -> str:
        """QGIS passes over an id of ten characters or fewer."""
        return f"georisk_layer_{self.id}"

    @property
    def provider(self) -> str:
        return "ogr" if self.geometry else "gdal"


def project_xml(outcome: Outcome, imperial: bool) -> str:
    frame = outcome.study.frame
    crs = _drawing_crs(frame)
    view = GeoSeries([view_of(outcome, outcome.layers)], crs=frame.local).to_crs(crs).total_bounds
    corners = dict(zip(("xmin", "ymin", "xmax", "ymax"), view, strict=True))
    layers = [*_vector_layers(outcome), *_raster_layers(outcome)]
    groups = [
        tag("layer-tree-group", *nodes, name=group, checked="Qt::Checked", expanded=1)
        for group in (*GROUPS, _EFFECTS, _TERRAIN)
        if (nodes := [_node(layer) for layer in layers if layer.group == group])
    ]
    # Keys without a heading go first, or they would seem to fall under the one before.
    in_legend = sorted(layers, key=lambda layer: layer.headed)
    listed = [_legend_node(layer) for layer in in_legend if layer.shown and layer.legend_lines]
    layout = print_layout(outcome, crs, view, tag("layer-tree-group", *listed), imperial)
    canvas = tag(
        "mapcanvas",
        tag("extent", *(tag(corner, str(value)) for corner, value in corners.items())),
        tag("destinationsrs", spatial_reference(crs)),
        name="theMapCanvas",
    )
    properties = tag(
        "properties",
        tag("SpatialRefSys", tag("ProjectionsEnabled", "1", type="int")),
        tag("Paths", tag("Absolute", "false", type="bool")),
        tag("Measure", tag("Ellipsoid", "EPSG:7030", type="QString")),
    )
    project = tag(
        "qgis",
        tag("title", outcome.study.name),
        tag("projectCrs", spatial_reference(crs)),
        tag("layer-tree-group", *groups),
        canvas,
        tag("projectlayers", *(_definition(layer, frame.crs) for layer in layers)),
        properties,
        tag("Layouts", layout),
        tag("ProjectViewSettings", tag("DefaultViewExtent", spatial_reference(crs), **corners)),
        version=VERSION,
        projectname=outcome.study.name,
    )
    return as_text(project)


def _drawing_crs(frame: Frame) -> CRS:
    """That of the results, unless it would draw circles as ovals or make the scale false."""
    nominal = 1 / frame.crs.axis_info[0].unit_conversion_factor
    if frame.crs.is_projected and frame.units_per_metre == (nominal, nominal):
        return frame.crs
    name = f"Transverse Mercator on {frame.latitude}°, {frame.longitude}° (WGS 84)"
    return CRS.from_json_dict(frame.local.to_json_dict() | {"name": name})


def _vector_layers(outcome: Outcome) -> list[_Layer]:
    layers = []
    for name, theme in themes_of(outcome).items():
        table = outcome.layers[name]
        dimensions = theme.dimensions_in(table)
        lines = tuple(k for k, key in enumerate(theme.keys[::-1]) if key.listed and len(table))
        legend = lines, not any(key.is_rest for key in theme.keys)
        # QGIS draws one kind of geometry to a layer.
        for dimension in reversed(dimensions):
            kind = GEOMETRY_TYPES[dimension].removesuffix("String")
            key, title, source = name, theme.title, f"./results.gpkg|layername={name}"
            if len(dimensions) > 1:
                source += f"|geometrytype={GEOMETRY_TYPES[dimension]}"
                key, title = f"{name}_{kind.lower()}s", f"{title} ({kind.lower()}s)"
            style = vector_style(theme, [dimension])
            layers.append(
                _Layer(key, title, theme.group, source, style, theme.shown, kind, *legend)
            )
    return layers


def _raster_layers(outcome: Outcome) -> list[_Layer]:
    layers = []
    for name, raster in outcome.assessment.maps.rasters.items():
        group = _TERRAIN if name == "hillshade" else RISK if "risk" in name else _EFFECTS
        style = raster_style(name, raster)
        shown = name in ("individual_risk", "hillshade")
        # From the highest band, without the band's name and the clear class before them.
        lines = () if name == "hillshade" else tuple(range(len(style.findall(".//item")), 1, -1))
        layers.append(
            _Layer(name, raster.title, group, f"./{name}.tif", [style], shown, None, lines)
        )
    return layers


def _node(layer: _Layer, *content: Element) -> Element:
    return tag(
        "layer-tree-layer",
        *content,
        id=layer.long_id,
        name=layer.title,
        source=layer.source,
        providerKey=layer.provider,
        checked="Qt::Checked" if layer.shown else "Qt::Unchecked",
        expanded=int(layer.shown and len(layer.legend_lines) > 1),
    )


def _legend_node(layer: _Layer) -> Element:
    settings = {"legend/title-style": "subgroup" if layer.headed else "hidden"}
    settings["legend/node-order"] = ",".join(map(str, layer.legend_lines))
    entries = (tag("property", key=key, value=value) for key, value in settings.items())
    return _node(layer, tag("customproperties", *entries))


def _definition(layer: _Layer, crs: CRS) -> Element:
    kind = {"type": "raster"}
    if layer.geometry:
        kind = {"type": "vector", "geometry": layer.geometry, "labelsEnabled": "1"}
    return tag(
        "maplayer",
        tag("id", layer.long_id),
        tag("datasource", layer.source),
        tag("layername", layer.title),
        tag("srs", spatial_reference(crs)),
        tag("provider", layer.provider, encoding="UTF-8"),
        *layer.style,
        **kind,
    )
