// The vector layers: their shapes, their labels, and which of them lie under a click.

const POINT = 0, LINE = 1, POLYGON = 2;
const PIXELS_PER_POINT = 4 / 3;

/** Gives a layer its `features`, each with its key and its paths of points in the plane. */
async function unpackLayer(layer) {
  const signed = async (text) => new Int32Array((await unpackSums(text, Uint32Array)).buffer);
  const [feature, dimension, length, x, y] = await Promise.all(
    ["feature", "dimension", "length", "x", "y"].map((name) => signed(layer.shapes[name])),
  );
  const keys = await unpack(layer.key, Float32Array);
  const features = Array.from(keys, (key, row) => ({ key, row, paths: [[], [], []] }));
  for (let path = 0, next = 0; path < feature.length; path++) {
    const points = [];
    for (; points.length < length[path]; next++) points.push(L.point(x[next], y[next]));
    if (points.length) features[feature[path]].paths[dimension[path]].push(points);
  }
  layer.features = features.filter(({ key }) => key >= 0).sort((a, b) => a.key - b.key);
  for (const detail of layer.details) detail.values = await unpack(detail.values, Float32Array);
}

const latLngsOf = (paths, plane) => paths.map((path) => path.map(({ x, y }) => plane.toLatLng(x, y)));

function hatching(colour) {
  const canvas = Object.assign(document.createElement("canvas"), { width: 7, height: 7 });
  const pen = Object.assign(canvas.getContext("2d"), { strokeStyle: colour });
  pen.stroke(new Path2D("M-1 8L8-1M-1 1L1-1M6 8L8 6"));
  return pen.createPattern(canvas, "repeat");
}

function shapesOf(layer, plane, renderer) {
  const styles = layer.keys.map((key) => ({
    renderer,
    interactive: false,
    color: key.line,
    weight: key.width * PIXELS_PER_POINT,
    dashArray: key.dashes.map((dash) => dash * PIXELS_PER_POINT).join(" ") || null,
    lineCap: "butt",
    fill: Boolean(key.fill),
    fillColor: key.hatched ? hatching(key.fill) : key.fill,
    fillOpacity: key.opacity,
    radius: (key.diameter * PIXELS_PER_POINT) / 2,
    smoothFactor: 0.4,
  }));
  return layer.features.flatMap(({ key, paths }) => {
    const [points, lines, rings] = paths.map((some) => latLngsOf(some, plane));
    const shapes = points.map(([place]) => L.circleMarker(place, styles[key]));
    const { leader } = layer.keys[key];
    const weight = leader === null ? styles[key].weight : leader * PIXELS_PER_POINT;
    if (lines.length && weight) shapes.push(L.polyline(lines, { ...styles[key], weight, fill: false }));
    if (leader !== null) shapes.push(L.circleMarker(lines[0].at(-1), styles[key]));
    if (rings.length) shapes.push(L.polygon(rings, styles[key]));
    return shapes;
  });
}

function labelsOf(layer, plane) {
  const label = (text, { x, y }, className, colour) => {
    const html = element("span", text);
    html.style.color = colour;
    const icon = L.divIcon({ html, className, iconSize: [0, 0] });
    return [L.marker(plane.toLatLng(x, y), { icon, interactive: false, keyboard: false })];
  };
  return layer.features.flatMap(({ key, row, paths }) => {
    const { tag, line } = layer.keys[key];
    if (layer.labelled) {
      return label(textOf(layer.details[0], row), L.bounds(paths.flat(2)).getCenter(), "name", "");
    }
    if (!tag) return [];
    const southmost = paths.flat(2).reduce((best, point) => (point.y < best.y ? point : best));
    return label(tag, southmost, "name tag", line);
  });
}

/** Sets each name on a free side of its magazine, and hides a label that finds no room. */
function placeLabels() {
  const GAP = 7;
  const labels = [...document.querySelectorAll(".name")].map((anchor) => {
    const { x, y } = anchor.getBoundingClientRect(), text = anchor.firstChild;
    return { x, y, text, width: text.offsetWidth, height: text.offsetHeight, tag: anchor.matches(".tag") };
  });
  const taken = labels.filter(({ tag }) => !tag).map(({ x, y }) => L.bounds([x - 4, y - 4], [x + 4, y + 4]));
  for (const { x, y, text, width, height, tag } of labels) {
    const beside = [[GAP, -height / 2], [-GAP - width, -height / 2], [-width / 2, -GAP - height], [-width / 2, GAP]];
    const box = ([left, top]) => L.bounds([x + left, y + top], [x + left + width, y + top + height]);
    const free = (tag ? [[-width / 2, -height / 2]] : beside).find((at) => !taken.some((other) => other.overlaps(box(at))));
    text.style.visibility = free ? "" : "hidden";
    if (free) {
      text.style.translate = `${free[0]}px ${free[1]}px`;
      taken.push(box(free));
    }
  }
}

/** From a point to a feature as it is drawn: 0 inside a filled shape. */
function distanceTo(point, { paths }, filled) {
  let nearest = Infinity, inside = false;
  paths.forEach((some, dimension) => {
    for (const path of some) {
      if (dimension === POINT) nearest = Math.min(nearest, point.distanceTo(path[0]));
      for (let k = 1; k < path.length; k++) {
        const a = path[k - 1], b = path[k];
        nearest = Math.min(nearest, L.LineUtil.pointToSegmentDistance(point, a, b));
        const crosses = a.y > point.y !== b.y > point.y;
        if (dimension === POLYGON && crosses) {
          if (point.x < a.x + ((b.x - a.x) * (point.y - a.y)) / (b.y - a.y)) inside = !inside;
        }
      }
    }
  });
  return inside && filled ? 0 : nearest;
}

/** The feature nearest to a point, if one is within reach; of several there, the topmost. */
function featureAt(layer, point, reach) {
  let found = null;
  for (const feature of layer.features) {
    const { fill, leader } = layer.keys[feature.key];
    const end = leader === 0 && feature.paths[LINE][0].at(-1);
    const distance = end ? point.distanceTo(end) : distanceTo(point, feature, fill);
    if (distance <= reach) [found, reach] = [feature, distance];
  }
  return found;
}
