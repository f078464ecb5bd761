// The iterations. As in runner/online/newton.py, damped Newton iteration is followed by continuation from Stokes flow
// if it fails. Each gives the unknowns, or null if it did not converge.
//
// They are generators, which yield wherever the page may draw a frame. Equations have `modes`, `liftNorm` and
// `*linearise(x, reynolds)`, which gives the `residual`, its `jacobian` (a row for each equation) and `byReynolds`.

const LIMITS = {}; // from the payload: those of runner/online/newton.py, and the last update of the `chord` iteration

// The page shows few digits, so it stops sooner than Python.
const NEWTON_TOLERANCE = 1e-5; // of the last update, which leaves an error of about its square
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
    if (size <= LIMITS.chord && relativeSize(equations, plus(x, -1, last.x), x) <= LIMITS.chord) return x;
  }
  return null;
}

/** Newton's method, with a step halved until the update that follows it is smaller. */
function* newton(equations, x, reynolds) {
  let linear = yield* equations.linearise(x, reynolds);
  for (let step = 0; step < LIMITS.newton_steps; step++) {
    const inverse = factorise(linear.jacobian, equations.modes);
    const update = inverse(linear.residual), change = relativeSize(equations, update, x);
    if (!Number.isFinite(change)) return null;
    if (change <= NEWTON_TOLERANCE) return plus(x, -1, update);
    let damping = 1;
    for (; ; damping /= 2) {
      if (damping < LIMITS.least_damping) return null;
      linear = yield* equations.linearise(plus(x, -damping, update), reynolds);
      if (change < LIMITS.close || relativeSize(equations, inverse(linear.residual), x) < change) break;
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
  let tangent = last, step = LIMITS.first_arc;
  for (let count = 0; count < LIMITS.arcs && step >= LIMITS.shortest_arc; count++) {
    tangent = normalised((yield* bordered(point, tangent)).inverse(last));
    let trial = plus(point, step, tangent), miss;
    for (let correction = 0; correction < LIMITS.corrections; correction++) {
      const { inverse, residual } = yield* bordered(trial, tangent), update = inverse(residual);
      trial = plus(trial, -1, update);
      miss = norm(update);
      if (miss < LIMITS.on_branch || !(miss < step / 2)) break;
    }
    if (miss < LIMITS.on_branch && trial[m] < 1) {
      [point, step] = [trial, Math.min(LIMITS.arc_growth * step, LIMITS.longest_arc)];
      continue;
    }
    if (miss < LIMITS.on_branch) {
      const between = plus(point, (1 - point[m]) / (trial[m] - point[m]), plus(trial, -1, point));
      const x = yield* newton(equations, unknowns(between), reynolds);
      if (x) return x;
    }
    step /= 2;
  }
  return null;
}
