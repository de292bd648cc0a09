// What the map of a study and that of a portfolio share. The user's text only becomes text nodes.

function element(name, ...children) {
  const made = document.createElement(name);
  made.append(...children);
  return made;
}

/** Adds the scale bar, and the online tiles for as long as their box is ticked. */
function addScaleAndTiles(map, { tiles, imperial = false }, box) {
  L.control.scale({ metric: !imperial, imperial, maxWidth: 140 }).addTo(map);
  map.attributionControl.setPrefix("Leaflet");
  const attribution = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors';
  const layer = L.tileLayer(tiles, { attribution, maxNativeZoom: 19, maxZoom: 20 });
  box.checked = false; // some browsers restore ticks on reloading, and only the reader may go online
  box.addEventListener("change", () => (box.checked ? layer.addTo(map) : layer.remove()));
}

function labelAt(place, text, className, colour = "") {
  const html = element("span", text);
  html.style.color = colour;
  const icon = L.divIcon({ html, className, iconSize: [0, 0] });
  return L.marker(place, { icon, interactive: false, keyboard: false, zIndexOffset: -1e6 });
}

/** Sets each name `gap` pixels from its marker on a free side, or hides it if no side is free. */
function placeLabels(gap) {
  const labels = [...document.querySelectorAll(".name:not(.degrees)")].map((anchor) => {
    const { x, y } = anchor.getBoundingClientRect(), text = anchor.firstChild;
    return { x, y, text, width: text.offsetWidth, height: text.offsetHeight, tag: anchor.matches(".tag") };
  });
  const taken = labels.filter(({ tag }) => !tag).map(({ x, y }) => L.bounds([x - 4, y - 4], [x + 4, y + 4]));
  for (const { x, y, text, width, height, tag } of labels) {
    const beside = [[gap, -height / 2], [-gap - width, -height / 2], [-width / 2, -gap - height], [-width / 2, gap]];
    const box = ([left, top]) => L.bounds([x + left, y + top], [x + left + width, y + top + height]);
    const free = (tag ? [[-width / 2, -height / 2]] : beside).find((at) => !taken.some((other) => other.overlaps(box(at))));
    text.style.visibility = free ? "" : "hidden";
    if (free) {
      text.style.translate = `${free[0]}px ${free[1]}px`;
      taken.push(box(free));
    }
  }
}
