// Work that is spread over frames.

const PATIENCE = 1500; // milliseconds of work after which a point that is no longer wanted is given up

/** The result of a generator function at a point that keeps moving. Work is finished before the next is begun. */
class Lagging {
  #work;
  #job = null;
  #key = null;

  /** The newest result, and the milliseconds of work that it took. */
  result = null;
  time = NaN;
  /** Whether that belongs to the point that was last asked for. */
  current = false;

  constructor(work) {
    this.#work = work;
  }

  /** Work for about `budget` milliseconds toward the result at a point, and tell whether there is a new result. */
  advance(point, budget) {
    const key = String(point), deadline = performance.now() + budget;
    let renewed = false;
    if (this.#job?.key !== key && (this.#key === key || this.#job?.time > PATIENCE)) this.#job = null;
    while (this.#key !== key && performance.now() < deadline) {
      const job = (this.#job ??= { key, steps: this.#work(point), time: 0 }), began = performance.now();
      const { done, value } = job.steps.next();
      job.time += performance.now() - began;
      if (done) [this.result, this.time, this.#key, this.#job, renewed] = [value, job.time, job.key, null, true];
    }
    this.current = this.#key === key;
    return renewed;
  }
}
