// Where a region of any proportions lies on a canvas. A long one is cut into strips, and a very long one is also stretched.

const MOST_STRIPS = 5;
const WORTH_A_CUT = 1.2; // the factor by which further strips must enlarge the picture
const SHORTEST_STRIP = 3; // times its width: cutting a more compact region would hide its shape
const THINNEST_STRIP = 28; // in pixels
const EDGE = 8, LABEL_ROOM = [18, 44]; // in pixels: round the region, and for the ticks under a row or beside a column

/** A strip spans the canvas, so that the canvas's own edge cuts it. Positions are in CSS pixels. */
class Strips {
  #low;
  #span;
  #offsets;

  constructor({ low, high }, { width, height }) {
    const sides = [high[0] - low[0], high[1] - low[1]], canvas = [width, height];
    const along = (this.along = sides[0] >= sides[1] ? 0 : 1), across = 1 - along;
    const roomAcross = (count) => (canvas[across] - EDGE) / count - LABEL_ROOM[along] - EDGE / 2;
    const scaleFor = (count) => Math.min((count * canvas[along] - 2 * EDGE) / sides[along], roomAcross(count) / sides[across]);
    this.count = 1;
    for (let count = 2; count <= Math.min(MOST_STRIPS, sides[along] / sides[across] / SHORTEST_STRIP); count++) {
      if (scaleFor(count) > WORTH_A_CUT * scaleFor(this.count)) this.count = count;
    }
    const scale = scaleFor(this.count), thickness = scale * sides[across];
    this.count = Math.ceil((scale * sides[along] + 2 * EDGE) / canvas[along] - 1e-9);
    this.stretch = Math.max(Math.floor(Math.min(THINNEST_STRIP, roomAcross(this.count)) / thickness), 1);
    this.scales = [scale, scale].with(across, scale * this.stretch);
    [this.#low, this.#span, this.thickness] = [low, canvas[along], thickness * this.stretch];

    const lead = (this.count * canvas[along] - scale * sides[along]) / 2;
    const pitch = this.thickness + LABEL_ROOM[along] + EDGE / 2, first = (canvas[across] - this.count * pitch) / 2 + EDGE / 2;
    this.#offsets = Array.from({ length: this.count }, (_, k) =>
      along ? [first + k * pitch + LABEL_ROOM[1], (k + 1) * height - lead] : [lead - k * width, first + k * pitch + this.thickness],
    );
  }

  x(strip, x) {
    return this.#offsets[strip][0] + (x - this.#low[0]) * this.scales[0];
  }

  y(strip, y) {
    return this.#offsets[strip][1] - (y - this.#low[1]) * this.scales[1];
  }

  /** The strip that shows a coordinate along the region's length. */
  holding(coordinate) {
    const fromStart = this.along ? this.#span - this.y(0, coordinate) : this.x(0, coordinate);
    return clamp(Math.floor(fromStart / this.#span), 0, this.count - 1);
  }
}
