// Functions of the unit coordinates that were fitted offline.

/** The values of a fit of runner/online/fits.py. With a `nugget`, its weights are times the kernel's matrix plus that. */
function evaluateFit(fit, unit) {
  const kernel = kernelRow(fit, unit.map((value) => clamp(value, -fit.reach, fit.reach)));
  if (fit.nugget) fit.inverse ??= kernelInverse(fit);
  return plus(fit.mean, 1, combine(fit.nugget ? fit.inverse(kernel) : kernel, fit.weights));
}

function kernelRow({ sites, lengths }, unit) {
  const kernel = new Float64Array(sites.shape[0]);
  for (let i = 0; i < kernel.length; i++) {
    let squared = 0;
    for (let k = 0; k < unit.length; k++) squared += ((unit[k] - sites[i * unit.length + k]) / lengths[k]) ** 2;
    kernel[i] = Math.exp(-squared / 2);
  }
  return kernel;
}

function kernelInverse(fit) {
  const [count] = fit.sites.shape, matrix = new Float64Array(count ** 2);
  for (let i = 0; i < count; i++) {
    matrix.set(kernelRow(fit, [...rowOf(fit.sites, i)]), i * count);
    matrix[i * count + i] += fit.nugget;
  }
  return factorise(matrix, count);
}

/** A Chebyshev series, with a row for each list of `degrees`. */
function evaluateSeries({ degrees, series }, unit) {
  const chebyshev = (degree, z) =>
    Math.abs(z) <= 1 ? Math.cos(degree * Math.acos(z)) : Math.sign(z) ** degree * Math.cosh(degree * Math.acosh(Math.abs(z)));
  const product = (term) => term.reduce((value, degree, axis) => value * chebyshev(degree, unit[axis]), 1);
  return combine(Float64Array.from(degrees, product), series);
}

/** For each list of powers, the product of the variables to those. */
function monomials(powers, variables) {
  return Float64Array.from(powers, (term) => term.reduce((value, power, i) => (power ? value * variables[i] ** power : value), 1));
}

function evaluatePolynomial({ powers, coefficients }, variables) {
  return combine(monomials(powers, variables), coefficients, new Float64Array(coefficients.shape[1]));
}

/** The functionals, from the residuals on the first of the fields of runner/online/output_tests.py. */
function functionalsOf({ powers, given, adjoints }, { unit, geometry }, residuals) {
  const [, count, givenFields] = given.shape;
  const weights = combine(monomials(powers, geometry), given), fitted = adjoints && evaluateFit(adjoints, unit);
  return Float64Array.from({ length: count }, (_, k) => {
    const onAdjoints = fitted ? dot(residuals.subarray(givenFields), fitted.subarray((k * fitted.length) / count)) : 0;
    return dot(residuals, weights.subarray(k * givenFields), givenFields) + onAdjoints;
  });
}
