// The iterations. As in runner/online/newton.py, damped Newton iteration is followed by continuation from Stokes flow
// if it fails. Each gives the unknowns, or null if it did not converge.
//
// They are generators, which yield wherever the page may draw a frame. Equations have `modes`, `liftNorm` and
// `*linearise(x, reynolds)`, which gives the `residual`, its `jacobian` (a row for each equation) and `byReynolds`.

const NEWTON_TOLERANCE = 1e-5; // of the last update, which leaves an error of about its square
const CHORD_TOLERANCE = 1e-5; // of the last update with old factors, which leaves less than itself
const CHORD_STEPS = 20;

/** The H1 seminorm of an update over that of the velocity. */
const relativeSize = ({ liftNorm }, update, x) => norm(update) / Math.hypot(liftNorm, norm(x));

function* stokes(equations) {
  const zero = new Float64Array(equations.modes);
  const { residual, jacobian } = yield* equations.linearise(zero, 0);
  return plus(zero, -1, factorise(jacobian, equations.modes)(residual));
}

function* fromGuess(equations, start, reynolds) {
  return (yield* newton(equations, start, reynolds)) ?? (yield* continuation(equations, reynolds));
}

/** Iteration with the `inverse` of a Jacobian from elsewhere, and Anderson's acceleration. It needs `residual`. */
function* chord(equations, x, reynolds, inverse) {
  const secants = []; // steps in x with the changes of the update that they caused, of which the latter are orthonormal
  const withoutSecants = (step, change) => {
    for (const secant of secants) {
      const share = dot(change, secant.change);
      [step, change] = [plus(step, -share, secant.step), plus(change, -share, secant.change)];
    }
    return [step, change];
  };
  let last = null, first = Infinity;
  for (let count = 0; count < CHORD_STEPS; count++) {
    yield;
    const update = inverse(equations.residual(x, reynolds)), size = relativeSize(equations, update, x);
    if (!(size < 2 * first)) return null;
    if (last) {
      const [step, change] = withoutSecants(plus(x, -1, last.x), plus(update, -1, last.update)), length = norm(change);
      if (length > 0) secants.push({ step: step.map((value) => value / length), change: normalised(change) });
    } else {
      first = size;
    }
    last = { x, update };
    const [best, remaining] = withoutSecants(x, update);
    x = plus(best, -1, remaining);
    if (size <= CHORD_TOLERANCE && relativeSize(equations, plus(x, -1, last.x), x) <= CHORD_TOLERANCE) return x;
  }
  return null;
}

/** Newton's method, with a step halved until the update that follows it is smaller. */
function* newton(equations, x, reynolds) {
  let linear = yield* equations.linearise(x, reynolds);
  for (let step = 0; step < 30; step++) {
    const inverse = factorise(linear.jacobian, equations.modes);
    const update = inverse(linear.residual), change = relativeSize(equations, update, x);
    if (!Number.isFinite(change)) return null;
    if (change <= NEWTON_TOLERANCE) return plus(x, -1, update);
    let damping = 1;
    for (; ; damping /= 2) {
      if (damping < 1 / 32) return null;
      linear = yield* equations.linearise(plus(x, -damping, update), reynolds);
      if (change < 1e-3 || relativeSize(equations, inverse(linear.residual), x) < change) break;
    }
    x = plus(x, -damping, update);
  }
  return null;
}

/** Follow the branch that starts at Stokes flow by its arc length. A point is (x / liftNorm, Re / reynolds). */
function* continuation(equations, reynolds) {
  const { modes: m, liftNorm: lift } = equations;
  const unknowns = (point) => point.subarray(0, m).map((value) => value * lift);
  // The equations at a point, closed by one that keeps an update normal to `direction`.
  function* bordered(point, direction) {
    const { residual, jacobian, byReynolds } = yield* equations.linearise(unknowns(point), point[m] * reynolds);
    const matrix = new Float64Array((m + 1) ** 2);
    for (let k = 0; k < m; k++) {
      for (let i = 0; i < m; i++) matrix[k * (m + 1) + i] = lift * jacobian[k * m + i];
      matrix[k * (m + 1) + m] = reynolds * byReynolds[k];
    }
    matrix.set(direction, m * (m + 1));
    return { residual: Float64Array.of(...residual, 0), inverse: factorise(matrix, m + 1) };
  }
  const last = new Float64Array(m + 1).fill(1, m);
  let point = Float64Array.of(...(yield* stokes(equations)).map((value) => value / lift), 0);
  let linear = yield* bordered(point, last), tangent = normalised(linear.inverse(last)), step = 0.05;
  for (let count = 0; count < 300 && step >= 1e-5; count++) {
    let trial = plus(point, step, tangent), miss;
    for (let correction = 0; correction < 4; correction++) {
      linear = yield* bordered(trial, tangent);
      const update = linear.inverse(linear.residual);
      trial = plus(trial, -1, update);
      miss = norm(update);
      if (miss < 1e-6 || !(miss < step)) break;
    }
    if (!(miss < 1e-6)) {
      step /= 2;
    } else if (trial[m] >= 1) {
      const between = plus(point, (1 - point[m]) / (trial[m] - point[m]), plus(trial, -1, point));
      return yield* newton(equations, unknowns(between), reynolds);
    } else {
      [point, tangent, step] = [trial, normalised(linear.inverse(last)), Math.min(1.5 * step, 0.2)];
    }
  }
  return null;
}
