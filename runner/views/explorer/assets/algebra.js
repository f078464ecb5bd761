// Small dense linear algebra on flat arrays.

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** x + factor y */
const plus = (x, factor, y) => x.map((value, i) => value + factor * y[i]);

/** The inner product of the first `count` entries. */
function dot(x, y, count = x.length) {
  let sum = 0;
  for (let i = 0; i < count; i++) sum += x[i] * y[i];
  return sum;
}

const norm = (x) => Math.sqrt(dot(x, x));

/** The weights of a table whose first row is a base, and whose other rows are added to it. */
const withOne = (weights) => Float64Array.of(1, ...weights);

function normalised(x) {
  const length = norm(x);
  return x.map((value) => value / length);
}

/** The sum over k of weights[k] times row k of `rows`, which has one row for each weight. */
function combine(weights, rows, sum = new Float64Array(rows.length / weights.length)) {
  const n = sum.length;
  sum.fill(0);
  let k = 0;
  // Three rows at a time, which saves two in three passes over the sum.
  for (; k + 3 <= weights.length; k += 3) {
    const a = weights[k], b = weights[k + 1], c = weights[k + 2];
    const first = k * n, second = first + n, third = second + n;
    for (let i = 0; i < n; i++) sum[i] += a * rows[first + i] + b * rows[second + i] + c * rows[third + i];
  }
  for (; k < weights.length; k++) {
    const a = weights[k], first = k * n;
    for (let i = 0; i < n; i++) sum[i] += a * rows[first + i];
  }
  return sum;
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
