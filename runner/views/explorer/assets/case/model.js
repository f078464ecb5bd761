// From a point to a case's outputs and their errors, as in runner/results/general/model.py and reduced_flow.py.

class CaseModel extends ReducedModel {
  constructor(payload) {
    super(payload, MovingIntegrand);
    this.range = new CaseRange(payload);
  }

  place(point) {
    return this.at(point, this.range.conditions(point, this.unit(point)));
  }

  /** The functionals get their readout and their correction, as in runner/online/quadrature.py. */
  outputsOf(at, { x, pressure, functionals }, system) {
    const { readout, solvers, outputs } = this.payload, { correction } = solvers[system];
    const flow = { ...at, velocity: joined(at.data, x), pressure };
    const read = readout.shared.map((part, k) => READOUTS[part.kind]({ ...part, ...readout[system][k] }, flow));
    let whole = functionals.map((value, k) => value + (read[k] ?? 0));
    if (correction) {
      const [misses, values] = [correction.misses, correction.values].map((fit) => evaluateFit(fit, at.unit));
      whole = whole.map((value, k) => (correction.kept[k] ? value + misses[k] : values[k]));
    }
    return this.range.outputs(outputs.map(({ name }) => name), at, whole);
  }

  /**
   * The flow, or null if the point is not admissible or the solve did not converge. Where nothing drives a flow, the
   * `solution` is that at a point nearby, `solvedAt`, and the line through it and a second gives the `outputs`.
   */
  *solve(point, solver) {
    const at = this.place(point), { range } = this;
    if (!range.isAdmissible(at)) return null;
    const atRest = !range.drivesAFlow(at), solvedAt = atRest ? this.place(range.besideRest(point, 1)) : at;
    const solution = yield* this.solution(solvedAt, solver);
    const further = solution && atRest ? yield* this.solution(this.place(range.besideRest(point, 2)), solver) : solution;
    if (!further) return null;
    return {
      ...at, atRest, solvedAt, solution,
      outputs: solution.outputs.map((value, k) => 2 * value - further.outputs[k]),
      stable: this.stable(solvedAt.point),
      offBranch: range.isBrisk(at) && this.isOffBranch(at, solution.x),
    };
  }

  /** The absolute error of each of the `outputs`, which has a measure of its own, or null without a richer solution. */
  *estimate({ solvedAt, solution, outputs }) {
    const relative = yield* this.relativeErrors(solvedAt, solution), ofMesh = this.meshErrors(solvedAt);
    const absolute = (measure, k) => (relative.measures[k] + (ofMesh[k] || 0)) * sizeOfMeasure(measure, solution.outputs);
    const fromRest = (k) => Math.abs(outputs[k] - solution.outputs[k]);
    return relative && { ...relative, outputs: this.payload.measures.map((measure, k) => absolute(measure, k) + fromRest(k)) };
  }
}
