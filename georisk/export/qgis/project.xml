{% macro node(layer) %}
<layer-tree-layer id="{{ layer.id }}" name="{{ layer.title }}" source="{{ layer.source }}" providerKey="{{ layer.provider }}"
  checked="{{ 'Qt::Checked' if layer.shown else 'Qt::Unchecked' }}" expanded="{{ (layer.shown and layer.legend_lines | length > 1) | int }}">
  <customproperties>{{ caller() if caller is defined }}</customproperties>
</layer-tree-layer>
{% endmacro %}
{% macro spatial_reference(crs) %}
{% set authority = crs.to_authority(min_confidence=100) %}
<spatialrefsys>
  <wkt>{{ crs.to_wkt() }}</wkt>
  <authid>{{ (authority or ()) | join(":") }}</authid>
  <description>{{ crs.name }}</description>
  <geographicflag>{{ crs.is_geographic | lower }}</geographicflag>
</spatialrefsys>
{% endmacro %}
{% set drawn_in, stored_in = spatial_reference(crs), spatial_reference(files_crs) %}
{% set west, south, east, north = view %}
<qgis version="{{ qgis_version }}" projectname="{{ name }}">
<title>{{ name }}</title>
<projectCrs>{{ drawn_in }}</projectCrs>
<layer-tree-group>
  {% for group in groups if group in layers | map(attribute="group") %}
  <layer-tree-group name="{{ group }}" checked="Qt::Checked" expanded="1">
    {% for layer in layers if layer.group == group %}{{ node(layer) }}{% endfor %}
  </layer-tree-group>
  {% endfor %}
</layer-tree-group>
<mapcanvas name="theMapCanvas">
  <extent><xmin>{{ west }}</xmin><ymin>{{ south }}</ymin><xmax>{{ east }}</xmax><ymax>{{ north }}</ymax></extent>
  <destinationsrs>{{ drawn_in }}</destinationsrs>
</mapcanvas>
<projectlayers>
  {% for layer in layers %}
  <maplayer {% if layer.geometry %}type="vector" geometry="{{ layer.geometry }}" labelsEnabled="1"{% else %}type="raster"{% endif %}>
    <id>{{ layer.id }}</id>
    <datasource>{{ layer.source }}</datasource>
    <layername>{{ layer.title }}</layername>
    <srs>{{ stored_in }}</srs>
    <provider encoding="UTF-8">{{ layer.provider }}</provider>
    {{ layer.style | safe }}
  </maplayer>
  {% endfor %}
</projectlayers>
<properties>
  <SpatialRefSys><ProjectionsEnabled type="int">1</ProjectionsEnabled></SpatialRefSys>
  <Paths><Absolute type="bool">false</Absolute></Paths>
  <Measure><Ellipsoid type="QString">EPSG:7030</Ellipsoid></Measure>
</properties>
<Layouts>{% include "export/qgis/layout.xml" %}</Layouts>
<ProjectViewSettings>
  <DefaultViewExtent xmin="{{ west }}" ymin="{{ south }}" xmax="{{ east }}" ymax="{{ north }}">{{ drawn_in }}</DefaultViewExtent>
</ProjectViewSettings>
</qgis>
