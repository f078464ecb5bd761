// The block solver on quadrature rules, as in runner/online/quadrature.py.

const NEARBY = 0.5; // in each unit coordinate: so far, the last solution tells how the guess errs
const CLOSE_TO_GUESS = 0.1; // the relative distance beyond which a solution may be another flow, and is not followed

/**
 * A rule at one point. With the modes as its tests, it is the equations of newton.js.
 *
 * An `Integrand` is made from a rule and a point. Its `fluxes(jets, reynolds)` are what a test's jets are multiplied by,
 * and it has a `*jacobian(trials, modes, jets, reynolds)`. Its static `whole(table)` restores rows that were left out.
 */
class PlacedRule {
  #rule;
  #data;
  #integrand;

  constructor(Integrand, rule, at, modes) {
    Object.assign(this, { modes, liftNorm: at.liftNorm });
    [this.#rule, this.#data, this.#integrand] = [rule, at.data, new Integrand(rule, at)];
  }

  residual(x, reynolds) {
    const lifts = this.#data.length;
    return tested(this.#rule.trials, this.#fluxes(x, reynolds), lifts + this.modes).subarray(lifts);
  }

  /** The residuals on the first of the rule's own tests. */
  outputs(x, reynolds, count) {
    return tested(this.#rule.tests, this.#fluxes(x, reynolds), count);
  }

  *jacobian(x, reynolds) {
    return yield* this.#integrand.jacobian(this.#rule.trials, this.modes, this.#jets(x), reynolds);
  }

  *linearise(x, reynolds) {
    const residual = this.residual(x, reynolds), byReynolds = plus(this.residual(x, reynolds + 1), -1, residual);
    return { residual, byReynolds, jacobian: yield* this.jacobian(x, reynolds) };
  }

  #jets(x) {
    return evaluate(this.#rule.trials, joined(this.#data, x));
  }

  #fluxes(x, reynolds) {
    return this.#integrand.fluxes(this.#jets(x), reynolds);
  }
}

/** A solver of reduced.js. A Jacobian costs dozens of residuals, so it keeps one's factors for as long as they serve. */
class QuadratureSolver {
  static #newestInverses = new Map(); // by system, for a solver that has none of its own yet

  #system;
  #shared;
  #Integrand;
  #inverse = null;
  #last = null;

  constructor(system, shared, Integrand) {
    [this.#system, this.#shared, this.#Integrand] = [system, shared, Integrand];
    for (const rule of [shared.equations, shared.outputs, shared.recovery]) {
      rule.trials = Integrand.whole(rule.trials);
      rule.tests &&= Integrand.whole(rule.tests);
    }
  }

  *solve(at) {
    const system = this.#system, { outputs, recovery, outputTests } = this.#shared;
    const x = yield* this.#unknowns(at);
    if (!x) return null;
    yield;
    const onOutputFields = this.#placed(outputs, at).outputs(x, at.reynolds, system.outputFields);
    yield;
    const onSupremizers = this.#placed(recovery, at).outputs(x, at.reynolds, system.recovery.shape[0]);
    return { x, pressure: combine(onSupremizers, system.recovery), functionals: functionalsOf(outputTests, at, onOutputFields) };
  }

  #placed(rule, at) {
    return new PlacedRule(this.#Integrand, rule, at, this.#system.modes);
  }

  *#unknowns(at) {
    const system = this.#system, equations = this.#placed(this.#shared.equations, at);
    const guess = evaluateFit(this.#shared.guess, at.unit).subarray(0, system.modes);
    const isClose = (x) => relativeSize(at, plus(x, -1, guess), guess) < CLOSE_TO_GUESS;
    this.#inverse ??= QuadratureSolver.#newestInverses.get(system);
    let x = this.#inverse && (yield* chord(equations, this.#start(guess, at.unit), at.reynolds, this.#inverse));
    if (!x || !isClose(x)) {
      // From here on the start is Python's, so that where there are several flows, the way here does not choose.
      this.#inverse = factorise(yield* equations.jacobian(guess, at.reynolds), system.modes);
      QuadratureSolver.#newestInverses.set(system, this.#inverse);
      x = yield* chord(equations, guess, at.reynolds, this.#inverse);
      x ??= yield* fromGuess(equations, guess, at.reynolds);
    }
    this.#last = x && isClose(x) ? { unit: at.unit, offset: plus(x, -1, guess) } : null;
    return x;
  }

  /** The last solution if it is near, moved as the guess has moved since. */
  #start(guess, unit) {
    const near = this.#last?.unit.every((value, axis) => Math.abs(value - unit[axis]) < NEARBY);
    return near ? plus(guess, 1, this.#last.offset) : guess;
  }
}
