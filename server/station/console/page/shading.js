// Turns grids of heights into pictures.

export const RAMPS = {
  map: [[70, 80, 94], [168, 176, 186]],
  live: [[24, 112, 122], [58, 158, 112], [158, 196, 88], [244, 226, 140]],
  change: [[70, 130, 255], [170, 176, 184], [255, 110, 60]],
};

// Towards the sun, in the north-west.
const SUN = [-0.5, 0.5, 0.707];
const AMBIENT = 0.4;
// A change within this many sigmas is drawn faintly.
const CHANGE_SIGMAS = 3;

function colourOf(ramp, share) {
  const at = Math.min(Math.max(share, 0), 0.9999) * (ramp.length - 1);
  const [from, to] = ramp.slice(Math.floor(at));
  return from.map((value, i) => value + (at % 1) * (to[i] - value));
}

function lightAt({ heights, columns, rows, bounds, scale }, x, y) {
  const here = heights[y * columns + x];
  const beside = (dx, dy) => {
    const isInside = x + dx >= 0 && x + dx < columns && y + dy >= 0 && y + dy < rows;
    const height = isInside ? heights[(y + dy) * columns + x + dx] : NaN;
    return Number.isNaN(height) ? here : height;
  };
  const span = (2 * (bounds[2] - bounds[0])) / columns;
  const east = ((beside(1, 0) - beside(-1, 0)) * scale[0]) / span;
  const north = ((beside(0, 1) - beside(0, -1)) * scale[1]) / span;
  const facing = (SUN[2] - SUN[0] * east - SUN[1] * north) / Math.hypot(east, north, 1);
  return AMBIENT + ((1 - AMBIENT) * Math.max(facing, 0)) / SUN[2];
}

// The heights that the ramp should span, without the few most extreme.
export function rangeOf({ heights }) {
  const known = heights.filter((height) => !Number.isNaN(height)).sort();
  if (known.length === 0) return null;
  return [0.02, 0.9].map((share) => known[Math.floor(share * known.length)]);
}

export function pictureOf(surface, layer, [low, high]) {
  const { columns, rows, heights, sigmas } = surface;
  const pixels = new ImageData(columns, rows);
  for (let y = 0; y < rows; ++y) {
    for (let x = 0; x < columns; ++x) {
      const height = heights[y * columns + x];
      if (Number.isNaN(height)) continue;
      const isChange = layer === "change";
      const light = isChange ? 1 : lightAt(surface, x, y);
      const isFaint = isChange && Math.abs(height) < CHANGE_SIGMAS * sigmas[y * columns + x];
      const colour = colourOf(RAMPS[layer], (height - low) / (high - low || 1));
      const at = 4 * ((rows - 1 - y) * columns + x);
      pixels.data.set([...colour.map((value) => value * light), isFaint ? 70 : 255], at);
    }
  }
  const canvas = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
  canvas.getContext("2d").putImageData(pixels, 0, 0);
  return canvas.toDataURL();
}
