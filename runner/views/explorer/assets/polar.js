// The flows across the trained angles at one Reynolds number, solved a few to a frame.

const POLAR_ANGLES = 15;
const POLAR_BUDGET = 12; // milliseconds of each frame

class Polar {
  #model;
  #equations;
  #pending = { reynolds: NaN, flows: [] };

  /** The last whole polar. A flow that did not converge is null. */
  flows = [];
  reynolds = NaN;

  constructor(model) {
    const [low, high] = model.payload.alpha;
    this.#model = model;
    this.angles = Array.from({ length: POLAR_ANGLES }, (_, i) => low + ((high - low) * i) / (POLAR_ANGLES - 1));
    this.#equations = this.angles.map(() => new AtAngle(model.payload.system));
  }

  /** Work toward the polar at this Reynolds number, and tell whether `flows` now hold it. */
  advance(reynolds) {
    if (reynolds === this.reynolds) return true;
    if (reynolds !== this.#pending.reynolds) this.#pending = { reynolds, flows: [] };
    const { flows } = this.#pending, deadline = performance.now() + POLAR_BUDGET;
    while (flows.length < POLAR_ANGLES) {
      if (performance.now() > deadline) return false;
      flows.push(this.#model.solve(this.angles[flows.length], reynolds, this.#equations[flows.length]));
    }
    Object.assign(this, { flows, reynolds });
    return true;
  }
}
