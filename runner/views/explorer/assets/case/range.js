// What a point means to a case, as in runner/cases/general/ranged/parametrization.py and region.py.

class CaseRange {
  #tables;
  #names;

  constructor({ range, axes }) {
    [this.#tables, this.#names] = [range, axes.map(({ name }) => name)];
  }

  /** At a point with these unit coordinates. The `values` are those of the parameters and the definitions. */
  conditions(point, unit) {
    const tables = this.#tables;
    const values = defineAll(tables.definitions, new Map(this.#names.map((name, i) => [name, point[i]])));
    const valueOf = (steps) => evaluateSteps(steps, values), variables = [...unit, ...tables.factors.map(valueOf)];
    const amplitudes = evaluatePolynomial(tables.amplitudes, variables), drag = valueOf(tables.drag);
    return {
      values, variables, amplitudes, drag,
      reynolds: valueOf(tables.inertia) * (tables.speed * tables.length),
      data: evaluatePolynomial(tables.coefficients, variables),
      geometry: [...amplitudes, drag, ...variables],
      viscosity: valueOf(tables.viscosity),
      ambient: valueOf(tables.ambient),
    };
  }

  /** The values of the outputs with these names. */
  outputs(names, { values }, functionals) {
    const known = new Map([...values, ...this.#tables.functionals.map((name, i) => [name, functionals[i]])]);
    defineAll(this.#tables.formulas, known);
    return names.map((name) => known.get(name));
  }

  /** Whether a point has a valid problem, and a mesh that does not fold. */
  isAdmissible({ reynolds, data, amplitudes, unit }) {
    const { watched, surveyed, invalid, limits } = this.#tables, tangents = combine(withOne(amplitudes), watched);
    if (!(reynolds > 0 && Number.isFinite(reynolds + total(data)))) return false;
    for (let i = 0; i < tangents.length; i += 4) {
      if (!(tangents[i] * tangents[i + 3] - tangents[i + 1] * tangents[i + 2] > limits.leastShare)) return false;
    }
    const sites = invalid.map((isInvalid, i) => ({ isInvalid, distance: norm(plus(unit, -1, rowOf(surveyed, i))) }));
    return !sites.sort((a, b) => a.distance - b.distance).slice(0, limits.neighbours).some(({ isInvalid }) => isInvalid);
  }

  drivesAFlow({ data }) {
    return data.some((value) => Math.abs(value) > this.#tables.limits.atRest);
  }

  /** Whether a flow is strong enough for its distance from the snapshots to show another branch. */
  isBrisk({ data }) {
    return data.some((value) => Math.abs(value) > this.#tables.limits.brisk);
  }

  /** A point so many small steps from one at rest, toward the strongest flow. */
  besideRest(point, steps) {
    const { strongest, limits } = this.#tables;
    return point.map((value, i) => value + steps * limits.hair * (strongest[i] - value));
  }
}
