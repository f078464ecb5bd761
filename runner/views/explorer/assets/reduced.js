// Any reduced model: its solvers, and all that is known of their errors. A point has a value for each of its axes.

const SOLVERS = { affine: AffineSolver, quadrature: QuadratureSolver };

const isFree = ({ low, high }) => low < high;

/** A subclass gives `outputsOf(at, solution)`, a list of values, and `*solve(point, solver)`, a flow or null. */
class ReducedModel {
  #Integrand;
  #richer;

  /** The `Integrand` is that of quadrature.js. */
  constructor(payload, Integrand) {
    [this.payload, this.#Integrand] = [payload, Integrand];
    Object.assign(LIMITS, payload.limits);
    this.#richer = this.newSolver("richer");
  }

  /**
   * A solver's `*solve(at)` gives the unknowns `x`, the `pressure` coefficients and the `functionals`, or null.
   * It is fastest near its last point, so each series of points has a solver of its own.
   */
  newSolver(system = "main") {
    const { solvers } = this.payload;
    return Object.assign(new SOLVERS[solvers.kind](solvers[system], solvers.shared, this.#Integrand), { system });
  }

  /** What a solver takes: a point with its `reynolds`, `data` and `geometry`, as in runner/fem/parametrization.py. */
  at(point, conditions) {
    const liftNorm = Math.sqrt(dot(conditions.data, combine(conditions.data, this.payload.liftGram)));
    return { ...conditions, point, unit: this.unit(point), liftNorm };
  }

  /** A solver's solution with its `outputs`, or null if it did not converge. */
  *solution(at, solver) {
    const solution = yield* solver.solve(at);
    if (!solution?.x.every(Number.isFinite) || !solution.functionals.every(Number.isFinite)) return null;
    return { ...solution, outputs: this.outputsOf(at, solution, solver.system) };
  }

  /** Whether small disturbances decay, or null if that is not known. */
  stable(point) {
    const { inverseOnset: onset } = this.payload;
    return onset && (point[onset.axis] ?? 1) * evaluateFit(onset.fit, this.unit(point))[0] < 1;
  }

  /** The relative error of the snapshots themselves in each measure, or NaN. */
  meshErrors({ unit }) {
    return this.payload.measures.map(({ meshError }) => (meshError ? norm(evaluateFit(meshError, unit)) : NaN));
  }

  /** Those of the `velocity`, the `pressure` and the `measures`, as in runner/online/estimator.py, or null. */
  *relativeErrors(at, { x, pressure: coefficients, outputs }) {
    const { liftProducts, sites, tails, gaps } = this.payload.estimator;
    const rich = yield* this.solution(at, this.#richer);
    if (!rich) return null;
    // All distances and sizes are squared.
    const distance = (short, long) => long.reduce((sum, value, i) => sum + (value - (short[i] ?? 0)) ** 2, 0);
    const toSites = Array.from({ length: sites.shape[0] }, (_, i) => distance(at.unit, rowOf(sites, i)));
    const nearest = toSites.indexOf(Math.min(...toSites)), [velocityTail, pressureTail] = rowOf(tails, nearest);
    const offsets = plus(rowOf(sites, nearest), -1, at.unit);
    const gap = rowOf(gaps, nearest).reduce((sum, rate, i) => sum + (rate * offsets[i]) ** 2, 0);
    const velocityNorm = at.liftNorm ** 2 + 2 * dot(rich.x, combine(at.data, liftProducts)) + dot(rich.x, rich.x);
    const velocity = distance(x, rich.x) / velocityNorm + velocityTail ** 2 + gap;
    const pressure = distance(coefficients, rich.pressure) / dot(rich.pressure, rich.pressure) + pressureTail ** 2 + gap;
    const measures = this.payload.measures.map((measure) => {
      const [ours, theirs] = [outputs, rich.outputs].map((values) => measure.outputs.map((i) => values[i]));
      const toRicher = distance(ours, theirs) / sizeOfMeasure(measure, rich.outputs) ** 2;
      return Math.sqrt(toRicher + measure.shares[0] ** 2 * gap + measure.shares[1] ** 2 * velocity);
    });
    return { velocity: Math.sqrt(velocity), pressure: Math.sqrt(pressure), measures };
  }

  /** Whether a solution is far from the snapshots round it, as in runner/online/model.py. */
  isOffBranch(at, x) {
    const { snapshots, offBranch } = this.payload;
    if (!snapshots) return false;
    const expected = evaluateFit(snapshots, at.unit);
    return relativeSize(at, plus(expected, -1, x), expected) > offBranch;
  }

  /** Coordinates from -1 to 1 along the axes that are not fixed. */
  unit(point) {
    return this.payload.axes.flatMap((axis, i) => {
      const [value, low, high] = [point[i], axis.low, axis.high].map(axis.scale === "log" ? Math.log : Number);
      return isFree(axis) ? [(2 * value - low - high) / (high - low)] : [];
    });
  }
}

/** What the error of a measure is relative to. */
const sizeOfMeasure = ({ scale, floor }, outputs) => Math.hypot(floor, ...scale.map((i) => outputs[i]));
