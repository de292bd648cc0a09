"""The QGIS project, and beside each raster the style that QGIS loads with it."""

from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from georisk.export.outcome import Options, Outcome
from georisk.export.qgis.project import project_xml
from georisk.export.qgis.raster_styles import raster_qml


def write(outcome: Outcome, folder: Path, options: Options) -> None:
    with ZipFile(folder / "project.qgz", "w") as archive:
        # A bare ZipInfo has a fixed date, so that the same study gives the same bytes.
        member = ZipInfo("project.qgs")
        member.external_attr = 0o644 << 16
        archive.writestr(member, project_xml(outcome, options.imperial), ZIP_DEFLATED)
    for name, raster in outcome.assessment.rasters.items():
        (folder / f"{name}.qml").write_text(raster_qml(name, raster), "utf-8")
