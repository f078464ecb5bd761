// The block solver on quadrature rules, as in runner/online/quadrature.py.

const JACOBIAN_POINTS = 16; // between two chances to draw a frame
const NEARBY = 0.5; // in each unit coordinate: so far, the last solution tells how the guess errs
const CLOSE_TO_GUESS = 0.1; // the relative distance beyond which a solution may be another flow, and is not followed

/** A rule on the grid of one point. With the modes as its tests, it is the equations of newton.js. */
class PlacedRule {
  #rule;
  #frames;

  constructor(rule, at, { modes, liftNorm }) {
    Object.assign(this, { modes, liftNorm });
    this.#rule = rule;
    this.#frames = framesOf(rule, at);
  }

  residual(x, reynolds) {
    return tested(this.#rule.trials, this.#fluxes(x, reynolds), 1 + this.modes).subarray(1);
  }

  /** The residuals on the first of the rule's own tests. */
  outputs(x, reynolds, count) {
    return tested(this.#rule.tests, this.#fluxes(x, reynolds), count);
  }

  *jacobian(x, reynolds) {
    const { trials, weights } = this.#rule, jets = evaluate(trials, withOne(x));
    const jacobian = new Float64Array(this.modes ** 2);
    for (let first = 0; first < weights.length; first += JACOBIAN_POINTS) {
      yield;
      const last = Math.min(first + JACOBIAN_POINTS, weights.length);
      addJacobian(jacobian, this.modes, trials, this.#frames, jets, reynolds, first, last);
    }
    return jacobian;
  }

  *linearise(x, reynolds) {
    const residual = this.residual(x, reynolds), byReynolds = plus(this.residual(x, reynolds + 1), -1, residual);
    return { residual, byReynolds, jacobian: yield* this.jacobian(x, reynolds) };
  }

  #fluxes(x, reynolds) {
    return fluxes(this.#frames, evaluate(this.#rule.trials, withOne(x)), reynolds);
  }
}

/** A solver of model.js. A Jacobian costs dozens of residuals, so it keeps one's factors for as long as they serve. */
class QuadratureSolver {
  static #newestInverses = new Map(); // by system, for a solver that has none of its own yet

  #system;
  #shared;
  #inverse = null;
  #last = null;

  constructor(system, shared) {
    [this.#system, this.#shared] = [system, shared];
    for (const rule of [shared.equations, shared.forces, shared.recovery]) {
      rule.trials = withSixRows(rule.trials);
      rule.tests &&= withSixRows(rule.tests);
    }
  }

  *solve(at) {
    const system = this.#system, { forces, recovery, forceTests } = this.#shared;
    const x = yield* this.#unknowns(at);
    if (!x) return null;
    yield;
    const onForceFields = new PlacedRule(forces, at, system).outputs(x, at.reynolds, system.forceFields);
    yield;
    const onSupremizers = new PlacedRule(recovery, at, system).outputs(x, at.reynolds, system.recovery.shape[0]);
    return { x, pressure: combine(onSupremizers, system.recovery), forces: forcesOf(forceTests, at, onForceFields) };
  }

  *#unknowns(at) {
    const system = this.#system, equations = new PlacedRule(this.#shared.equations, at, system);
    const guess = evaluateFit(this.#shared.guess, at.unit).subarray(0, system.modes);
    this.#inverse ??= QuadratureSolver.#newestInverses.get(system);
    let x = this.#inverse && (yield* chord(equations, this.#start(guess, at.unit), at.reynolds, this.#inverse));
    if (!x || !this.#isClose(x, guess)) {
      // From here on the start is Python's, so that where there are several flows, the way here does not choose.
      this.#inverse = factorise(yield* equations.jacobian(guess, at.reynolds), system.modes);
      QuadratureSolver.#newestInverses.set(system, this.#inverse);
      x = yield* chord(equations, guess, at.reynolds, this.#inverse);
      x ??= yield* fromGuess(equations, guess, at.reynolds);
    }
    this.#last = x && this.#isClose(x, guess) ? { unit: at.unit, offset: plus(x, -1, guess) } : null;
    return x;
  }

  /** The last solution if it is near, moved as the guess has moved since. */
  #start(guess, unit) {
    const near = this.#last?.unit.every((value, axis) => Math.abs(value - unit[axis]) < NEARBY);
    return near ? plus(guess, 1, this.#last.offset) : guess;
  }

  #isClose(x, guess) {
    return relativeSize(this.#system, plus(x, -1, guess), guess) < CLOSE_TO_GUESS;
  }
}
