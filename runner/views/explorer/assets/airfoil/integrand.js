// The steps of a quadrature rule, as in runner/fem/ogrid/rule_kernels.py.
// frame_at, push, pull, flux_of and flux_slope come from symbolic/pointwise.py.

const JACOBIAN_POINTS = 16; // between two chances to draw a frame

/** An integrand of quadrature.js, on the grid of one point. */
class GridIntegrand {
  #frames;

  static whole = (table) => withSixRows(table, 1); // b_s = -a_t

  constructor(rule, at) {
    this.#frames = framesOf(rule, at);
  }

  fluxes(jets, reynolds) {
    return fluxes(this.#frames, jets, reynolds);
  }

  *jacobian(trials, modes, jets, reynolds) {
    const jacobian = new Float64Array(modes ** 2), points = trials.shape[0];
    for (let first = 0; first < points; first += JACOBIAN_POINTS) {
      yield;
      addJacobian(jacobian, modes, trials, this.#frames, jets, reynolds, first, Math.min(first + JACOBIAN_POINTS, points));
    }
    return jacobian;
  }
}

/** The frames (points, 13) on one shape at one angle, with the rule's weights in their determinants. */
function framesOf({ grid, morph, theta, weights }, { amplitudes, phi }) {
  const moved = morph ? plus(grid, 1, evaluate(morph, amplitudes)) : grid, frames = new Float64Array(13 * weights.length);
  const gridJets = new Float64Array(12), thetaJets = new Float64Array(5), frame = new Float64Array(13);
  for (let q = 0; q < weights.length; q++) {
    frame_at(readRow(moved, q, gridJets), readRow(theta, q, thetaJets), phi, frame);
    frame[12] *= weights[q];
    frames.set(frame, 13 * q);
  }
  return frames;
}

/** What a test's jets are multiplied by in the residual. */
function fluxes(frames, jets, reynolds) {
  const all = new Float64Array(jets.length), frame = new Float64Array(13);
  const jet = new Float64Array(6), velocity = new Float64Array(6), flux = new Float64Array(6);
  for (let q = 0; 6 * q < jets.length; q++) {
    push(readRow(frames, q, frame), readRow(jets, q, jet), velocity);
    flux_of(velocity, reynolds, flux);
    pull(frame, flux, jet);
    for (let k = 0; k < 6; k++) all[6 * q + k] = jet[k];
  }
  return all;
}

/** The derivatives (6, 6) of one point's fluxes, with a row for each flux. */
function tangentsAt(frame, jet, reynolds, tangents) {
  const [unit, velocity, change, slope, column] = TANGENT_SCRATCH;
  push(frame, jet, velocity);
  for (let by = 0; by < 6; by++) {
    unit.fill(0)[by] = 1;
    push(frame, unit, change);
    flux_slope(velocity, change, reynolds, slope);
    pull(frame, slope, column);
    for (let k = 0; k < 6; k++) tangents[6 * k + by] = column[k];
  }
}

const TANGENT_SCRATCH = Array.from({ length: 5 }, () => new Float64Array(6));

/** Add the part of the points from `first` to before `last` to the Jacobian (m, m) on the first m modes. */
function addJacobian(jacobian, m, trials, frames, jets, reynolds, first, last) {
  const n = trials.shape[2], values = plain(trials), frame = new Float64Array(13), six = new Float64Array(6);
  const tangents = new Float64Array(36), sums = new Float64Array(6 * m);
  const changes = new Float32Array(6 * m); // of each of a point's fluxes with each mode
  for (let q = first; q < last; q++) {
    const firstMode = 6 * q * n + 1;
    tangentsAt(readRow(frames, q, frame), readRow(jets, q, six), reynolds, tangents);
    sums.fill(0);
    for (let k = 0; k < 6; k++) addSixRows(sums, k * m, m, tangents, 6 * k, values, firstMode, n);
    changes.set(sums);
    for (let i = 0; i < m; i++) {
      for (let k = 0; k < 6; k++) six[k] = values[firstMode + k * n + i];
      addSixRows(jacobian, i * m, m, six, 0, changes, 0, m);
    }
  }
}
