// A case's mesh as it lies at one point, and a flow's fields in its cells. All is in SI units.

/** Reference points, with the values there of the polynomials of the map, the stream function and the pressure. */
class Places {
  constructor(points, { mesh, fields }) {
    const table = (degree, part, where = points) => Float64Array.from(where.flatMap((point) => [...bernsteinAt(degree, point)[part]]));
    const inside = points.map((point) => inset(point, fields.inset)); // where the velocity is taken
    const slopes = (degree) => ({ byX: table(degree, "byX", inside), byY: table(degree, "byY", inside) });
    [this.points, this.count] = [points, points.length];
    this.map = { values: table(mesh.degree, "values"), inside: table(mesh.degree, "values", inside), ...slopes(mesh.degree) };
    this.stream = { values: table(fields.degree, "values"), ...slopes(fields.degree) };
    this.pressure = table(fields.degree - 2, "values");
  }
}

/** Row q of a table of `Places`, times one cell's coefficients. */
function valueAt(table, q, coefficients) {
  let sum = 0;
  for (let k = 0, i = q * coefficients.length; k < coefficients.length; k++, i++) sum += table[i] * coefficients[k];
  return sum;
}

class PlacedMesh {
  #mesh;
  #vertices;
  #bends;
  #bendOf;
  #straight;

  constructor(mesh, amplitudes) {
    this.#mesh = mesh;
    [this.#vertices, this.#bends] = [mesh.vertices, mesh.bends].map((terms) => combine(withOne(amplitudes), terms));
    this.#bendOf = new Map(mesh.bent.map((cell, i) => [cell, i]));
    this.#straight = Float64Array.from(exponentsOf(mesh.degree).flat(), (power) => power / mesh.degree);
    this.cells = mesh.cells.shape[0];
    /** The Bernstein coefficients of the x and the y of the cell that was last entered. */
    this.net = [0, 1].map(() => new Float64Array(this.#straight.length / 3));
  }

  enter(cell) {
    const { cells } = this.#mesh, bend = this.#bendOf.get(cell), shares = this.#straight, vertices = this.#vertices;
    for (let axis = 0; axis < 2; axis++) {
      const net = this.net[axis];
      const a = vertices[2 * cells[3 * cell] + axis], b = vertices[2 * cells[3 * cell + 1] + axis], c = vertices[2 * cells[3 * cell + 2] + axis];
      for (let k = 0; k < net.length; k++) net[k] = shares[3 * k] * a + shares[3 * k + 1] * b + shares[3 * k + 2] * c;
      if (bend !== undefined) for (let k = 0; k < net.length; k++) net[k] += this.#bends[(2 * bend + axis) * net.length + k];
    }
  }

  /** The x (axis 0) or the y of place q in that cell. */
  coordinate(places, q, axis) {
    return valueAt(places.map.values, q, this.net[axis]);
  }
}

/** As with the mesh, values are those in the cell that was last entered. */
class CellFields {
  #payload;
  #streams;
  #pressures;
  #stream;
  #pressure;
  #viscosity;
  #level = 0;
  #slopes = new Float64Array(4);

  constructor(payload, mesh, flow) {
    const { fields } = payload, { x, pressure } = flow.solution, moves = flow.atRest ? 0 : 1;
    [this.#payload, this.mesh, this.#viscosity] = [payload, mesh, moves * flow.viscosity];
    this.#streams = combine(joined(flow.data, x).map((value) => moves * value), fields.stream);
    this.#pressures = combine(pressure, fields.pressure);
    this.#stream = new Float64Array(fields.nodes.shape[1]);
    this.#pressure = new Float64Array(this.#pressures.length / mesh.cells);
    this.#level = flow.ambient - (fields.meanRule ? this.#meanPressure(fields.meanRule) : 0);
  }

  enter(cell) {
    const { nodes } = this.#payload.fields, stream = this.#stream;
    this.mesh.enter(cell);
    for (let k = 0; k < stream.length; k++) stream[k] = this.#streams[nodes[cell * stream.length + k]];
    readRow(this.#pressures, cell, this.#pressure);
  }

  streamFunction(places, q) {
    return valueAt(places.stream.values, q, this.#stream);
  }

  pressure(places, q) {
    return this.#level + this.#viscosity * valueAt(places.pressure, q, this.#pressure);
  }

  /** For one of the `Places`' tables of the stream function's derivatives. */
  streamSlope(table, q) {
    return valueAt(table, q, this.#stream);
  }

  /** That of Piola's transform of the stream function's curl, given those derivatives. */
  speed(places, q, byX, byY) {
    const volume = this.#volume(places, q), slopes = this.#slopes;
    const u = slopes[0] * byY - slopes[1] * byX, v = slopes[2] * byY - slopes[3] * byX;
    return Math.sqrt(u * u + v * v) / volume;
  }

  /** The radius times the determinant of the map's derivatives, which are left in `#slopes`. */
  #volume({ map }, q) {
    const slopes = this.#slopes, x = this.mesh.net[0], y = this.mesh.net[1];
    (slopes[0] = valueAt(map.byX, q, x)), (slopes[1] = valueAt(map.byY, q, x));
    (slopes[2] = valueAt(map.byX, q, y)), (slopes[3] = valueAt(map.byY, q, y));
    return (slopes[0] * slopes[3] - slopes[1] * slopes[2]) * (this.#payload.mesh.axisymmetric ? valueAt(map.inside, q, y) : 1);
  }

  /** It is held at zero where no boundary has a given pressure. */
  #meanPressure(rule) {
    const places = (rule.places ??= new Places(rule.points, { ...this.#payload, fields: { ...this.#payload.fields, inset: 0 } }));
    let sum = 0, volume = 0;
    for (let cell = 0; cell < this.mesh.cells; cell++) {
      this.enter(cell);
      for (let q = 0; q < places.count; q++) {
        const weight = rule.weights[q] * this.#volume(places, q);
        sum += weight * this.pressure(places, q);
        volume += weight;
      }
    }
    return sum / volume;
  }
}
