"""Run by the Python that has QGIS: fills in a blank site's form, and prints what QGIS shows."""

import json
import sys

from qgis import core, gui
from qgis.PyQt.QtWidgets import QComboBox

application = core.QgsApplication([], True)
application.initQgis()
gui.QgsGui.editorWidgetRegistry().initEditors()
layer = core.QgsVectorLayer(sys.argv[1] + "|layername=magazines", "magazines")
layer.startEditing()
outline = core.QgsGeometry.fromWkt("POLYGON((5 52, 5.0001 52, 5.0001 52.0001, 5 52.0001, 5 52))")
form = gui.QgsAttributeForm(layer, core.QgsVectorLayerUtils.createFeature(layer, outline))
form.setMode(gui.QgsAttributeEditorContext.AddFeatureMode)
lists = {
    box.objectName(): [box.itemText(item) for item in range(box.count())]
    for box in form.findChildren(QComboBox)
}
refused = []
for name, value in ("type", "earth_covered"), ("neq_kg", 1250.5), ("front_azimuth", 90):
    form.changeAttribute(name, value)
    feature = form.currentFormFeature()
    checks = (
        core.QgsVectorLayerUtils.validateAttribute(layer, feature, f) for f in layer.attributeList()
    )
    refused.append([f.name() for f, (ok, _) in zip(layer.fields(), checks, strict=True) if not ok])
form.changeAttribute("frequency", 2e-6)
form.grab().save(sys.argv[1] + ".png")
saved = form.save() and layer.commitChanges()
print(
    json.dumps(
        {"lists": lists, "refused": refused, "saved": saved, "style": layer.renderer().type()}
    )
)
