// Small dense linear algebra on flat arrays.

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** x + factor y */
function plus(x, factor, y) {
  const sum = new Float64Array(x.length);
  for (let i = 0; i < sum.length; i++) sum[i] = x[i] + factor * y[i];
  return sum;
}

/** The inner product of the first `count` entries. */
function dot(x, y, count = x.length) {
  let sum = 0;
  for (let i = 0; i < count; i++) sum += x[i] * y[i];
  return sum;
}

/** An array without its `shape`. A loop is compiled well only if it meets few kinds of array. */
const plain = (array) => array.subarray();

const norm = (x) => Math.sqrt(dot(x, x));

const joined = (first, second) => Float64Array.of(...first, ...second);

const rowOf = (table, i) => table.subarray(i * table.shape[1], (i + 1) * table.shape[1]);

/** The weights of a table whose first row is a base, and whose other rows are added to it. */
const withOne = (weights) => Float64Array.of(1, ...weights);

function normalised(x) {
  const length = norm(x);
  return x.map((value) => value / length);
}

/** The sum over k of weights[k] times row k of `rows`, which has one row for each weight. A short `sum` cuts the rows. */
function combine(weights, rows, sum = new Float64Array(rows.length / weights.length)) {
  const n = (rows.length / weights.length) | 0, values = plain(rows);
  sum.fill(0);
  let k = 0;
  if (values instanceof Float32Array) {
    for (; k + 6 <= weights.length; k += 6) addSixRows(sum, 0, sum.length, weights, k, values, k * n, n);
  }
  for (; k < weights.length; k++) {
    const weight = weights[k], first = k * n;
    for (let i = 0; i < sum.length; i++) sum[i] += weight * values[first + i];
  }
  return sum;
}

/**
 * Add to `count` sums the combination of six rows of `values`, `n` apart, with six consecutive weights.
 * The page spends most of its time here. `values` must be a plain Float32Array: a second kind would halve the speed.
 */
function addSixRows(sums, firstSum, count, weights, k, values, firstValue, n) {
  const a = weights[k], b = weights[k + 1], c = weights[k + 2];
  const d = weights[k + 3], e = weights[k + 4], f = weights[k + 5];
  for (let j = firstSum, i = firstValue, end = firstSum + count; j < end; j++, i++) {
    const firstThree = a * values[i] + b * values[i + n] + c * values[i + 2 * n];
    sums[j] += firstThree + (d * values[i + 3 * n] + e * values[i + 4 * n] + f * values[i + 5 * n]);
  }
}

/** Overwrite an n by n matrix with its LU factors, and return a solver. A singular matrix gives no finite answer. */
function factorise(matrix, n) {
  const order = Array.from({ length: n }, (_, i) => i);
  for (let k = 0; k < n; k++) {
    let pivot = k;
    for (let i = k + 1; i < n; i++) {
      if (Math.abs(matrix[i * n + k]) > Math.abs(matrix[pivot * n + k])) pivot = i;
    }
    if (pivot !== k) {
      const row = matrix.slice(k * n, k * n + n);
      matrix.copyWithin(k * n, pivot * n, pivot * n + n).set(row, pivot * n);
      [order[k], order[pivot]] = [order[pivot], order[k]];
    }
    for (let i = k + 1; i < n; i++) {
      const factor = (matrix[i * n + k] /= matrix[k * n + k]);
      for (let j = k + 1; j < n; j++) matrix[i * n + j] -= factor * matrix[k * n + j];
    }
  }
  return (right) => {
    const x = new Float64Array(n);
    for (let i = 0; i < n; i++) {
      x[i] = right[order[i]];
      for (let j = 0; j < i; j++) x[i] -= matrix[i * n + j] * x[j];
    }
    for (let i = n - 1; i >= 0; i--) {
      for (let j = i + 1; j < n; j++) x[i] -= matrix[i * n + j] * x[j];
      x[i] /= matrix[i * n + i];
    }
    return x;
  };
}
