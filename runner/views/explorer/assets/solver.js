// The block solver's reduced equations. As in runner/online/newton.py, damped Newton iteration comes first, and
// continuation from Stokes flow if that fails.

const TOLERANCE = 1e-5; // of the last Newton update, which leaves an error of about its square

/** The equations with their terms summed for one angle. */
class AtAngle {
  #viscous;
  #convection;

  constructor(system) {
    this.system = system;
    this.modes = system.modes;
    this.tests = system.viscous.terms.shape[2];
    this.#viscous = new Float64Array((this.modes + 1) * this.tests);
    this.#convection = new Float64Array(system.convection.terms.shape[1] * this.tests);
  }

  turnTo(phi) {
    if (phi !== this.phi) {
      const sum = (form, into) => combine(Float64Array.from(form.powers, (n) => phi ** n), form.terms, into);
      sum(this.system.viscous, this.#viscous);
      sum(this.system.convection, this.#convection);
      this.phi = phi;
    }
    return this;
  }

  /** The unknowns `x`, the `pressure` coefficients and the three `forces` residuals, or null. */
  solve(reynolds, unit) {
    const start = this.system.guess ? this.#guess(unit) : this.#stokes();
    const x = this.#newton(start, reynolds) ?? this.#continuation(reynolds);
    if (!x) return null;
    const outputs = this.#outputs(x, reynolds);
    const { pressures } = this.system;
    return { x, pressure: outputs.subarray(0, pressures), forces: this.#forces(outputs.subarray(pressures), unit) };
  }

  /** The residuals on the body's three motions, plus those on the adjoint modes with their fitted weights. */
  #forces(residuals, unit) {
    const forces = residuals.slice(0, 3), modes = residuals.subarray(3);
    if (!this.system.adjoints) return forces;
    const weights = evaluateFit(this.system.adjoints, unit);
    return forces.map((force, k) => force + dot(modes, weights.subarray(k * modes.length)));
  }

  #guess([first, second]) {
    const series = this.system.guess;
    return combine(chebyshev(second, series.shape[1]), combine(chebyshev(first, series.shape[0]), series));
  }

  #stokes() {
    const zero = new Float64Array(this.modes);
    const { residual, jacobian } = this.#linearise(zero, 0);
    return plus(zero, -1, factorise(jacobian, this.modes)(residual));
  }

  /** The residual, its derivative by x (a row for each equation) and its derivative by the Reynolds number. */
  #linearise(x, reynolds) {
    const { modes: m, tests } = this;
    const viscous = this.#viscous, convection = this.#convection;
    const a = Float64Array.of(1, ...x);
    const carried = new Float64Array((m + 1) * m); // row i is the convection's derivative by a[i]
    for (let i = 0, row = 0; i <= m; i++) {
      for (let j = 0; j <= i; j++, row += tests) {
        const ai = a[i], aj = a[j], rowI = i * m, rowJ = j * m;
        for (let k = 0; k < m; k++) {
          const term = convection[row + k];
          carried[rowI + k] += aj * term;
          carried[rowJ + k] += ai * term;
        }
      }
    }
    const byReynolds = combine(a, carried).map((value) => value / 2);
    const residual = byReynolds.map((value) => reynolds * value);
    const jacobian = new Float64Array(m * m);
    for (let i = 0; i <= m; i++) {
      for (let k = 0; k < m; k++) {
        residual[k] += a[i] * viscous[i * tests + k];
        if (i) jacobian[k * m + i - 1] = viscous[i * tests + k] + reynolds * carried[i * m + k];
      }
    }
    return { residual, jacobian, byReynolds };
  }

  /** The forms tested with the functions that follow the modes. */
  #outputs(x, reynolds) {
    const { modes: m, tests } = this;
    const a = Float64Array.of(1, ...x), outputs = new Float64Array(tests - m);
    const add = (weight, form, row) => {
      for (let k = 0, first = row * tests + m; k < outputs.length; k++) outputs[k] += weight * form[first + k];
    };
    for (let i = 0, pair = 0; i <= m; i++) {
      add(a[i], this.#viscous, i);
      for (let j = 0; j <= i; j++) add(reynolds * a[i] * a[j], this.#convection, pair++);
    }
    return outputs;
  }

  /** Newton's method, with a step halved until the update that follows it is smaller. */
  #newton(x, reynolds) {
    const relative = (update) => Math.sqrt(dot(update, update) / (this.system.liftNorm ** 2 + dot(x, x)));
    let linear = this.#linearise(x, reynolds);
    for (let step = 0; step < 30; step++) {
      const inverse = factorise(linear.jacobian, this.modes);
      const update = inverse(linear.residual), change = relative(update);
      if (!Number.isFinite(change)) return null;
      if (change <= TOLERANCE) return plus(x, -1, update);
      let damping = 1;
      for (; ; damping /= 2) {
        if (damping < 1 / 32) return null;
        linear = this.#linearise(plus(x, -damping, update), reynolds);
        if (change < 1e-3 || relative(inverse(linear.residual)) < change) break;
      }
      x = plus(x, -damping, update);
    }
    return null;
  }

  /** Follow the branch that starts at Stokes flow by its arc length. A point is (x / liftNorm, Re / reynolds). */
  #continuation(reynolds) {
    const m = this.modes, lift = this.system.liftNorm;
    const unknowns = (point) => point.subarray(0, m).map((value) => value * lift);
    // The equations at a point, closed by one that keeps an update normal to `direction`.
    const bordered = (point, direction) => {
      const { residual, jacobian, byReynolds } = this.#linearise(unknowns(point), point[m] * reynolds);
      const matrix = new Float64Array((m + 1) ** 2);
      for (let k = 0; k < m; k++) {
        for (let i = 0; i < m; i++) matrix[k * (m + 1) + i] = lift * jacobian[k * m + i];
        matrix[k * (m + 1) + m] = reynolds * byReynolds[k];
      }
      matrix.set(direction, m * (m + 1));
      return { residual: Float64Array.of(...residual, 0), inverse: factorise(matrix, m + 1) };
    };
    const last = new Float64Array(m + 1).fill(1, m);
    let point = Float64Array.of(...this.#stokes().map((value) => value / lift), 0);
    let linear = bordered(point, last), tangent = normalised(linear.inverse(last)), step = 0.05;
    for (let count = 0; count < 300 && step >= 1e-5; count++) {
      let trial = plus(point, step, tangent), miss;
      for (let correction = 0; correction < 4; correction++) {
        linear = bordered(trial, tangent);
        const update = linear.inverse(linear.residual);
        trial = plus(trial, -1, update);
        miss = Math.hypot(...update);
        if (miss < 1e-6 || !(miss < step)) break;
      }
      if (!(miss < 1e-6)) {
        step /= 2;
      } else if (trial[m] >= 1) {
        const between = plus(point, (1 - point[m]) / (trial[m] - point[m]), plus(trial, -1, point));
        return this.#newton(unknowns(between), reynolds);
      } else {
        [point, tangent, step] = [trial, normalised(linear.inverse(last)), Math.min(1.5 * step, 0.2)];
      }
    }
    return null;
  }
}
