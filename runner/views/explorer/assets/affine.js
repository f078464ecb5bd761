// The block solver on affine tensors, as in runner/online/affine.py.

/** A solver of reduced.js, and the equations of newton.js. It keeps its terms' sums until the geometry changes. */
class AffineSolver {
  #system;
  #summedAt;
  #data;
  #viscous;
  #convection;

  constructor(system) {
    this.#system = system;
    this.modes = system.modes;
    this.tests = system.viscous.terms.shape[2];
    this.#viscous = new Float64Array(system.viscous.terms.shape[1] * this.tests);
    this.#convection = new Float64Array(system.convection.terms.shape[1] * this.tests);
  }

  *solve(at) {
    const { guess, pressures, outputTests } = this.#system;
    this.#moveTo(at);
    const start = guess ? evaluateSeries(guess, at.unit) : yield* stokes(this);
    const x = yield* fromGuess(this, start, at.reynolds);
    if (!x) return null;
    const outputs = this.#outputs(x, at.reynolds);
    return { x, pressure: outputs.subarray(0, pressures), functionals: functionalsOf(outputTests, at, outputs.subarray(pressures)) };
  }

  #moveTo({ geometry, data, liftNorm }) {
    const { viscous, convection } = this.#system;
    [this.#data, this.liftNorm] = [data, liftNorm];
    const weights = [viscous, convection].map(({ powers }) => monomials(powers, geometry));
    if (String(weights) === this.#summedAt) return;
    combine(weights[0], viscous.terms, this.#viscous);
    combine(weights[1], convection.terms, this.#convection);
    this.#summedAt = String(weights);
  }

  *linearise(x, reynolds) {
    yield;
    return this.#linearised(x, reynolds);
  }

  #linearised(x, reynolds) {
    const { modes: m, tests } = this;
    const viscous = this.#viscous, convection = this.#convection;
    const a = joined(this.#data, x);
    const lifts = this.#data.length, carried = new Float64Array(a.length * m); // row i is the convection's derivative by a[i]
    for (let i = 0, row = 0; i < a.length; i++) {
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
    for (let i = 0; i < a.length; i++) {
      for (let k = 0; k < m; k++) {
        residual[k] += a[i] * viscous[i * tests + k];
        if (i >= lifts) jacobian[k * m + i - lifts] = viscous[i * tests + k] + reynolds * carried[i * m + k];
      }
    }
    return { residual, jacobian, byReynolds };
  }

  /** The forms tested with the functions that follow the modes. */
  #outputs(x, reynolds) {
    const { modes: m, tests } = this;
    const a = joined(this.#data, x), outputs = new Float64Array(tests - m);
    const add = (weight, form, row) => {
      for (let k = 0, first = row * tests + m; k < outputs.length; k++) outputs[k] += weight * form[first + k];
    };
    for (let i = 0, pair = 0; i < a.length; i++) {
      add(a[i], this.#viscous, i);
      for (let j = 0; j <= i; j++) add(reynolds * a[i] * a[j], this.#convection, pair++);
    }
    return outputs;
  }
}
