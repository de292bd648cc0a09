// Builds the map in folium's Leaflet map, and wires the panel and the clicks.

const CLICK_REACH_PIXELS = matchMedia("(pointer: coarse)").matches ? 10 : 4;
const LABEL_GAP_PIXELS = 7;

async function start(map) {
  const status = document.getElementById("status");
  if (!window.DecompressionStream) {
    status.textContent = "This browser is too old for the map. Open it in one from 2023 or later.";
    return;
  }
  const data = JSON.parse(document.getElementById("data").textContent);
  const plane = planeOf(data);
  // Leaflet stops at 85° of latitude, but the formulas hold beyond it.
  L.Projection.SphericalMercator.MAX_LATITUDE = 89.999;
  L.CRS.EPSG3857.infinite = true;
  map.setMaxZoom(20);
  map.setMinZoom(3);
  addScaleAndTiles(map, data, document.querySelector('[data-layer="tiles"]'));
  map.invalidateSize({ pan: false });
  map.fitBounds(data.view.map(([x, y]) => plane.toLatLng(x, y)), { animate: false });

  await unpackAll(data);
  const shown = wireSwitches(map, plane, data);
  map.on("moveend", () => placeLabels(LABEL_GAP_PIXELS));
  map.on("click", ({ latlng }) => showPlace(map, plane, data, shown, latlng));
  document.getElementById("fold").addEventListener("click", ({ target }) => {
    target.ariaExpanded = document.getElementById("panel").classList.toggle("open");
    map.invalidateSize();
  });
  status.remove();
  map.invalidateSize();
}

async function unpackAll({ risk, hillshade, layers }) {
  for (const raster of [risk, hillshade]) {
    if (raster) raster.codes = await unpackSums(raster.codes, Uint16Array);
  }
  await Promise.all(layers.map(unpackLayer));
}

/** Keeps the map in step with the panel. Gives a test of whether a layer is shown. */
function wireSwitches(map, plane, data) {
  const boxes = new Map([...document.querySelectorAll("[data-layer]")].map((b) => [b.dataset.layer, b]));
  const shown = (name) => Boolean(boxes.get(name)?.checked);
  const parts = new Map(data.layers.map((layer) => [layer.name, L.layerGroup(labelsOf(layer, plane))]));
  if (data.hillshade) parts.set("hillshade", hillshadeLayer(map, plane, data.grid, data.hillshade));

  const contours = data.layers.find(({ name }) => name === "contours")?.features ?? [];
  const redraw = canvasOn(map, plane, (sheet) => {
    if (shown("individual_risk")) drawRisk(sheet, data.risk, contours);
    for (const layer of [...data.layers].reverse()) if (shown(layer.name)) drawLayer(sheet, layer);
  });
  const update = () => {
    parts.forEach((part, name) => (shown(name) ? part.addTo(map) : part.remove()));
    placeLabels(LABEL_GAP_PIXELS);
    redraw();
  };
  boxes.forEach((box) => box.addEventListener("change", update));
  update();
  return shown;
}

function showPlace(map, plane, data, shown, place) {
  const point = plane.fromLatLng(place);
  const beside = map.unproject(map.project(place).add([CLICK_REACH_PIXELS, 0]));
  const reach = plane.fromLatLng(beside).x - point.x;
  const content = element("div", ...riskSection(riskAt(data.grid, data.risk, point), data.risk.least));
  // Buildings and magazines are listed before the lines and areas around them.
  const aimedAt = ({ name }) => Number(name === "buildings" || name === "magazines");
  for (const layer of [...data.layers].sort((a, b) => aimedAt(b) - aimedAt(a))) {
    const feature = shown(layer.name) && layer.details.length && featureAt(layer, point, reach);
    if (feature) content.append(...featureSection(layer.details, feature.row));
  }
  const size = map.getSize();
  const width = Math.min(290, size.x - 110);
  map.openPopup(content, place, { minWidth: width, maxWidth: width, maxHeight: 0.6 * size.y });
}
