// The weak form at some points of cells and facets, as in runner/fem/moving/integrand.py.
// frame_at, push, pull, cell_flux, facet_at, facet_flux and wall_shear come from symbolic/triangles.py.

const MAP_SIZE = 12, FRAME_SIZE = 18, FACET_SIZE = 7, RADIUS = 6; // the last is a place in a map's jets
const DIFFERENCE_STEP = 1e-7; // of the velocity: differences then have the digits of single precision

/** An integrand of quadrature.js. Its points are those in cells, on the boundary, on inner facets, and across those. */
class MovingIntegrand {
  #rule;
  #drag;
  #frames;
  #facets;
  #given;
  #inCells;

  static whole = (table) => withSixRows(table, 2); // dv/dy = -du/dx

  constructor(rule, { amplitudes, data, drag }) {
    const { weights, facets, given, axisRadius } = rule, onFacets = facets.shape[0];
    const maps = combine(withOne(amplitudes), rule.maps), map = new Float64Array(MAP_SIZE);
    const frame = new Float64Array(FRAME_SIZE), facet = new Float64Array(FACET_SIZE), row = new Float64Array(facets.shape[1]);
    [this.#rule, this.#drag, this.#given] = [rule, drag, combine(data, given)];
    this.#inCells = weights.length - 2 * onFacets + given.shape[1];
    this.#frames = new Float64Array(FRAME_SIZE * weights.length);
    this.#facets = new Float64Array(FACET_SIZE * onFacets);
    for (let q = 0; q < weights.length; q++) {
      for (let k = 0; k < MAP_SIZE; k++) map[k] = maps[k * weights.length + q];
      const radius = axisRadius ? Math.max(map[RADIUS], axisRadius) : 1, n = q - this.#inCells;
      frame_at(map, radius, axisRadius ? 1 / radius : 0, frame);
      this.#frames.set(frame, FRAME_SIZE * q);
      if (n < 0 || n >= onFacets) continue;
      facet_at(map, readRow(facets, n, row), weights[q], axisRadius ? map[RADIUS] : 1, facet);
      this.#facets.set(facet, FACET_SIZE * n);
    }
  }

  fluxes(jets, reynolds) {
    const { weights, facets: { shape: [onFacets] }, factors: [viscous, inertia] } = this.#rule;
    const factors = Float64Array.of(viscous, inertia * reynolds, this.#drag), onBoundary = this.#given.length / 2;
    const [frame, otherFrame] = [0, 1].map(() => new Float64Array(FRAME_SIZE));
    const [jet, first, second, flux] = [0, 1, 2, 3].map(() => new Float64Array(6));
    const all = new Float64Array(jets.length), facet = new Float64Array(FACET_SIZE), given = new Float64Array(2);
    const both = new Float64Array(12), onSecond = both.subarray(6);
    const pushAt = (q, into, values) => push(readRow(this.#frames, q, into), readRow(jets, q, jet), values);
    const pullAt = (q, itsFrame, physical) => {
      pull(itsFrame, physical, jet);
      for (let k = 0; k < 6; k++) all[6 * q + k] = jet[k];
    };
    for (let q = 0; q < this.#inCells; q++) {
      pushAt(q, frame, first);
      cell_flux(frame, weights[q], first, factors, flux);
      pullAt(q, frame, flux);
    }
    for (let n = 0; n < onFacets; n++) {
      const q = this.#inCells + n, across = q + onFacets - onBoundary, isInner = n >= onBoundary;
      pushAt(q, frame, first);
      if (isInner) pushAt(across, otherFrame, second);
      facet_flux(readRow(this.#facets, n, facet), first, second, isInner ? given.fill(0) : readRow(this.#given, n, given), factors, both);
      pullAt(q, frame, both);
      if (isInner) pullAt(across, otherFrame, onSecond);
    }
    return all;
  }

  /** By a difference for each mode. */
  *jacobian(trials, modes, jets, reynolds) {
    const lifts = this.#rule.given.shape[0], fields = trials.shape[2], values = plain(trials);
    const here = this.fluxes(jets, reynolds), jacobian = new Float64Array(modes ** 2), mode = new Float64Array(jets.length);
    for (let i = 0; i < modes; i++) {
      yield;
      for (let row = 0; row < mode.length; row++) mode[row] = values[row * fields + lifts + i];
      const step = DIFFERENCE_STEP * (norm(jets) / norm(mode) || 1);
      const change = tested(trials, plus(this.fluxes(plus(jets, step, mode), reynolds), -1, here), lifts + modes);
      for (let k = 0; k < modes; k++) jacobian[k * modes + i] = change[lifts + k] / step;
    }
    return jacobian;
  }

  /** If all points are on walls: the shear, and the lengths and the areas that they stand for. */
  onWalls(jets) {
    const count = jets.length / 6, columns = [0, 1, 2].map(() => new Float64Array(count));
    const [frame, facet, jet, values, given, found] = [FRAME_SIZE, FACET_SIZE, 6, 6, 2, 3].map((size) => new Float64Array(size));
    for (let n = 0; n < count; n++) {
      push(readRow(this.#frames, n, frame), readRow(jets, n, jet), values);
      wall_shear(readRow(this.#facets, n, facet), values, readRow(this.#given, n, given), found);
      for (let k = 0; k < 3; k++) columns[k][n] = found[k];
    }
    return columns;
  }
}
