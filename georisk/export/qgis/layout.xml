{# An A3 sheet. A box is left, top, width and height in millimetres, and `type` is QGIS's code. #}
{% macro item(type, name, box, frame=false, background=false, z=1) -%}
type="{{ type }}" id="{{ name }}" uuid="{{ uuid(name) }}" position="{{ box[0] }},{{ box[1] }},mm" size="{{ box[2] }},{{ box[3] }},mm"
visibility="1" opacity="1" frame="{{ frame | lower }}" background="{{ background | lower }}" zValue="{{ z }}"
{%- endmacro %}
{% macro colour(tag, rgb) %}
<{{ tag }} red="{{ rgb[1:3] | int(base=16) }}" green="{{ rgb[3:5] | int(base=16) }}" blue="{{ rgb[5:] | int(base=16) }}" alpha="255"/>
{% endmacro %}
{% macro font(tag, size, bold=false) %}
<{{ tag }} description="{{ family }},{{ size }},-1,5,{{ 75 if bold else 50 }},0,0,0,0,0" style=""/>
{% endmacro %}
{% macro label(name, box, lines, size, bold=false) %}
<LayoutItem {{ item(65641, name, box) }} halign="1" valign="32" marginX="0" marginY="0"
  labelText="{% for line in lines %}{{ line }}{% if not loop.last %}&#10;{% endif %}{% endfor %}">
  {{ font("LabelFont", size, bold) }}{{ colour("FontColor", palette.INK) }}
</LayoutItem>
{% endmacro %}
<Layout name="Licensing map" units="mm" printResolution="300" worldFileMap="{{ uuid('map') }}">
<PageCollection>
  <LayoutItem {{ item(65638, "page", (0, 0, 420, 297), z=0) }}>{{ colour("BackgroundColor", palette.PAPER) }}</LayoutItem>
</PageCollection>
<LayoutItem {{ item(65639, "map", (14, 14, map_mm[0], map_mm[1]), frame=true) }} outlineWidthM="0.3,mm" keepLayerSet="false">
  <Extent xmin="{{ low[0] }}" ymin="{{ low[1] }}" xmax="{{ high[0] }}" ymax="{{ high[1] }}"/>
  <ComposerMapGrid name="Grid" uuid="{{ uuid('grid') }}" show="1" position="3" gridStyle="1" crossLength="1.5"
    intervalX="{{ interval }}" intervalY="{{ interval }}" showAnnotation="1" annotationPrecision="0"
    frameAnnotationDistance="1.2" leftAnnotationDirection="1" rightAnnotationDirection="1"
    leftAnnotationPosition="1" rightAnnotationPosition="1" topAnnotationPosition="1" bottomAnnotationPosition="1">
    <lineStyle><symbol type="line" name="" alpha="1">{{ grid_line | safe }}</symbol></lineStyle>
    {{ grid_text | safe }}
  </ComposerMapGrid>
  {{ colour("FrameColor", palette.INK) }}
</LayoutItem>
{{ label("conditions", (14, 20 + map_mm[1], map_mm[0], 275 - map_mm[1]), conditions, 8) }}
{{ label("title", (324, 14, 86, 22), [title], 17 if title | length <= 48 else 11, bold=true) }}
{{ label("subject", (324, 36, 86, 6), ["Individual risk and separation distances"], 10) }}
<LayoutItem {{ item(65641, "verdict", (324, 44, 86, 9), background=true) }} labelText="{{ banner.text }}" halign="4" valign="128">
  {{ font("LabelFont", 12, true) }}{{ colour("FontColor", banner.ink) }}{{ colour("BackgroundColor", banner.fill) }}
</LayoutItem>
<LayoutItem {{ item(65642, "legend", (324, 57, 86, 185)) }} map_uuid="{{ uuid('map') }}" title="" boxSpace="0"
  symbolWidth="8" symbolHeight="3.2" rasterBorder="0" fontColor="{{ palette.INK }}" resizeToContents="1">
  <styles>
    <style name="title">{{ font("styleFont", 9) }}</style>
    <style name="subgroup" marginTop="2.6">{{ font("styleFont", 9, true) }}</style>
    <style name="symbol" marginTop="0.9"/>
    <style name="symbolLabel" marginLeft="2" marginTop="0.9">{{ font("styleFont", 8) }}</style>
  </styles>
  <layer-tree-group>
    {# Lines without a heading go first, or they would seem to fall under the one before. #}
    {% for layer in layers | sort(attribute="headed") if layer.shown and layer.legend_lines %}
    {% call node(layer) %}
    <property key="legend/title-style" value="{{ 'subgroup' if layer.headed else 'hidden' }}"/>
    <property key="legend/node-order" value="{{ layer.legend_lines | join(',') }}"/>
    {% endcall %}
    {% endfor %}
  </layer-tree-group>
</LayoutItem>
<LayoutItem {{ item(65646, "scale", (324, 245, 70, 12)) }} mapUuid="{{ uuid('map') }}" style="Single Box"
  unitType="{{ 'feet' if unit == 'ft' else 'meters' }}" unitLabel="{{ unit }}" numUnitsPerSegment="{{ segment }}"
  numMapUnitsPerScaleBarUnit="1" numSegments="2" numSegmentsLeft="0" height="2" labelBarSpace="1.5"
  boxContentSpace="0" outlineWidth="0.2">
  {{ scale_text | safe }}
</LayoutItem>
<LayoutItem {{ item(65640, "north", (401, 239, 8, 18)) }} file="base64:{{ arrow }}" mode="0" mapUuid="{{ uuid('map') }}" northMode="1"/>
{{ label("credits", (324, 260, 86, 30), [
  "Scale 1:[% format_number(map_get(item_variables('map'), 'map_scale'), 0) %] on A3",
  crs_name,
  "The arrow points to true north.",
  "Made with georisk " ~ version ~ ". Read it with the report. The verdict is not an approval. " ~ caution,
], 8) }}
</Layout>
