// Functions of the unit coordinates that were fitted offline.

/** The values of a fit of runner/online/fits.py. */
function evaluateFit({ sites, lengths, weights, mean, reach }, unit) {
  const kernel = new Float64Array(sites.shape[0]), held = unit.map((value) => clamp(value, -reach, reach));
  for (let i = 0; i < kernel.length; i++) {
    let squared = 0;
    for (let k = 0; k < held.length; k++) squared += ((held[k] - sites[i * held.length + k]) / lengths[k]) ** 2;
    kernel[i] = Math.exp(-squared / 2);
  }
  return plus(mean, 1, combine(kernel, weights));
}

/** A Chebyshev series, with a row for each list of `degrees`. */
function evaluateSeries({ degrees, series }, unit) {
  const chebyshev = (degree, z) =>
    Math.abs(z) <= 1 ? Math.cos(degree * Math.acos(z)) : Math.sign(z) ** degree * Math.cosh(degree * Math.acosh(Math.abs(z)));
  const product = (term) => term.reduce((value, degree, axis) => value * chebyshev(degree, unit[axis]), 1);
  return combine(Float64Array.from(degrees, product), series);
}

/** The three force residuals, from those on the first of the fields of runner/online/output_tests.py. */
function forcesOf({ powers, given, adjoints }, { unit, phi, amplitudes }, residuals) {
  const geometry = [phi, ...amplitudes], [, forces, moving] = given.shape;
  const monomial = (term) => term.reduce((value, power, i) => (power ? value * geometry[i] ** power : value), 1);
  const rigid = combine(Float64Array.from(powers, monomial), given), fitted = adjoints && evaluateFit(adjoints, unit);
  return Float64Array.from({ length: forces }, (_, k) => {
    const onAdjoints = fitted ? dot(residuals.subarray(moving), fitted.subarray((k * fitted.length) / forces)) : 0;
    return dot(residuals, rigid.subarray(k * moving), moving) + onAdjoints;
  });
}
