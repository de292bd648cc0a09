"""Run by the Python that has QGIS: opens a folder of results and prints what QGIS makes of it.

Arguments: the results, and a folder for pictures.
"""

import json
import sys
from pathlib import Path

from qgis import core
from qgis.PyQt.QtCore import QSize


def render(layers, crs, extent, path):
    settings = core.QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(crs)
    settings.setOutputSize(QSize(900, 900))
    settings.setExtent(extent)
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(str(path))
    seen = settings.visibleExtent()
    labels = job.takeLabelingResults()
    return {
        "extent": [seen.xMinimum(), seen.yMinimum(), seen.xMaximum(), seen.yMaximum()],
        "labels": [label.labelText for label in labels.labelsWithinRect(seen)],
    }


def describe(layer):
    found = {"valid": layer.isValid(), "renderer": layer.renderer() and layer.renderer().type()}
    if isinstance(layer, core.QgsVectorLayer) and layer.isValid():
        context, renderer = core.QgsRenderContext(), layer.renderer().clone()
        context.expressionContext().appendScope(core.QgsExpressionContextUtils.layerScope(layer))
        renderer.startRender(context, layer.fields())
        found["features"], found["drawn"] = 0, 0
        for feature in layer.getFeatures():
            context.expressionContext().setFeature(feature)
            found["features"] += 1
            found["drawn"] += renderer.willRenderFeature(feature, context)
        renderer.stopRender(context)
        found["geometry"] = core.QgsWkbTypes.geometryDisplayString(layer.geometryType())
    return found


def alone(results):
    """Each layer as it comes when dragged into an empty project."""
    found = {p.name: describe(core.QgsRasterLayer(str(p))) for p in results.glob("*.tif")}
    path = str(results / "results.gpkg")
    for entry in core.QgsProviderRegistry.instance().querySublayers(
        path, core.Qgis.SublayerQueryFlag.ResolveGeometryType
    ):
        if entry.name() != "layer_styles":
            layer = core.QgsVectorLayer(entry.uri(), entry.name(), "ogr")
            found[entry.uri().split("layername=")[-1]] = describe(layer)
    return found


def main(results, pictures):
    project = core.QgsProject.instance()
    assert project.read(str(results / "project.qgz")), project.error()
    tree = project.layerTreeRoot()
    layers = {
        node.layerId().removeprefix("georisk_layer_"): node.layer() for node in tree.findLayers()
    }
    view = project.viewSettings().defaultViewExtent()
    (layout,) = project.layoutManager().printLayouts()
    settings = core.QgsLayoutExporter.ImageExportSettings()
    settings.dpi = 100
    exported = core.QgsLayoutExporter(layout).exportToImage(str(pictures / "layout.png"), settings)
    legend, bar = layout.itemById("legend"), layout.itemById("scale")
    return {
        "title": project.title(),
        "crs": project.crs().toWkt(core.QgsCoordinateReferenceSystem.WKT_PREFERRED),
        "groups": [group.name() for group in tree.findGroups()],
        "layers": {
            name: describe(layer) | {"source": layer.source()} for name, layer in layers.items()
        },
        "alone": alone(results),
        "map": render(tree.checkedLayers(), project.crs(), view, pictures / "map.png"),
        **{
            name: render([layers[name]], project.crs(), view, pictures / f"{name}.png")
            for name in ("contours", "individual_risk")
        },
        "layout": {
            "exported": exported == core.QgsLayoutExporter.Success,
            "scale": layout.itemById("map").scale(),
            "north": layout.itemById("north").pictureRotation(),
            "legend_clears_scale_bar": legend.sceneBoundingRect().bottom() < bar.pos().y(),
            **{
                name: layout.itemById(name).currentText()
                for name in ("title", "verdict", "conditions", "credits")
            },
        },
    }


if __name__ == "__main__":
    application = core.QgsApplication([], False)
    application.initQgis()
    print(json.dumps(main(Path(sys.argv[1]), Path(sys.argv[2]))))
    application.exitQgis()
