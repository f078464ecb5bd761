// The flows across the trained range of one parameter.

const SWEEP_POINTS = 15;
const STABILITY_POINTS = 141;

function evenlySpaced({ low, high }, count) {
  return Array.from({ length: count }, (_, i) => Math.min(low + ((high - low) * i) / (count - 1), high));
}

class Sweep {
  #model;
  #solvers;

  /** Along the axis that has this `place` in a point. */
  constructor(model, place, label) {
    Object.assign(this, { place, label, axis: model.payload.axes[place] });
    this.#model = model;
    this.values = isFree(this.axis) ? evenlySpaced(this.axis, SWEEP_POINTS) : [];
    this.#solvers = this.values.map(() => model.newSolver());
  }

  /** The point at which the sweep through a point begins. */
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
