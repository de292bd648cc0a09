// The vector layers: their features, their labels, and which of them lie under a click.

const POINT = 0, LINE = 1, POLYGON = 2;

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
  for (const each of features) each.bounds = L.bounds(each.paths.flat(2));
  layer.features = features.filter(({ key, bounds }) => key >= 0 && bounds.isValid());
  layer.features.sort((a, b) => a.key - b.key);
  for (const detail of layer.details) detail.values = await unpack(detail.values, Float32Array);
}

function labelsOf(layer, plane) {
  const label = (text, { x, y }, className, colour) => [labelAt(plane.toLatLng(x, y), text, className, colour)];
  return layer.features.flatMap(({ key, row, paths, bounds }) => {
    const { tag, line } = layer.keys[key];
    if (layer.labelled) {
      return label(textOf(layer.details[0], row), bounds.getCenter(), "name");
    }
    if (!tag) return [];
    const southmost = paths.flat(2).reduce((best, point) => (point.y < best.y ? point : best));
    return label(tag, southmost, "name tag", line);
  });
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
  const near = L.bounds(point.subtract([reach, reach]), point.add([reach, reach]));
  for (const feature of layer.features.filter(({ bounds }) => near.intersects(bounds))) {
    const { fill, leader } = layer.keys[feature.key];
    const end = leader === 0 && feature.paths[LINE][0].at(-1);
    const distance = end ? point.distanceTo(end) : distanceTo(point, feature, fill);
    if (distance <= reach) [found, reach] = [feature, distance];
  }
  return found;
}
