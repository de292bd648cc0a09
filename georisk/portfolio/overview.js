// Draws every depot's marker and contours, over a graticule that needs no network.

const { depots, tiles } = JSON.parse(document.getElementById("data").textContent);
const map = L.map("map", { zoomSnap: 0.25, maxZoom: 19, zoomControl: false });
L.control.zoom({ position: "topright" }).addTo(map);
addScaleAndTiles(map, { tiles }, document.getElementById("tiles"));

/** Gives the depot's bounds. */
function drawDepot({ rank, name, place, colours, contours }) {
  // Longitudes run on past 180°, so that a site on the antimeridian stays in one piece.
  const near = ([north, east]) => [north, east + 360 * Math.round((place[1] - east) / 360)];
  const bounds = L.latLng(place).toBounds(200);
  for (const [rings, fillColor, color] of contours) {
    const style = { fillColor, color, weight: 1, fillOpacity: 0.65, interactive: false };
    bounds.extend(L.polygon(rings.map((ring) => ring.map(near)), style).addTo(map).getBounds());
  }
  const badge = Object.assign(element("span", rank), { className: "rank" });
  [badge.style.background, badge.style.color] = colours;
  const icon = L.divIcon({ html: badge, className: "", iconSize: [26, 26] });
  const button = document.getElementById(`rank-${rank}`);
  const show = () => {
    map.fitBounds(bounds.pad(0.1), { animate: false });
    button.focus();
  };
  L.marker(place, { icon, title: name, zIndexOffset: -1000 * rank }).on("click", show).addTo(map);
  button.addEventListener("click", show);
  labelAt(place, name, "name depot").addTo(map);
  return bounds;
}

const graticule = L.layerGroup().addTo(map);
function drawGraticule() {
  const view = map.getBounds();
  const [west, south, east, north] = [view.getWest(), view.getSouth(), view.getEast(), view.getNorth()];
  const wanted = Math.max(east - west, north - south) / 7;
  const decade = 10 ** Math.floor(Math.log10(wanted));
  const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= wanted);
  if (!(step > 0)) return;
  const line = (from, to, degrees, sides) => {
    L.polyline([from, to], { color: "#c5cad0", weight: 0.6, interactive: false }).addTo(graticule);
    const text = `${+Math.abs(degrees).toFixed(6)}° ${sides[Number(degrees < 0)]}`;
    labelAt(from, text, "name degrees").addTo(graticule);
  };
  graticule.clearLayers();
  for (let k = Math.ceil(west / step); k * step < east; k++) {
    line([north, k * step], [south, k * step], L.Util.wrapNum(k * step, [-180, 180], true), "EW");
  }
  for (let k = Math.ceil(south / step); k * step < north; k++) {
    line([k * step, west], [k * step, east], k * step, "NS");
  }
}

map.on("moveend", drawGraticule).on("moveend", () => placeLabels(16));
map.fitWorld({ animate: false });
if (depots.length) {
  const all = depots.map(drawDepot).reduce((sum, bounds) => sum.extend(bounds), L.latLngBounds([]));
  map.fitBounds(all.pad(0.15), { animate: false });
}
