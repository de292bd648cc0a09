"""The QGIS project: every layer grouped and styled, on paths relative to the project."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from pyproj import CRS

from georisk.export.markup import as_text, render, tag
from georisk.export.outcome import Options, Outcome
from georisk.export.qgis.layout import layout_fields
from georisk.export.qgis.styles import VERSION, raster_style, vector_style
from georisk.export.themes import GEOMETRY_TYPES, GROUPS, RISK, view_of

_EFFECTS, _TERRAIN = "Effects", "Terrain"
_ID_PREFIX = "georisk_layer_"  # QGIS ignores an id of ten characters or fewer


def write(outcome: Outcome, folder: Path, options: Options) -> None:
    with ZipFile(folder / "project.qgz", "w") as archive:
        # A bare ZipInfo has a fixed date, so that the same study gives the same bytes.
        member = ZipInfo("project.qgs")
        member.external_attr = 0o644 << 16
        archive.writestr(member, project_xml(outcome, options.imperial), ZIP_DEFLATED)
    for name, raster in outcome.assessment.maps.rasters.items():
        style = tag("qgis", raster_style(name, raster), version=VERSION)
        (folder / f"{name}.qml").write_text(as_text(style), "utf-8")


class _Layer(NamedTuple):
    id: str
    title: str
    group: str
    source: str
    provider: str
    style: str
    shown: bool
    legend_lines: Sequence[int]
    """Which lines of its legend the layout shows."""
    headed: bool = True
    """Whether those lines need its title above them."""
    geometry: str = ""


def project_xml(outcome: Outcome, imperial: bool) -> str:
    frame, view = outcome.study.frame, view_of(outcome.layers)
    nominal = 1 / frame.crs.axis_info[0].unit_conversion_factor
    if frame.crs.is_projected and frame.units_per_metre == (nominal, nominal):
        crs, view = frame.crs, frame.geometry_to_results(view)
    else:  # the CRS of the results would draw circles as ovals, or make the scale false
        name = f"Transverse Mercator on {frame.latitude}°, {frame.longitude}° (WGS 84)"
        crs = CRS.from_json_dict(frame.local.to_json_dict() | {"name": name})
    return render(
        "export/qgis/project.xml",
        name=outcome.study.name,
        qgis_version=VERSION,
        crs=crs,
        files_crs=frame.crs,
        view=view.bounds,
        groups=(*GROUPS, _EFFECTS, _TERRAIN),
        layers=[*_vector_layers(outcome), *_raster_layers(outcome)],
        **layout_fields(outcome, crs, view.bounds, imperial),
    )


def _vector_layers(outcome: Outcome) -> Iterator[_Layer]:
    for name, theme in outcome.themes.items():
        table = outcome.layers[name]
        dimensions = theme.dimensions_in(table)
        lines = [k for k, key in enumerate(theme.keys[::-1]) if key.listed and len(table)]
        headed = not any(key.is_rest for key in theme.keys)
        # QGIS draws one kind of geometry to a layer.
        for dimension in reversed(dimensions):
            kind = GEOMETRY_TYPES[dimension].removesuffix("String")
            own_id, title, source = (
                _ID_PREFIX + name,
                theme.title,
                f"./results.gpkg|layername={name}",
            )
            if len(dimensions) > 1:
                source += f"|geometrytype={GEOMETRY_TYPES[dimension]}"
                own_id, title = f"{own_id}_{kind.lower()}s", f"{title} ({kind.lower()}s)"
            style = "".join(map(as_text, vector_style(theme, [dimension])))
            yield _Layer(
                own_id, title, theme.group, source, "ogr", style, theme.shown, lines, headed, kind
            )


def _raster_layers(outcome: Outcome) -> Iterator[_Layer]:
    for name, raster in outcome.assessment.maps.rasters.items():
        group = _TERRAIN if name == "hillshade" else RISK if "risk" in name else _EFFECTS
        style, shown = raster_style(name, raster), name in ("individual_risk", "hillshade")
        # From the highest band, without the band's name and the clear class before them.
        lines = () if name == "hillshade" else range(len(style.findall(".//item")), 1, -1)
        own_id, source = _ID_PREFIX + name, f"./{name}.tif"
        yield _Layer(own_id, raster.title, group, source, "gdal", as_text(style), shown, lines)
