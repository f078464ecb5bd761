// The block solver on affine tensors, as in runner/online/affine.py.

/** A solver of model.js, and the equations of newton.js. It keeps its terms' sums until the angle changes. */
class AffineSolver {
  #system;
  #phi;
  #viscous;
  #convection;

  constructor(system) {
    this.#system = system;
    this.modes = system.modes;
    this.liftNorm = system.liftNorm;
    this.tests = system.viscous.terms.shape[2];
    this.#viscous = new Float64Array((this.modes + 1) * this.tests);
    this.#convection = new Float64Array(system.convection.terms.shape[1] * this.tests);
  }

  *solve(at) {
    const { guess, pressures, forceTests } = this.#system;
    this.#turnTo(at.phi);
    const start = guess ? evaluateSeries(guess, at.unit) : yield* stokes(this);
    const x = yield* fromGuess(this, start, at.reynolds);
    if (!x) return null;
    const outputs = this.#outputs(x, at.reynolds);
    return { x, pressure: outputs.subarray(0, pressures), forces: forcesOf(forceTests, at, outputs.subarray(pressures)) };
  }

  #turnTo(phi) {
    if (phi === this.#phi) return;
    const sum = (form, into) => combine(Float64Array.from(form.powers, (n) => phi ** n), form.terms, into);
    sum(this.#system.viscous, this.#viscous);
    sum(this.#system.convection, this.#convection);
    this.#phi = phi;
  }

  *linearise(x, reynolds) {
    yield;
    return this.#linearised(x, reynolds);
  }

  #linearised(x, reynolds) {
    const { modes: m, tests } = this;
    const viscous = this.#viscous, convection = this.#convection;
    const a = withOne(x);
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
    const a = withOne(x), outputs = new Float64Array(tests - m);
    const add = (weight, form, row) => {
      for (let k = 0, first = row * tests + m; k < outputs.length; k++) outputs[k] += weight * form[first + k];
    };
    for (let i = 0, pair = 0; i <= m; i++) {
      add(a[i], this.#viscous, i);
      for (let j = 0; j <= i; j++) add(reynolds * a[i] * a[j], this.#convection, pair++);
    }
    return outputs;
  }
}
