// The flows across the trained angles, or across the Reynolds numbers if the angle is fixed.

const POLAR_POINTS = 15;
const STABILITY_POINTS = 141;

function evenlySpaced({ low, high }, count) {
  return Array.from({ length: count }, (_, i) => low + ((high - low) * i) / (count - 1));
}

class Sweep {
  #model;
  #solvers;

  constructor(model) {
    const { axes } = model.payload;
    this.#model = model;
    this.place = isFree(axes[ALPHA]) || !isFree(axes[REYNOLDS]) ? ALPHA : REYNOLDS;
    this.axis = axes[this.place];
    this.label = this.place === ALPHA ? "angle of attack, °" : "Reynolds number";
    this.values = isFree(this.axis) ? evenlySpaced(this.axis, POLAR_POINTS) : [];
    this.#solvers = this.values.map(() => model.newSolver());
  }

  /** The point at which the polar through a point begins. */
  startOf(point) {
    return point.with(this.place, this.axis.low);
  }

  /** The `flows` at the `values`, null where there is none, and the ranges of the values that are `unstable`. */
  *solve(point) {
    const flows = [];
    for (const [i, value] of this.values.entries()) {
      flows.push(yield* this.#model.solve(point.with(this.place, value), this.#solvers[i]));
    }
    return { flows, unstable: flows.some(Boolean) ? this.#unstableRanges(point) : [] };
  }

  #unstableRanges(point) {
    const values = evenlySpaced(this.axis, STABILITY_POINTS), ranges = [];
    for (const [i, value] of values.entries()) {
      if (this.#model.stable(point.with(this.place, value)) !== false) continue;
      if (i && ranges.at(-1)?.[1] === values[i - 1]) ranges.at(-1)[1] = value;
      else ranges.push([value, value]);
    }
    return ranges;
  }
}
