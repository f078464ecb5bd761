// A flow on the lattice of rings and rays round the body. Lengths are in chords and speeds in u_inf.

/** What can be shown. The ends of a colour scale follow the Reynolds number alone, so angles can be compared. */
const FIELDS = {
  speed: {
    label: "Speed, |u| / u∞",
    ink: "rgba(255, 255, 255, 0.6)",
    range: () => [0, 1.4],
    values: (lattice) => lattice.speed(),
  },
  pressure: {
    label: "Pressure coefficient",
    ink: "rgba(25, 35, 50, 0.42)",
    range: (reynolds) => [-1, 1].map((sign) => sign * (1 + 10 / reynolds)),
    values: (lattice) => lattice.pressure(),
  },
  vorticity: {
    label: "Vorticity, ω c / u∞",
    ink: "rgba(25, 35, 50, 0.42)",
    range: (reynolds) => [-1, 1].map((sign) => sign * (2 + Math.sqrt(reynolds))),
    values: (lattice) => lattice.vorticity(),
  },
};

/** A reference lattice with every second ray and ring, from the wall to the outermost. */
function coarsened(reference) {
  const [rings, rays] = reference.x.shape, count = rings * rays;
  const keptRings = [...Array(rings).keys()].filter((ring) => ring === 0 || (rings - 1 - ring) % 2 === 0);
  const kept = keptRings.flatMap((ring) => Array.from({ length: rays / 2 }, (_, k) => ring * rays + 2 * k));
  // Each of the modes has `width` values at a point.
  const pick = (values, width = 1) => {
    const picked = new Float32Array((values.length / count) * kept.length);
    for (let first = 0, i = 0; first < values.length; first += count * width) {
      for (const point of kept) for (let k = 0; k < width; k++) picked[i++] = values[first + point * width + k];
    }
    return picked;
  };
  const coarse = { shifts: pick(reference.shifts, 2), gradients: pick(reference.gradients, 4) };
  for (const name of ["x", "y", "theta", "g", "u", "v", "pressure"]) coarse[name] = pick(reference[name]);
  coarse.x.shape = [keptRings.length, rays / 2];
  return coarse;
}

/** Point `ring * rays + ray` lies at (x, y) and has the velocity (u, v). Ring 0 is the wall. */
class LatticeFlow {
  #reference;
  #flow;

  /** The map X = R(phi theta) z of runner/cases/airfoil/fields.py has the gradient R G. Piola's velocity is R G u / det G. */
  constructor(reference, flow) {
    this.#reference = reference;
    this.#flow = flow;
    [this.rings, this.rays] = reference.x.shape;
    const a = withOne(flow.x), count = reference.x.length;
    const u = (this.u = combine(a, reference.u)), v = (this.v = combine(a, reference.v));
    const shifts = combine(flow.amplitudes, reference.shifts, new Float64Array(2 * count));
    const gradients = combine(flow.amplitudes, reference.gradients, new Float64Array(4 * count));
    this.x = new Float64Array(count);
    this.y = new Float64Array(count);
    for (let i = 0; i < count; i++) {
      const x = reference.x[i] + shifts[2 * i], y = reference.y[i] + shifts[2 * i + 1];
      const angle = flow.phi * reference.theta[i], cos = Math.cos(angle), sin = Math.sin(angle);
      const angleByX = flow.phi * reference.g[i] * reference.x[i], angleByY = flow.phi * reference.g[i] * reference.y[i];
      const xx = 1 + gradients[4 * i] - y * angleByX, xy = gradients[4 * i + 1] - y * angleByY;
      const yx = gradients[4 * i + 2] + x * angleByX, yy = 1 + gradients[4 * i + 3] + x * angleByY;
      const determinant = xx * yy - xy * yx;
      const along = (xx * u[i] + xy * v[i]) / determinant, across = (yx * u[i] + yy * v[i]) / determinant;
      this.x[i] = cos * x - sin * y;
      this.y[i] = sin * x + cos * y;
      u[i] = cos * along - sin * across;
      v[i] = sin * along + cos * across;
    }
  }

  speed() {
    const { u, v } = this, speed = new Float64Array(u.length);
    for (let i = 0; i < u.length; i++) speed[i] = Math.sqrt(u[i] * u[i] + v[i] * v[i]);
    return speed;
  }

  pressure() {
    return combine(this.#flow.cpCoefficients, this.#reference.pressure);
  }

  /** The circulation round each point's four neighbours, over their area. */
  vorticity() {
    const { x, y, u, v, rays } = this, vorticity = new Float64Array(u.length);
    for (let i = 0; i < u.length; i++) {
      const ray = i % rays, next = i - ray + ((ray + 1) % rays), previous = i - ray + ((ray + rays - 1) % rays);
      const outer = i + rays < u.length ? i + rays : i, inner = i >= rays ? i - rays : i;
      const xt = x[outer] - x[inner], yt = y[outer] - y[inner];
      const xs = x[next] - x[previous], ys = y[next] - y[previous];
      const byT = (u[outer] - u[inner]) * xs + (v[outer] - v[inner]) * ys;
      const byS = (u[next] - u[previous]) * xt + (v[next] - v[previous]) * yt;
      vorticity[i] = (byT - byS) / (xt * ys - yt * xs);
    }
    vorticity[0] = vorticity[rays]; // the neighbours of a cusp enclose no area
    return vorticity;
  }

  /** The flux through each ray, counted from the wall. */
  streamFunction() {
    const { x, y, u, v, rays } = this, psi = new Float64Array(u.length);
    for (let i = rays; i < u.length; i++) {
      const j = i - rays;
      psi[i] = psi[j] + ((u[i] + u[j]) * (y[i] - y[j]) - (v[i] + v[j]) * (x[i] - x[j])) / 2;
    }
    return psi;
  }
}
