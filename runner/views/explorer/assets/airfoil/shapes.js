// The families of runner/cases/airfoil/shapes. A shape is given by its `values`, and a polygon is flat: x, y, x, y and so on.

/** As numpy rounds: a half goes to the even neighbour. */
const roundToEven = (value) => (Math.abs(value % 1) === 0.5 ? 2 * Math.round(value / 2) : Math.round(value));

const pointsOf = (polygon) => Array.from({ length: polygon.length / 2 }, (_, i) => [polygon[2 * i], polygon[2 * i + 1]]);
const noseOf = (points) => points.reduce((nose, [x], i) => (x < points[nose][0] ? i : nose), 0);

/** Enough of a polygon's points to draw it. */
const thinned = (points) => points.filter((_, i) => i % Math.ceil(points.length / 300) === 0);

/** Any family, from the tables of shapes.py. */
class Family {
  constructor(tables) {
    this.tables = tables;
    this.baseValues = tables.baseValues;
  }

  amplitudes(values) {
    const { amplitudes } = this.tables, { middle, half } = amplitudes;
    return evaluateSeries(amplitudes, values.map((value, i) => (half[i] ? (value - middle[i]) / half[i] : 0)));
  }

  /** The vertices [x, y] of a shape, with the mid-chord at the origin. */
  polygon(values) {
    return pointsOf(combine(withOne(this.amplitudes(values)), this.tables.polygons));
  }

  /** The points of `Flow.outline`: in Selig order, with x from 0 to 1. */
  outline(values) {
    const polygon = this.polygon(values), nose = noseOf(polygon), count = this.tables.outlinePoints / 2;
    const upper = Array.from({ length: count }, (_, i) => i * (nose / count));
    const lower = Array.from({ length: count + 1 }, (_, i) => nose + i * ((polygon.length - nose) / count));
    const points = [...new Set([...upper, ...lower].map(roundToEven))].map((i) => polygon[i % polygon.length]);
    const left = polygon[nose][0], chord = Math.max(...points.map(([x]) => x)) - left;
    return points.map(([x, y]) => [(x - left) / chord, y / chord]);
  }

  /** What is wrong with a shape, in the words of validity.py, or null. */
  fault(values) {
    const { check } = this.tables, weights = withOne(this.amplitudes(values));
    if (!check) return null;
    if (!combine(weights, check.thicknesses).every((thickness) => thickness > 0)) return "its surfaces cross";
    const tangents = combine(weights, check.tangents), byS = tangents.length / 2;
    for (let i = 0; i < byS; i += 2) {
      const share = tangents[i] * tangents[byS + i + 1] - tangents[i + 1] * tangents[byS + i];
      if (!(share > check.leastShare)) return "it folds the grid";
    }
    return null;
  }
}
