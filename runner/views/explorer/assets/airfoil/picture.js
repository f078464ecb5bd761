// The picture of the flow: a coloured field, streamlines and the body.

const HALF_HEIGHT = 0.85; // of the view, in chords

// Evenly spaced in the free stream, with more near zero to show where the flow separates and turns back.
const STREAM_LEVELS = [0.001, 0.006, 0.018, ...Array.from({ length: 24 }, (_, k) => 0.05 + 0.1 * k)]
  .flatMap((level) => [-level, level])
  .sort((a, b) => a - b);

/** Two canvases, one on the other: the colours, and the lines at the screen's full resolution. */
class Picture {
  #colours;
  #lines;
  #reach;
  #fine;
  #coarse;
  #palettes;
  #image;
  #ghost;

  /** The `ghost` is the polygon of a base shape, and may be empty. */
  constructor(colours, lines, payload, ghost) {
    this.#ghost = thinned(ghost);
    this.#colours = colours.getContext("2d");
    this.#lines = lines.getContext("2d");
    this.#reach = payload.lattice.reach;
    this.#palettes = payload.colours;
    const withTriangles = (reference) => ({ reference, corners: triangulate(...reference.x.shape) });
    [this.#fine, this.#coarse] = [payload.lattice, coarsened(payload.lattice)].map(withTriangles);
  }

  /** Draw a field by its name, as a `draft` on a quarter of the points. Without a flow the picture is left empty. */
  draw(flow, name, draft) {
    const { width, height } = sizeOf(this.#lines.canvas);
    if (!width || !height) return;
    resetCanvases(this.#colours, this.#lines);
    if (!flow) return;
    const { reference, corners } = draft ? this.#coarse : this.#fine, lattice = new LatticeFlow(reference, flow);
    this.#fill(lattice, corners, name, FIELDS[name].range(flow.reynolds));
    this.#outline(lattice, corners, FIELDS[name].ink);
    this.#drawGhost(flow.phi);
  }

  /** Points in a canvas's pixels. The body sits upstream of the middle, and no corner leaves the lattice. */
  #project(lattice, { width, height }) {
    const left = 0.36 * width;
    const scale = Math.max(height / 2 / HALF_HEIGHT, Math.hypot(width - left, height / 2) / this.#reach);
    const x = new Float64Array(lattice.x.length), y = new Float64Array(x.length);
    for (let i = 0; i < x.length; i++) {
      x[i] = left + scale * lattice.x[i];
      y[i] = height / 2 - scale * lattice.y[i];
    }
    return [x, y];
  }

  #fill(lattice, corners, name, [low, high]) {
    const { width, height } = this.#colours.canvas, palette = new Uint32Array(this.#palettes[name].buffer);
    if (this.#image?.width !== width || this.#image?.height !== height) this.#image = new ImageData(width, height);
    const shades = FIELDS[name].values(lattice);
    for (let i = 0; i < shades.length; i++) shades[i] = ((shades[i] - low) / (high - low)) * palette.length;
    fillTriangles(this.#image, corners, ...this.#project(lattice, this.#image), shades, palette);
    this.#colours.putImageData(this.#image, 0, 0);
  }

  #outline(lattice, corners, ink) {
    const context = this.#lines, { width, height } = context.canvas;
    const [x, y] = this.#project(lattice, context.canvas);
    const visible = (px, py) => px >= 0 && px <= width && py >= 0 && py <= height;
    context.beginPath();
    traceContours(corners, x, y, lattice.streamFunction(), STREAM_LEVELS, (x0, y0, x1, y1) => {
      if (!visible(x0, y0) && !visible(x1, y1)) return;
      context.moveTo(x0, y0);
      context.lineTo(x1, y1);
    });
    Object.assign(context, { strokeStyle: ink, lineWidth: devicePixelRatio }).stroke();

    context.beginPath();
    for (let ray = 0; ray < lattice.rays; ray++) context.lineTo(x[ray], y[ray]);
    context.closePath();
    Object.assign(context, { fillStyle: "#eef1f5", strokeStyle: "#17202e", lineJoin: "round" }).fill();
    Object.assign(context, { lineWidth: 1.5 * devicePixelRatio }).stroke();
  }

  #drawGhost(phi) {
    const context = this.#lines, cos = Math.cos(phi), sin = Math.sin(phi);
    const turned = {
      x: this.#ghost.map(([x, y]) => cos * x - sin * y),
      y: this.#ghost.map(([x, y]) => sin * x + cos * y),
    };
    const [x, y] = this.#project(turned, context.canvas);
    context.save();
    context.beginPath();
    x.forEach((_, i) => context.lineTo(x[i], y[i]));
    context.setLineDash([4 * devicePixelRatio, 3 * devicePixelRatio]);
    Object.assign(context, { strokeStyle: "#d55e00", lineWidth: devicePixelRatio }).stroke();
    context.restore();
  }
}

/** The corners, three by three, of the triangles of a lattice that closes round the body. */
function triangulate(rings, rays) {
  const corners = [];
  for (let i = 0; i < (rings - 1) * rays; i++) {
    const next = i - (i % rays) + ((i + 1) % rays);
    corners.push(i, i + rays, next + rays, i, next + rays, next);
  }
  return Int32Array.from(corners);
}
