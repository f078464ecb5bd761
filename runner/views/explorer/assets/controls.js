// A parameter with a slider and a box for an exact value. It never leaves its range, which may be one value.

const LINEAR = { to: (value) => value, from: (position) => position, slope: () => 1 };
const LOGARITHMIC = { to: Math.log, from: Math.exp, slope: (value) => value };
const ARROWS = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1 };

class Parameter {
  #slider;
  #box;
  #range;
  #scale;
  #span;
  #changed;

  constructor(element, range, scale, changed) {
    [this.#range, this.#scale, this.#changed] = [range, scale, changed];
    this.#slider = element.querySelector("[type=range]");
    this.#box = element.querySelector("[type=number]");
    this.#span = scale.to(range[1]) - scale.to(range[0]);
    element.querySelectorAll(".ends span").forEach((end, i) => (end.textContent = short(range[i], 4)));
    this.value = range[0];
    this.#box.disabled = this.#slider.disabled = !this.#span;
    element.classList.toggle("fixed", !this.#span);

    this.#slider.addEventListener("input", () => this.slideTo(this.#slider.valueAsNumber));
    this.#box.addEventListener("change", () => this.set(this.#box.valueAsNumber));
    element.addEventListener("keydown", (event) => {
      const direction = ARROWS[event.key];
      const movesCaret = event.target === this.#box && ["ArrowLeft", "ArrowRight"].includes(event.key);
      if (!direction || movesCaret || event.altKey || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      const step = this.#grain(this.value) * (event.shiftKey ? 1 : 10);
      this.set(this.#rounded(this.value + direction * step));
    });
  }

  /** Go to a round value near a position from 0 to 1, or to the very end of the range. */
  slideTo(position) {
    const value = this.#scale.from(this.#scale.to(this.#range[0]) + position * this.#span);
    this.set(position <= 0 ? this.#range[0] : position >= 1 ? this.#range[1] : this.#rounded(value));
  }

  /** A power of ten that moves the slider by at most a 200th. */
  #grain(value) {
    return 10 ** Math.floor(Math.log10((this.#scale.slope(value) * this.#span) / 200));
  }

  #rounded(value) {
    const grain = this.#grain(clamp(value, ...this.#range));
    return Number((Math.round(value / grain) * grain).toPrecision(12));
  }

  /** Take the nearest value in the range, or keep the last for what is no number. */
  set(value) {
    if (Number.isFinite(value)) this.value = clamp(value, ...this.#range);
    this.#slider.value = (this.#scale.to(this.value) - this.#scale.to(this.#range[0])) / (this.#span || 1);
    this.#box.value = Number(this.value.toPrecision(10));
    this.#slider.setAttribute("aria-valuetext", this.#box.value);
    this.#changed();
  }
}

const chosenField = () => document.querySelector("[name=field]:checked").value;
