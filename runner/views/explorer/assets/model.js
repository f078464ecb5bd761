// From a point to forces, surface pressure and all that is known of their errors.
// A point lists the angle of attack, the Reynolds number and the shape's values.

const ALPHA = 0, REYNOLDS = 1, SHAPE = 2; // the places in a point
const SOLVERS = { affine: AffineSolver, quadrature: QuadratureSolver };

const phiOf = (alpha) => (-alpha * Math.PI) / 180;
const isFree = ({ low, high }) => low < high;

class Model {
  #richer;

  constructor(payload) {
    this.payload = payload;
    Object.assign(LIMITS, payload.limits);
    this.family = new Family(payload.family);
    this.#richer = this.newSolver("richer");
  }

  /**
   * A solver's `*solve(at)` gives the unknowns `x`, the `pressure` coefficients and the three `forces` residuals, or
   * null. It is fastest near its last point, so each series of points has a solver of its own.
   */
  newSolver(system = "main") {
    const { solvers } = this.payload;
    return new SOLVERS[solvers.kind](solvers[system], solvers.shared);
  }

  /** The flow, or null if its shape has a fault or it did not converge. */
  *solve(point, solver) {
    const [alpha, reynolds, ...shape] = point;
    if (this.family.fault(shape)) return null;
    const at = { phi: phiOf(alpha), reynolds, unit: this.#unit(point), amplitudes: this.family.amplitudes(shape) };
    const solution = yield* solver.solve(at);
    if (!solution?.forces.every(Number.isFinite)) return null;
    const [x, y, spin] = solution.forces, cos = Math.cos(at.phi), sin = Math.sin(at.phi);
    const scale = 2 / reynolds; // forces and pressures are in units of viscosity times speed
    const cpCoefficients = solution.pressure.map((value) => scale * value), { surface, meshError } = this.payload;
    return {
      ...solution, ...at, point, alpha, cpCoefficients,
      cd: scale * (sin * y - cos * x),
      cl: -scale * (sin * x + cos * y),
      cm: scale * spin,
      surfaceX: combine(withOne(at.amplitudes), surface.x),
      cp: combine(cpCoefficients, surface.pressure),
      meshError: meshError ? norm(evaluateFit(meshError, at.unit)) : NaN,
      stable: this.stable(point),
      offBranch: this.#offBranch(solution.x, at.unit),
    };
  }

  /** Whether small disturbances decay, or null if that is not known. */
  stable(point) {
    const { inverseOnset } = this.payload;
    return inverseOnset && point[1] * evaluateFit(inverseOnset, this.#unit(point))[0] < 1;
  }

  /** The relative errors as runner/online/estimator.py estimates them, or null without a richer solution. */
  *estimate(flow) {
    const { liftProducts, sites, tails, gaps, forceShares } = this.payload.estimator;
    const rich = yield* this.#richer.solve(flow);
    if (!rich) return null;
    const row = (table, i) => table.subarray(i * table.shape[1], (i + 1) * table.shape[1]);
    // All distances and sizes are squared.
    const distance = (short, long) => long.reduce((sum, value, i) => sum + (value - (short[i] ?? 0)) ** 2, 0);
    const toSites = Array.from({ length: sites.shape[0] }, (_, i) => distance(flow.unit, row(sites, i)));
    const nearest = toSites.indexOf(Math.min(...toSites)), [velocityTail, pressureTail] = row(tails, nearest);
    const offsets = plus(row(sites, nearest), -1, flow.unit);
    const gap = row(gaps, nearest).reduce((sum, rate, i) => sum + (rate * offsets[i]) ** 2, 0);
    const velocityNorm = this.payload.solvers.richer.liftNorm ** 2 + 2 * dot(rich.x, liftProducts) + dot(rich.x, rich.x);
    const velocity = distance(flow.x, rich.x) / velocityNorm + velocityTail ** 2 + gap;
    const pressure = distance(flow.pressure, rich.pressure) / dot(rich.pressure, rich.pressure) + pressureTail ** 2 + gap;
    const toRicherForce = distance(flow.forces, rich.forces.subarray(0, 2)) / dot(rich.forces, rich.forces, 2);
    const force = Math.sqrt(toRicherForce + forceShares[0] ** 2 * gap + forceShares[1] ** 2 * velocity);
    return { velocity: Math.sqrt(velocity), pressure: Math.sqrt(pressure), force, total: force + flow.meshError };
  }

  /** Whether a solution is far from the snapshots round it, as in runner/online/model.py. */
  #offBranch(x, unit) {
    const { snapshots, offBranch, solvers } = this.payload;
    if (!snapshots) return false;
    const expected = evaluateFit(snapshots, unit);
    return relativeSize(solvers.main, plus(expected, -1, x), expected) > offBranch;
  }

  /** Coordinates from -1 to 1 along the axes that are not fixed. */
  #unit(point) {
    return this.payload.axes.flatMap((axis, i) => {
      const [value, low, high] = [point[i], axis.low, axis.high].map(axis.scale === "log" ? Math.log : Number);
      return isFree(axis) ? [(2 * value - low - high) / (high - low)] : [];
    });
  }
}
