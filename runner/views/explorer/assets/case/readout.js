// The parts of the functionals that are read off a flow, as in runner/fem/moving/readout.py and probes.py.

const total = (values) => values.reduce((sum, value) => sum + value, 0);
const placeOfGreatest = (values) => values.reduce((best, value, i) => (value > values[best] ? i : best), 0);

/** Each takes a part, and a point's conditions with the coefficients of the `velocity` and of the `pressure`. */
const READOUTS = {
  linear({ weights, constant }, { variables, velocity }) {
    return dot(velocity, evaluatePolynomial(weights, variables)) + evaluatePolynomial(constant, variables)[0];
  },

  velocity(part, flow) {
    const [x, y, ...direction] = evaluatePolynomial(part.settings, flow.variables);
    const { cell, place, position, byX, byY } = findCell(part, flow.amplitudes, [x, y]);
    const { values } = bernsteinAt(part.degree, place), coefficients = coefficientsIn(part.table, cell, flow.velocity);
    const [a, b] = [coefficients, coefficients.subarray(values.length)].map((component) => dot(values, component));
    const volume = cross(byX, byY) * (part.axisymmetric ? position[1] : 1);
    return (a * dot(byX, direction) + b * dot(byY, direction)) / (volume * norm(direction));
  },

  pressure(part, { amplitudes, variables, pressure }) {
    const { cell, place } = findCell(part, amplitudes, evaluatePolynomial(part.settings, variables));
    const here = dot(bernsteinAt(part.degree - 1, place).values, coefficientsIn(part.table, cell, pressure));
    return here - dot(pressure, evaluatePolynomial(part.level, variables)) + evaluatePolynomial(part.ambient, variables)[0];
  },

  /** By a parabola through the best sample and its neighbours. */
  peak(part, flow) {
    const sizes = wallEdges(part, flow).map(({ shear }) => shear.map(Math.abs));
    const edge = sizes[placeOfGreatest(sizes.map((each) => Math.max(...each)))], sample = placeOfGreatest(edge);
    const [before, at, after] = edge.subarray(clamp(sample, 1, edge.length - 2) - 1);
    const slope = (after - before) / 2, bend = 2 * at - before - after;
    return (Math.abs(slope) < bend ? at + slope ** 2 / (2 * bend) : edge[sample]) / part.size;
  },

  mean(part, flow) {
    const edges = wallEdges(part, flow);
    const integrals = edges.map(({ shear, areas }) => {
      const density = combine(areas.map((area, q) => area / part.weights[q]), part.sampling);
      const values = shear.map((value, i) => Math.abs(value) * density[i]);
      return (total(values) - (values[0] + values.at(-1)) / 2) / (values.length - 1);
    });
    return total(integrals) / total(edges.map(({ areas }) => total(areas))) / part.size;
  },

  reattachment(part, flow) {
    const onward = ({ shear, length }, i) => ({ length, shear: part.backward[i] ? shear.map((value) => -value).reverse() : shear });
    const edges = wallEdges(part, flow).map(onward), starts = [0, ...part.starts];
    return Math.max(...starts.map((start, i) => endOfBackflow(edges.slice(start, starts[i + 1]), part.faint))) / part.size;
  },
};

/** For each edge of a wall: its `length`, the `areas` of its points, and the `shear` at evenly spaced samples. */
function wallEdges({ integrand, trials, weights, sampling, rough }, flow) {
  const columns = new MovingIntegrand(integrand, flow).onWalls(evaluate(trials, flow.velocity)), count = weights.length;
  return rough.map((isRough, edge) => {
    const [shear, lengths, areas] = columns.map((column) => column.subarray(edge * count, (edge + 1) * count));
    if (isRough) shear.fill(dot(shear, weights));
    return { shear: combine(shear, sampling), length: total(lengths), areas };
  });
}

/** The distance along a stretch of edges at which the last backflow ends. */
function endOfBackflow(edges, faint) {
  const lengths = edges.map(({ length }) => length), flat = edges.flatMap(({ shear }) => [...shear]), samples = edges[0].shear.length;
  const mean = dot(edges.map(({ shear }) => total(shear.map(Math.abs)) / samples), lengths) / total(lengths);
  const backward = flat.findLastIndex((value) => value < -faint * mean);
  if (backward < 0) return 0;
  const index = flat.findIndex((value, i) => i > backward && value > 0);
  if (index < 0) return total(lengths);
  const edge = Math.floor(index / samples), sample = index % samples;
  const position = sample && (sample - flat[index] / (flat[index] - flat[index - 1])) / (samples - 1);
  return total(lengths.slice(0, edge)) + position * lengths[edge];
}

/** Those of a field in one cell of a table (cells, coefficients, fields). */
function coefficientsIn(table, cell, weights) {
  const [, count, fields] = table.shape;
  return Float64Array.from({ length: count }, (_, k) => dot(weights, table.subarray((cell * count + k) * fields)));
}

/** The `cell` that a point is in, its reference `place`, and there the map's `position` and derivatives. */
function findCell({ nets, search }, amplitudes, [x, y]) {
  const [, count, , functions] = nets.shape, degree = (Math.sqrt(8 * functions + 1) - 3) / 2;
  const moved = combine(withOne(amplitudes), nets), netOf = (cell, axis) => moved.subarray((2 * cell + axis) * functions);
  const shares = Array.from({ length: count }, (_, cell) => {
    const [a, b, c] = [0, degree, functions - 1].map((k) => [netOf(cell, 0)[k] - x, netOf(cell, 1)[k] - y]);
    const areas = [cross(b, c), cross(c, a), cross(a, b)];
    return areas.map((area) => area / total(areas));
  });
  const cell = placeOfGreatest(shares.map((each) => Math.min(...each)));
  let place = shares[cell].slice(1), found;
  for (let count = 0; count < search.steps; count++) {
    const inside = inset(place, search.offAxis);
    const [position, byX, byY] = Object.values(bernsteinAt(degree, inside)).map((row) => [0, 1].map((axis) => dot(row, netOf(cell, axis))));
    const miss = [x - position[0], y - position[1]];
    const next = [cross(miss, byY), cross(byX, miss)].map((value, k) => value / cross(byX, byY) + inside[k]);
    found = { cell, place: inside, position, byX, byY };
    if (next.every((value, k) => Math.abs(value - place[k]) < search.found)) break;
    place = next;
  }
  return found;
}
