<?xml version="1.0" encoding="UTF-8"?>
{% macro colour(rgb, alpha) %}<color>{{ alpha }}{{ rgb[5:] }}{{ rgb[3:5] }}{{ rgb[1:3] }}</color>{% endmacro %}
{% macro ring(shape) %}<LinearRing><coordinates>{{ coordinates(shape) }}</coordinates></LinearRing>{% endmacro %}
<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>{{ name }}</name>
{% for level, title, polygons in contours %}
<Placemark>
  <name>Individual risk {{ title }} a year or more</name>
  <Style><LineStyle>{{ colour(palette.RISK_LINE[level], "ff") }}<width>2</width></LineStyle><PolyStyle>{{ colour(palette.RISK[level], "66") }}</PolyStyle></Style>
  <ExtendedData><Data name="level"><value>{{ "%.0e" | format(level) }}</value></Data></ExtendedData>
  <MultiGeometry>
  {% for polygon in polygons %}
    <Polygon><outerBoundaryIs>{{ ring(polygon.exterior) }}</outerBoundaryIs>
    {% for hole in polygon.interiors %}<innerBoundaryIs>{{ ring(hole) }}</innerBoundaryIs>{% endfor %}</Polygon>
  {% endfor %}
  </MultiGeometry>
</Placemark>
{% endfor %}
</Document></kml>
