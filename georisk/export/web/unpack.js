// Reverses packing.py.

/** An array of the given type, from deflated planes of bytes in base 64. */
async function unpack(text, Type) {
  const characters = atob(text);
  const deflated = new Uint8Array(characters.length);
  for (let k = 0; k < deflated.length; k++) deflated[k] = characters.charCodeAt(k);
  const stream = new Response(deflated).body.pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const size = Type.BYTES_PER_ELEMENT;
  const count = planes.length / size;
  const bytes = new Uint8Array(planes.length);
  for (let plane = 0; plane < size; plane++) {
    for (let k = 0; k < count; k++) bytes[k * size + plane] = planes[plane * count + k];
  }
  return new Type(bytes.buffer);
}

/** Whole numbers that were stored as zigzagged differences. */
async function unpackSums(text, Type) {
  const numbers = await unpack(text, Type);
  for (let k = 0, sum = 0; k < numbers.length; k++) {
    sum += (numbers[k] >>> 1) ^ -(numbers[k] & 1);
    numbers[k] = sum;
  }
  return numbers;
}

/** Converts between Leaflet's positions and the plane in which the data are counted. */
function planeOf({ origin, step }) {
  const mercator = L.Projection.SphericalMercator;
  return {
    toLatLng: (x, y) => mercator.unproject(L.point(origin[0] + x * step, origin[1] + y * step)),
    fromLatLng: (place) => mercator.project(place).subtract(origin).divideBy(step),
  };
}
