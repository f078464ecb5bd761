// Filled colour and contour lines of values on a triangle mesh.

const MAX_PIXELS = 500_000; // of the coloured field, which is smooth enough to be stretched

/** Clear a canvas, and give it `density` pixels for each of its CSS pixels. */
function resetCanvas(context, density) {
  const { canvas } = context;
  const width = Math.ceil(sizeOf(canvas).width * density), height = Math.ceil(sizeOf(canvas).height * density);
  if (canvas.width === width && canvas.height === height) context.clearRect(0, 0, width, height);
  else Object.assign(canvas, { width, height });
}

/** The lines have the screen's full resolution. */
function resetCanvases(colours, lines) {
  const { width, height } = sizeOf(lines.canvas);
  resetCanvas(colours, Math.min(devicePixelRatio, Math.sqrt(MAX_PIXELS / (width * height))));
  resetCanvas(lines, devicePixelRatio);
}

/** Colour an ImageData. x and y are in its pixels, and `shades` are positions in the palette of RGBA words. */
function fillTriangles(image, corners, x, y, shades, palette) {
  const { width, height } = image, pixels = new Uint32Array(image.data.buffer), darkest = palette.length - 1;
  pixels.fill(0);
  for (let n = 0; n < corners.length; n += 3) {
    let a = corners[n], b = corners[n + 1], c = corners[n + 2], spare; // sorted from the top down
    if (y[b] < y[a]) (spare = a), (a = b), (b = spare);
    if (y[c] < y[b]) (spare = b), (b = c), (c = spare);
    if (y[b] < y[a]) (spare = a), (a = b), (b = spare);
    const top = Math.max(Math.ceil(y[a]), 0), bottom = Math.min(Math.ceil(y[c]), height);
    if (top >= bottom) continue;
    const xa = x[a], ya = y[a], xb = x[b], yb = y[b], shade = shades[a];
    const bx = xb - xa, by = yb - ya, cx = x[c] - xa, cy = y[c] - ya, area = bx * cy - by * cx;
    const byX = ((shades[b] - shade) * cy - (shades[c] - shade) * by) / area;
    const byY = ((shades[c] - shade) * bx - (shades[b] - shade) * cx) / area;
    const longSlope = cx / cy, upperSlope = bx / by, lowerSlope = (x[c] - xb) / (y[c] - yb);
    for (let row = top; row < bottom; row++) {
      const one = xa + (row - ya) * longSlope;
      const other = row < yb ? xa + (row - ya) * upperSlope : xb + (row - yb) * lowerSlope;
      const left = Math.max(Math.ceil(one < other ? one : other), 0) | 0;
      const right = Math.min(Math.ceil(one < other ? other : one), width) | 0;
      let value = shade + (left - xa) * byX + (row - ya) * byY;
      for (let i = row * width + left, end = row * width + right; i < end; i++, value += byX) {
        pixels[i] = palette[value < 0 ? 0 : value > darkest ? darkest : value | 0];
      }
    }
  }
}

/** The z from 0 to 1 at which (change - bend) z + bend z^2 is `rise`, which lies between 0 and `change`. */
function crossing(rise, change, bend) {
  const slope = change - bend, root = Math.sign(change) * Math.sqrt(Math.max(slope * slope + 4 * bend * rise, 0));
  return clamp((2 * rise) / (slope + root) || 0, 0, 1);
}

/**
 * Call `segment(x0, y0, x1, y1)` for each piece of the contours at the ascending `levels`.
 * Along a side the values are a parabola, and `bendOf` its two corners gives half its second derivative.
 */
function traceContours(corners, x, y, values, levels, segment, bendOf = () => 0) {
  const bands = new Int32Array(values.length); // how many levels lie at or below each value
  for (let i = 0, band = 0; i < values.length; i++) {
    while (band < levels.length && levels[band] <= values[i]) band++;
    while (band > 0 && levels[band - 1] > values[i]) band--;
    bands[i] = band;
  }
  for (let n = 0; n < corners.length; n += 3) {
    const a = corners[n], b = corners[n + 1], c = corners[n + 2];
    const last = Math.max(bands[a], bands[b], bands[c]);
    for (let k = Math.min(bands[a], bands[b], bands[c]); k < last; k++) {
      // The contour cuts one corner off the other two.
      const overA = bands[a] > k, overB = bands[b] > k, overC = bands[c] > k;
      const lone = overA === overB ? c : overA === overC ? b : a;
      const p = lone === a ? b : a, q = lone === c ? b : c, rise = levels[k] - values[lone];
      const toP = crossing(rise, values[p] - values[lone], bendOf(lone, p));
      const toQ = crossing(rise, values[q] - values[lone], bendOf(lone, q));
      segment(
        x[lone] + toP * (x[p] - x[lone]), y[lone] + toP * (y[p] - y[lone]),
        x[lone] + toQ * (x[q] - x[lone]), y[lone] + toQ * (y[q] - y[lone]),
      );
    }
  }
}
