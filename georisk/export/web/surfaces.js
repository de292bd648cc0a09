// The rasters. Places are looked up in the study's own grid, unwarped.

/** The column and row, counted from the grid's corner, at a point of the plane. */
function gridPosition({ box, fits }, point) {
  const east = (2 * (point.x - box[0])) / (box[2] - box[0]) - 1;
  const north = (2 * (point.y - box[1])) / (box[3] - box[1]) - 1;
  const horner = (terms, x) => terms.reduceRight((sum, term) => sum * x + term, 0);
  return fits.map((fit) => horner(fit.map((terms) => horner(terms, north)), east));
}

const inGrid = (grid, column, row) =>
  column >= 0 && row >= 0 && column < grid.columns && row < grid.rows;

/** The risk in the cell at a point: 0 if it is negligible, and null beyond the grid. */
function riskAt(grid, risk, point) {
  const { box } = grid;
  if (point.x < box[0] || point.y < box[1] || point.x > box[2] || point.y > box[3]) return null;
  const [column, row] = gridPosition(grid, point);
  if (!inGrid(grid, column, row)) return null;
  const code = risk.codes[Math.floor(row) * risk.columns + Math.floor(column)];
  return code && risk.least * 10 ** ((code + 0.5) / risk.stepsPerDecade);
}

/** Between the centres of four cells. */
function interpolate({ codes, columns, rows, stride }, column, row) {
  const x = Math.min(Math.max(column / stride - 0.5, 0), columns - 1);
  const y = Math.min(Math.max(row / stride - 0.5, 0), rows - 1);
  const left = Math.floor(x), top = Math.floor(y);
  const k = top * columns + left, right = x > left ? 1 : 0, below = y > top ? columns : 0;
  const a = codes[k], b = codes[k + right], c = codes[k + below], d = codes[k + below + right];
  const upper = a + (b - a) * (x - left);
  return upper + (c + (d - c) * (x - left) - upper) * (y - top);
}

function pixelOf(colour, opacity) {
  const bytes = [1, 3, 5].map((k) => parseInt(colour.slice(k, k + 2), 16));
  return new Uint32Array(Uint8Array.of(...bytes, Math.round(255 * opacity)).buffer)[0];
}

function shadePainter(shade) {
  const pixels = Uint32Array.from({ length: 256 }, (_, k) => {
    const next = Math.max(shade.stops.findIndex(([value]) => value >= k / 255), 1);
    const [[low, , from], [high, colour, to]] = shade.stops.slice(next - 1, next + 1);
    return pixelOf(colour, from + ((to - from) * (k / 255 - low)) / (high - low));
  });
  return (column, row) => pixels[Math.round((interpolate(shade, column, row) * 255) / shade.shades)];
}

function hillshadeLayer(map, plane, grid, shade) {
  const paint = shadePainter(shade);
  const SIZE = 256, RUN = 8; // the grid is as good as straight over a run of pixels
  const [west, south, east, north] = grid.box;
  const bounds = [plane.toLatLng(west, south), plane.toLatLng(east, north)];
  const layer = L.gridLayer({ bounds, zIndex: 2, noWrap: true, updateWhenZooming: false });
  layer.createTile = (tile) => {
    const canvas = Object.assign(document.createElement("canvas"), { width: SIZE, height: SIZE });
    const image = new ImageData(SIZE, SIZE), pixels = new Uint32Array(image.data.buffer);
    const at = (x, y) => plane.fromLatLng(map.unproject([x * SIZE, y * SIZE], tile.z));
    const corner = at(tile.x, tile.y), size = (at(tile.x + 1, tile.y).x - corner.x) / SIZE;
    for (let down = 0; down < SIZE; down++) {
      const y = corner.y - (down + 0.5) * size;
      if (y < south || y > north) continue;
      const position = (across) => gridPosition(grid, { x: corner.x + (across + 0.5) * size, y });
      let to = position(0);
      for (let start = 0; start < SIZE; start += RUN) {
        const from = to;
        to = position(start + RUN);
        for (let k = 0; k < RUN; k++) {
          const x = corner.x + (start + k + 0.5) * size;
          const column = from[0] + ((to[0] - from[0]) * k) / RUN;
          const row = from[1] + ((to[1] - from[1]) * k) / RUN;
          if (x >= west && x <= east && inGrid(grid, column, row)) {
            pixels[down * SIZE + start + k] = paint(column, row);
          }
        }
      }
    }
    canvas.getContext("2d").putImageData(image, 0, 0);
    return canvas;
  };
  return layer;
}
