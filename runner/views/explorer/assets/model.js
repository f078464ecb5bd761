// From an angle and a Reynolds number to forces, surface pressure and the error estimate.

const phiOf = (alpha) => (-alpha * Math.PI) / 180;

class Model {
  #richer;

  constructor(payload) {
    this.payload = payload;
    this.equations = new AtAngle(payload.system);
    this.#richer = new AtAngle(payload.estimator.system);
  }

  /** The flow, or null if it did not converge. `equations` keep their sums until their angle changes. */
  solve(alpha, reynolds, equations = this.equations) {
    const phi = phiOf(alpha), unit = this.#unit(alpha, reynolds);
    const solution = equations.turnTo(phi).solve(reynolds, unit);
    if (!solution) return null;
    const [x, y, spin] = solution.forces, cos = Math.cos(phi), sin = Math.sin(phi);
    const scale = 2 / reynolds; // forces and pressures are in units of viscosity times speed
    const cpCoefficients = solution.pressure.map((value) => scale * value);
    return {
      ...solution, alpha, phi, reynolds, unit, cpCoefficients,
      cd: scale * (sin * y - cos * x),
      cl: -scale * (sin * x + cos * y),
      cm: scale * spin,
      cp: combine(cpCoefficients, this.payload.surface.pressure),
    };
  }

  /** The relative errors as runner/online/estimator.py estimates them, or null without a richer solution. */
  estimate(flow) {
    const { system, liftProducts, sites, tails, gaps, forceShares } = this.payload.estimator;
    const rich = this.#richer.turnTo(flow.phi).solve(flow.reynolds, flow.unit);
    if (!rich) return null;
    let nearest = 0, toNearest = Infinity; // squared, as all below
    for (let i = 0; i < sites.length; i += 2) {
      const toSite = (sites[i] - flow.unit[0]) ** 2 + (sites[i + 1] - flow.unit[1]) ** 2;
      if (toSite < toNearest) [nearest, toNearest] = [i, toSite];
    }
    const distance = (short, long) => long.reduce((sum, value, i) => sum + (value - (short[i] ?? 0)) ** 2, 0);
    const velocityNorm = system.liftNorm ** 2 + 2 * dot(rich.x, liftProducts) + dot(rich.x, rich.x);
    const velocity = distance(flow.x, rich.x) / velocityNorm;
    const pressure = distance(flow.pressure, rich.pressure) / dot(rich.pressure, rich.pressure);
    const force = distance(flow.forces, rich.forces.subarray(0, 2)) / dot(rich.forces, rich.forces, 2);
    const gap = flow.unit.reduce((sum, at, i) => sum + (gaps[nearest + i] * (sites[nearest + i] - at)) ** 2, 0);
    const wholeVelocity = velocity + tails[nearest] ** 2 + gap;
    return {
      velocity: Math.sqrt(wholeVelocity),
      pressure: Math.sqrt(pressure + tails[nearest + 1] ** 2 + gap),
      force: Math.sqrt(force + forceShares[0] ** 2 * gap + forceShares[1] ** 2 * wholeVelocity),
    };
  }

  /** Coordinates from -1 to 1 across the trained range. */
  #unit(alpha, reynolds) {
    const between = (value, [low, high]) => (2 * value - low - high) / (high - low);
    return [between(alpha, this.payload.alpha), between(Math.log(reynolds), this.payload.reynolds.map(Math.log))];
  }
}
