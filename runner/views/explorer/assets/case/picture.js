// The picture of a case's flow: a coloured field, streamlines, the boundary and a ruler.

const SIDE_PIXELS = 6, DRAFT_SIDE_PIXELS = 12; // the most that a side of a small triangle should span
const MOST_CUTS = 32; // of a cell's side
const EDGE_POINTS = 7; // an edge turns by 30 degrees at most
const AREA_SAMPLES = 4000; // that stand for a field's values by area
const LEAST_FLOW = 3e-5; // of the stream function's span, between two streamlines: less is noise in still fluid
const EXTREMES = 0.002; // the share of the area, at each end, whose pressure is off the scale: a corner's has no bound
const LEAST_PRESSURE = 0.1; // of its natural scale, across the colour bar: on a narrower one an even pressure shows its noise
const TICK_PIXELS = 90, LINE_PIXELS = 4; // the least room for each tick, and for each streamline
const INK = "#17202e", QUIET = "#5a6575";
const EDGE_STYLES = { wall: { width: 1.5, dashes: [] }, open: { width: 0.75, dashes: [] }, axis: { width: 1, dashes: [9, 3, 2, 3] } };

/** What can be shown. `range` takes the values by area, the greatest of all, and the size of the stresses. */
const FIELDS = {
  speed: { label: "Speed", unit: "velocity", mostLines: 18, ink: "rgba(255, 255, 255, 0.6)", range: (_, greatest) => [0, greatest || 1] },
  streamlines: { mostLines: 36, ink: "#0067a5" },
  pressure: {
    label: "Pressure", unit: "pressure", mostLines: 18, ink: "rgba(25, 35, 50, 0.42)",
    range(byArea, _, stress) {
      const low = quantile(byArea, EXTREMES), high = quantile(byArea, 1 - EXTREMES);
      return [-1, 1].map((sign) => (low + high + sign * Math.max(high - low, LEAST_PRESSURE * stress)) / 2);
    },
  },
};

const quantile = (sorted, share) => sorted[Math.round(share * (sorted.length - 1))];

/** Two canvases, one on the other: the colours, and the lines at the screen's full resolution. */
class Picture {
  #colours;
  #lines;
  #payload;
  #image;
  #lattices = new Map();
  #sides;

  constructor(colours, lines, payload) {
    [this.#colours, this.#lines, this.#payload] = [colours.getContext("2d"), lines.getContext("2d"), payload];
    const positions = evenlySpaced({ low: 0, high: 1 }, EDGE_POINTS);
    this.#sides = [(t) => [t, 0], (t) => [1 - t, t], (t) => [0, 1 - t]].map((side) => new Places(positions.map(side), payload));
  }

  /** Draw the boundary for these amplitudes, and a field of any flow there. It gives the range of the colours, or null. */
  draw(amplitudes, flow, name, draft) {
    const size = sizeOf(this.#lines.canvas), { mesh: tables } = this.#payload;
    if (!size.width || !size.height) return null;
    resetCanvases(this.#colours, this.#lines);
    this.#lines.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    const mesh = new PlacedMesh(tables, amplitudes), strips = (this.strips = new Strips(tables, size));
    let range = null;
    if (flow) {
      const sampled = this.#sample(new CellFields(this.#payload, mesh, flow), name, draft ? DRAFT_SIDE_PIXELS : SIDE_PIXELS);
      if (FIELDS[name].range) range = this.#fill(sampled, name, flow);
      this.#drawStreamlines(sampled, FIELDS[name]);
    }
    this.#drawBoundary(mesh, strips);
    this.#drawRuler(strips);
    this.#lines.resetTransform();
    return range;
  }

  /** A cell cut into small triangles: their `places` and their `corners`. */
  #lattice(cuts) {
    if (!this.#lattices.has(cuts)) {
      const powers = exponentsOf(cuts), at = (i, j) => j * (cuts + 1) - (j * (j - 1)) / 2 + i;
      const corners = powers.flatMap(([rest, i, j]) => [
        ...(rest > 0 ? [at(i, j), at(i + 1, j), at(i, j + 1)] : []),
        ...(rest > 1 ? [at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)] : []),
      ]);
      this.#lattices.set(cuts, { corners, places: new Places(powers.map(([, i, j]) => [i / cuts, j / cuts]), this.#payload) });
    }
    return this.#lattices.get(cuts);
  }

  /** Each cell in each strip that it reaches, cut as finely as its size on the screen asks for. */
  #pieces(mesh, sidePixels) {
    const { strips } = this, pieces = [];
    for (let cell = 0; cell < mesh.cells; cell++) {
      mesh.enter(cell);
      const [x, y] = mesh.net.map(boundsOf), [first, last] = (strips.along ? y : x).map((end) => strips.holding(end));
      const pixels = Math.max((x[1] - x[0]) * strips.scales[0], (y[1] - y[0]) * strips.scales[1]);
      const lattice = this.#lattice(clamp(Math.ceil(pixels / sidePixels), 1, MOST_CUTS));
      for (let strip = first; strip <= last; strip++) pieces.push({ cell, strip, lattice, isCopy: strip > first });
    }
    return pieces;
  }

