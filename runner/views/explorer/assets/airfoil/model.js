// From a point to forces, surface pressure and all that is known of their errors.
// A point lists the angle of attack, the Reynolds number and the shape's values.

const ALPHA = 0, REYNOLDS = 1, SHAPE = 2; // the places in a point

const phiOf = (alpha) => (-alpha * Math.PI) / 180;

class AirfoilModel extends ReducedModel {
  constructor(payload) {
    super(payload, GridIntegrand);
    this.family = new Family(payload.family);
  }

  /** In the order of the payload's `outputs`. Forces and pressures are in units of viscosity times speed. */
  outputsOf({ phi, reynolds }, { functionals: [x, y, spin] }) {
    const cos = Math.cos(phi), sin = Math.sin(phi), scale = 2 / reynolds;
    const forces = { cd: scale * (sin * y - cos * x), cl: -scale * (sin * x + cos * y), cm: scale * spin };
    return this.payload.outputs.map((name) => forces[name]);
  }

  /** The flow, or null if its shape has a fault or it did not converge. */
  *solve(point, solver) {
    const [alpha, reynolds, ...shape] = point, { surface, outputs } = this.payload;
    if (this.family.fault(shape)) return null;
    const phi = phiOf(alpha), amplitudes = this.family.amplitudes(shape);
    const at = this.at(point, { reynolds, data: [1], geometry: [phi, ...amplitudes], phi, amplitudes });
    const solution = yield* this.solution(at, solver);
    if (!solution) return null;
    const cpCoefficients = solution.pressure.map((value) => (2 / reynolds) * value);
    return {
      ...solution, ...at, alpha, cpCoefficients,
      ...Object.fromEntries(outputs.map((name, i) => [name, solution.outputs[i]])),
      surfaceX: combine(withOne(amplitudes), surface.x),
      cp: combine(cpCoefficients, surface.pressure),
      meshError: this.meshErrors(at)[0],
      stable: this.stable(point),
      offBranch: this.isOffBranch(at, solution.x),
    };
  }

  /** The relative errors, or null without a richer solution. The force is the one measure. */
  *estimate(flow) {
    const errors = yield* this.relativeErrors(flow, flow);
    return errors && { ...errors, force: errors.measures[0], total: errors.measures[0] + flow.meshError };
  }
}
