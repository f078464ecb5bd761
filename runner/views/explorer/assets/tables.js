// The tables of a quadrature rule. Each is (points, 6, fields), and holds the fields' jets.

/** Fill `row` with row `index` of a flat array. */
function readRow(flat, index, row) {
  for (let k = 0, first = index * row.length; k < row.length; k++) row[k] = flat[first + k];
  return row;
}

/** Give a table of solenoidal fields its sixth row, which the payload leaves out: minus the row `mate`. */
function withSixRows(table, mate) {
  const [points, rows, n] = table.shape;
  if (rows === 6) return table;
  const whole = Object.assign(new Float32Array(6 * points * n), { shape: [points, 6, n] });
  for (let q = 0; q < points; q++) {
    whole.set(table.subarray(5 * q * n, 5 * (q + 1) * n), 6 * q * n);
    for (let j = 0; j < n; j++) whole[(6 * q + 5) * n + j] = -table[(5 * q + mate) * n + j];
  }
  return whole;
}

/** The combination of the first fields of a table, whose rows come in sixes. */
function evaluate(table, coefficients) {
  const n = table.shape[2], values = plain(table), weights = plain(coefficients);
  const jets = new Float64Array(table.length / n);
  for (let row = 0; row < jets.length; row += 6) {
    let a = 0, b = 0, c = 0, d = 0, e = 0, f = 0;
    for (let j = 0, i = row * n; j < weights.length; j++, i++) {
      const weight = weights[j];
      a += weight * values[i];
      b += weight * values[i + n];
      c += weight * values[i + 2 * n];
      d += weight * values[i + 3 * n];
      e += weight * values[i + 4 * n];
      f += weight * values[i + 5 * n];
    }
    (jets[row] = a), (jets[row + 1] = b), (jets[row + 2] = c);
    (jets[row + 3] = d), (jets[row + 4] = e), (jets[row + 5] = f);
  }
  return jets;
}

/** The transpose of `evaluate`, for the first `count` fields. */
const tested = (table, flux, count) => combine(flux, table, new Float64Array(count));
