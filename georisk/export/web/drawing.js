// Draws every shape on one canvas. Leaflet's own shapes snap to whole pixels, which makes contours
// ragged and drops small houses, and 20,000 of them are slow to zoom.

const PIXELS_PER_POINT = 4 / 3;
const PADDING = 0.3; // of the view, drawn beyond each edge
const SPECK_PIXELS = 2.5;

/** Calls `paint` with a sheet whenever the map has moved. Gives a function that asks again. */
function canvasOn(map, plane, paint) {
  const renderer = L.canvas({ padding: PADDING }).addTo(map);
  const pen = map.getPane("overlayPane").querySelector("canvas").getContext("2d");
  let frame;
  const draw = () => {
    const pixelOf = (x) => map.project(plane.toLatLng(x, 0)).subtract(map.getPixelOrigin());
    const origin = pixelOf(0), scale = (pixelOf(1e4).x - origin.x) / 1e4;
    const seen = map.getBounds().pad(PADDING + 0.02);
    const view = L.bounds(plane.fromLatLng(seen.getSouthWest()), plane.fromLatLng(seen.getNorthEast()));
    pen.save();
    pen.resetTransform();
    pen.clearRect(0, 0, pen.canvas.width, pen.canvas.height);
    pen.restore();
    paint({ pen, view, scale, x: (p) => origin.x + p.x * scale, y: (p) => origin.y - p.y * scale });
  };
  const redraw = () => {
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(draw);
  };
  renderer.on("update", redraw);
  return redraw;
}

function trace({ pen, x, y }, paths, closed) {
  pen.beginPath();
  for (const path of paths) {
    pen.moveTo(x(path[0]), y(path[0]));
    for (let k = 1; k < path.length; k++) pen.lineTo(x(path[k]), y(path[k]));
    if (closed) pen.closePath();
  }
}

function hatching(colour) {
  const canvas = Object.assign(document.createElement("canvas"), { width: 7, height: 7 });
  const pen = Object.assign(canvas.getContext("2d"), { strokeStyle: colour });
  pen.stroke(new Path2D("M-1 8L8-1M-1 1L1-1M6 8L8 6"));
  return pen.createPattern(canvas, "repeat");
}

const withOpacity = (colour, opacity) => colour + Math.round(255 * opacity).toString(16).padStart(2, "0");

/** The bands between the contours, filled: so the surface lies exactly under its lines. */
function drawRisk(sheet, { colours, opacity }, contours) {
  contours.forEach(({ paths }, k) => {
    trace(sheet, [...paths[POLYGON], ...(contours[k + 1]?.paths[POLYGON] ?? [])], true);
    sheet.pen.fillStyle = withOpacity(colours[k], opacity);
    sheet.pen.fill("evenodd");
  });
}

function drawLayer(sheet, layer) {
  const { pen, view } = sheet;
  let key;
  for (const feature of layer.features) {
    if (!view.intersects(feature.bounds)) continue;
    if (key !== layer.keys[feature.key]) {
      key = layer.keys[feature.key];
      pen.strokeStyle = key.line;
      pen.lineWidth = key.width * PIXELS_PER_POINT;
      pen.lineJoin = "round";
      pen.setLineDash(key.dashes.map((dash) => dash * PIXELS_PER_POINT));
      if (key.fill) pen.fillStyle = key.hatched ? hatching(key.fill) : withOpacity(key.fill, key.opacity);
    }
    drawFeature(sheet, feature, key);
  }
}

function drawFeature(sheet, { paths: [points, lines, rings], bounds: { min, max } }, key) {
  const { pen, scale, x, y } = sheet;
  const dot = (point) => {
    pen.beginPath();
    pen.arc(x(point), y(point), (key.diameter * PIXELS_PER_POINT) / 2, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
  };
  const width = (max.x - min.x) * scale, height = (max.y - min.y) * scale;
  if (rings.length && key.fill && key.width < 0.5 && Math.max(width, height) < SPECK_PIXELS) {
    pen.fillRect(x(min), y(max), Math.max(width, 1), Math.max(height, 1));
  } else if (rings.length) {
    trace(sheet, rings, true);
    if (key.fill) pen.fill("evenodd");
    pen.stroke();
  }
  if (lines.length && key.leader !== 0) {
    pen.lineWidth = (key.leader ?? key.width) * PIXELS_PER_POINT;
    trace(sheet, lines, false);
    pen.stroke();
    pen.lineWidth = key.width * PIXELS_PER_POINT;
  }
  if (lines.length && key.leader !== null) dot(lines[0].at(-1));
  for (const [point] of points) dot(point);
}
