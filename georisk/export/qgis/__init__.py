"""QGIS's styles, layout and project, written as XML so that georisk does not need QGIS."""