  /**
   * The small triangles' `corners` and `areas`. At the corners: x and y in pixels, the field's `values`, and the `stream`
   * function with its derivatives by the cell's coordinates t and s.
   */
  #sample(fields, name, sidePixels) {
    const { strips } = this, { mesh } = fields, pieces = this.#pieces(mesh, sidePixels);
    const count = total(pieces.map(({ lattice }) => lattice.places.count));
    const [x, y, values, stream, t, s, byT, byS] = Array.from({ length: 8 }, () => new Float64Array(count));
    const corners = new Int32Array(total(pieces.map(({ lattice }) => lattice.corners.length))), areas = new Float64Array(corners.length / 3);
    let first = 0, n = 0;
    for (const { cell, strip, lattice, isCopy } of pieces) {
      const { places } = lattice;
      fields.enter(cell);
      for (let q = 0, i = first; q < places.count; q++, i++) {
        x[i] = strips.x(strip, mesh.coordinate(places, q, 0));
        y[i] = strips.y(strip, mesh.coordinate(places, q, 1));
        stream[i] = fields.streamFunction(places, q);
        (t[i] = places.points[q][0]), (s[i] = places.points[q][1]);
        (byT[i] = fields.streamSlope(places.stream.byX, q)), (byS[i] = fields.streamSlope(places.stream.byY, q));
        if (name !== "streamlines") values[i] = name === "speed" ? fields.speed(places, q, byT[i], byS[i]) : fields.pressure(places, q);
      }
      for (let k = 0; k < lattice.corners.length; k += 3, n += 3) {
        const a = first + lattice.corners[k], b = first + lattice.corners[k + 1], c = first + lattice.corners[k + 2];
        (corners[n] = a), (corners[n + 1] = b), (corners[n + 2] = c);
        areas[n / 3] = isCopy ? 0 : Math.abs((x[b] - x[a]) * (y[c] - y[a]) - (y[b] - y[a]) * (x[c] - x[a]));
      }
      first += places.count;
    }
    return { corners, areas, x, y, values, stream, t, s, byT, byS };
  }

  #fill(sampled, name, flow) {
    const { corners, x, y, values } = sampled, { units, range: scales, colours } = this.#payload;
    const { width, height } = this.#colours.canvas, palette = new Uint32Array(colours[name].buffer);
    if (this.#image?.width !== width || this.#image?.height !== height) this.#image = new ImageData(width, height);
    const speed = scales.speed * (flow.atRest ? 1 : Math.max(...flow.data.map(Math.abs)));
    const stress = ((flow.viscosity * speed) / scales.length) * (1 + (flow.reynolds * speed) / scales.speed);
    const [low, high] = FIELDS[name].range(valuesByArea(sampled, values), boundsOf(values)[1], stress);
    const size = sizeOf(this.#lines.canvas), scaled = (array, factor, zero = 0) => array.map((value) => (value - zero) * factor);
    const shades = scaled(values, palette.length / (high - low), low);
    fillTriangles(this.#image, corners, scaled(x, width / size.width), scaled(y, height / size.height), shades, palette);
    this.#colours.putImageData(this.#image, 0, 0);
    return [low, high].map((value) => value / units[FIELDS[name].unit][1]);
  }

  /** Equal areas lie between them, so that a weak eddy has its share. */
  #drawStreamlines(sampled, { mostLines, ink }) {
    const lines = Math.min(mostLines, Math.ceil(this.strips.thickness / LINE_PIXELS));
    const { corners, x, y, stream, t, s, byT, byS } = sampled, context = this.#lines, byArea = valuesByArea(sampled, stream);
    const [least, greatest] = boundsOf(stream), gap = LEAST_FLOW * (greatest - least);
    const isApart = (share) => [-1, 1].every((side) => Math.abs(quantile(byArea, share + side / (2 * lines)) - quantile(byArea, share)) > gap);
    const levels = Array.from({ length: lines }, (_, k) => (k + 0.5) / lines).filter(isApart).map((share) => quantile(byArea, share));
    // Near a wall the stream function is quadratic, and lines between its straight interpolants would zigzag.
    const bendOf = (a, b) => ((byT[b] - byT[a]) * (t[b] - t[a]) + (byS[b] - byS[a]) * (s[b] - s[a])) / 2;
    const segment = (x0, y0, x1, y1) => {
      context.moveTo(x0, y0);
      context.lineTo(x1, y1);
    };
    context.beginPath();
    traceContours(corners, x, y, stream, levels, segment, bendOf);
    context.setLineDash([]);
    Object.assign(context, { strokeStyle: ink, lineWidth: 1, lineCap: "butt" }).stroke();
  }

  #drawBoundary(mesh, strips) {
    const context = this.#lines;
    for (const [name, { width, dashes }] of Object.entries(EDGE_STYLES)) {
      const lines = this.#payload.mesh.edges.filter(([, , style]) => style === name).map(([cell, side]) => {
        mesh.enter(cell);
        return Array.from({ length: EDGE_POINTS }, (_, q) => [0, 1].map((axis) => mesh.coordinate(this.#sides[side], q, axis)));
      });
      context.beginPath();
      for (let strip = 0; strip < strips.count; strip++) {
        lines.forEach((line, i) => {
          const goesOn = i && norm(plus(line[0], -1, lines[i - 1].at(-1))) * strips.scales[0] < 0.01;
          line.forEach(([x, y], q) => context[q || goesOn ? "lineTo" : "moveTo"](strips.x(strip, x), strips.y(strip, y)));
        });
      }
      context.setLineDash(dashes);
      Object.assign(context, { strokeStyle: INK, lineWidth: width, lineJoin: "round" }).stroke();
    }
  }

  /** Round values of the coordinate along the region's length, in the case's unit. */
  #drawRuler(strips) {
    const context = this.#lines, { mesh: { low, high }, units: { length: [, metres] } } = this.#payload, { along } = strips;
    const count = Math.max(((high[along] - low[along]) * strips.scales[along]) / TICK_PIXELS, 3), size = sizeOf(context.canvas);
    Object.assign(context, { font: "11px system-ui, sans-serif", fillStyle: QUIET, textAlign: along ? "right" : "center", textBaseline: "middle" });
    for (const value of ticks(low[along] / metres, high[along] / metres, count)) {
      const [atX, atY] = low.with(along, value * metres), strip = strips.holding(value * metres), text = short(value);
      const x = strips.x(strip, atX), y = strips.y(strip, atY), half = context.measureText(text).width / 2 + 2;
      if (along) context.fillRect(x - 4, y - 0.5, 4, 1), context.fillText(text, x - 7, clamp(y, 7, size.height - 7));
      else context.fillRect(x - 0.5, y, 1, 4), context.fillText(text, clamp(x, half, size.width - half), y + 11);
    }
  }
}

function boundsOf(values) {
  let least = Infinity, greatest = -Infinity;
  for (let i = 0; i < values.length; i++) {
    if (values[i] < least) least = values[i];
    if (values[i] > greatest) greatest = values[i];
  }
  return [least, greatest];
}

/** A field's values at the middles of some small triangles, each of which stands for the same area, in ascending order. */
function valuesByArea({ corners, areas }, values) {
  const chosen = new Float64Array(AREA_SAMPLES), share = total(areas) / AREA_SAMPLES;
  for (let n = 0, k = 0, passed = 0; n < areas.length; n++) {
    for (passed += areas[n]; k < AREA_SAMPLES && (k + 0.5) * share < passed; k++) {
      chosen[k] = (values[corners[3 * n]] + values[corners[3 * n + 1]] + values[corners[3 * n + 2]]) / 3;
    }
  }
  return chosen.sort();
}
