// Bernstein polynomials on the triangle (0, 0), (1, 0), (0, 1), in the order of runner/fem/triangles/bernstein.py.

const factorial = (n) => (n > 1 ? n * factorial(n - 1) : 1);

/** The powers [of 1 - x - y, of x, of y] of each function. */
function exponentsOf(degree) {
  const upTo = (last) => [...Array(last + 1).keys()];
  return upTo(degree).flatMap((j) => upTo(degree - j).map((i) => [degree - i - j, i, j]));
}

/** The functions' `values` at a point, and their derivatives `byX` and `byY`. */
function bernsteinAt(degree, [x, y]) {
  const term = (i, j, k) =>
    Math.min(i, j, k) < 0 ? 0 : (factorial(degree) * (1 - x - y) ** i * x ** j * y ** k) / (factorial(i) * factorial(j) * factorial(k));
  const each = (value) => Float64Array.from(exponentsOf(degree), (powers) => value(...powers));
  return {
    values: each(term),
    byX: each((i, j, k) => term(i, j - 1, k) - term(i - 1, j, k)),
    byY: each((i, j, k) => term(i, j, k - 1) - term(i - 1, j, k)),
  };
}

/** A point that is moved by a share of the way to the triangle's middle. */
const inset = (point, share) => point.map((value) => value + share * (1 / 3 - value));

const cross = (a, b) => a[0] * b[1] - a[1] * b[0];
