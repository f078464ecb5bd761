"""The compiled online solver: Newton's method with a fitted start and stored inverse Jacobians.

One pass over the tensors gives the residual, the pressure and the forces together.
"""

import numpy as np

from runner.runtime.arrays import Array
from runner.runtime.compilation import compiled

MAX_STEPS = 12
MARGIN = 0.25  # the stored inverse belongs to a nearby point, so its update must be this much smaller


@compiled
def accumulate(vector: Array, matrix: Array, out: Array) -> None:
    """out += vector @ matrix, four rows at a time so that reading the matrix is the only cost."""
    whole = len(vector) // 4 * 4
    for i in range(0, whole, 4):
        a, b, c, d = vector[i], vector[i + 1], vector[i + 2], vector[i + 3]
        for j in range(len(out)):
            out[j] += a * matrix[i, j] + b * matrix[i + 1, j] + c * matrix[i + 2, j] + d * matrix[i + 3, j]
    for i in range(whole, len(vector)):
        for j in range(len(out)):
            out[j] += vector[i] * matrix[i, j]


@compiled
def pair_products(a: Array, out: Array) -> None:
    """Each row of `out` becomes the products a[i] a[j], i >= j, of that row of `a`."""
    for row in range(len(a)):
        for i in range(a.shape[1]):
            start, factor = np.uint64(i * (i + 1) // 2), a[row, i]
            for j in range(np.uint64(i + 1)):  # unsigned, so that no index is tested for being negative
                out[row, start + j] = factor * a[row, j]


@compiled
def pair_matrix(a: Array, packed: Array, sign: float) -> Array:
    """The matrix whose row j is the sum over i of a[i] T[i, j], for packed T with T[j, i] = sign T[i, j]."""
    out = np.zeros((len(a), packed.shape[1]))
    mirrored, pair = np.empty(packed.shape[1]), 0
    for i in range(len(a)):
        mirrored[:] = 0.0
        for j in range(i + 1):
            first, second = a[i], sign * a[j]
            for k in range(packed.shape[1]):
                out[j, k] += first * packed[pair, k]
                mirrored[k] += second * packed[pair, k]
            pair += 1
        for k in range(packed.shape[1]):
            out[i, k] += mirrored[k]
    return out


@compiled
def _add_form(vector: Array, powers: Array, terms: Array, phi: float, factor: float, out: Array) -> None:
    products = np.zeros(terms.shape[1])
    accumulate(vector, terms, products)
    for k in range(len(powers)):
        weight, term = factor * phi ** powers[k], products[k * len(out) :]
        for j in range(len(out)):
            out[j] += weight * term[j]


@compiled
def chebyshev_products(first: float, second: float, lengths: Array, out: Array) -> None:
    """The products T_i(first) T_j(second) for j < lengths[i]."""
    values = np.ones((2, max(len(lengths), lengths[0], 2)))
    values[0, 1], values[1, 1] = first, second
    for i in range(2, values.shape[1]):
        for axis in range(2):
            values[axis, i] = 2 * values[axis, 1] * values[axis, i - 1] - values[axis, i - 2]
    start = np.uint64(0)  # unsigned, as above
    for i in range(len(lengths)):
        factor, count = values[0, i], np.uint64(lengths[i])
        for j in range(count):
            out[start + j] = factor * values[1, j]
        start += count


@compiled
def correction(
    first: float,
    second: float,
    inverses: Array,
    residual: Array,
    x: Array,
    modes: int,
    lift: float,
    step: Array,
) -> float:
    """Put the nearest stored inverse times the residual in `step`, and return its relative size."""
    rows, columns = inverses.shape[:2]
    inverse = inverses[min(int((first + 1) / 2 * rows), rows - 1), min(int((second + 1) / 2 * columns), columns - 1)]
    for j in range(len(step)):
        step[j] = 0.0
    accumulate(residual, inverse, step)
    change, norm, pressure_change, pressure_norm = 0.0, lift * lift, 0.0, 1e-300
    for j in range(modes):
        change, norm = change + step[j] ** 2, norm + x[j] ** 2
    for j in range(modes, len(step)):
        pressure_change, pressure_norm = pressure_change + step[j] ** 2, pressure_norm + x[j] ** 2
    return np.sqrt(change / norm + pressure_change / pressure_norm)


@compiled
def solve_point(
    phi: float,
    reynolds: float,
    first: float,
    second: float,
    tolerance: float,
    lift: float,
    lengths: Array,
    series: Array,
    inverses: Array,
    a_powers: Array,
    viscous: Array,
    c_powers: Array,
    convection: Array,
    b_powers: Array,
    gradient: Array,
    continuity: Array,
    solution: Array,
) -> int:
    """Fill `solution` and return the number of steps, or 0 if they do not converge fast.

    (first, second) are the point's unit coordinates. Forms come as (rows, terms times columns).
    """
    modes, size = len(viscous) - 1, series.shape[1]
    a, pairs, basis = np.ones((1, modes + 1)), np.empty((1, len(convection))), np.empty(len(series))
    x, step, previous = np.zeros(size), np.empty(size), np.inf
    chebyshev_products(first, second, lengths, basis)
    accumulate(basis, series, x)
    for steps in range(1, MAX_STEPS + 1):
        for j in range(modes):
            a[0, j + 1] = x[j]
        pair_products(a, pairs)
        tested, residual = np.zeros(len(solution) - size + modes), np.zeros(size)
        _add_form(a[0], a_powers, viscous, phi, 1.0, tested)
        _add_form(pairs[0], c_powers, convection, phi, reynolds, tested)
        if size > modes:
            _add_form(x[modes:], b_powers, gradient, phi, 1.0, tested)
            _add_form(a[0], b_powers, continuity, phi, 1.0, residual[modes:])
        for j in range(modes):
            residual[j] = tested[j]
        change = correction(first, second, inverses, residual, x, modes, lift, step)
        if change <= MARGIN * tolerance:
            for j in range(len(solution)):
                solution[j] = x[j] if j < size else tested[j - size + modes]
            return steps
        if not change < 0.5 * previous:
            break
        previous = change
        for j in range(size):
            x[j] -= step[j]
    return 0


@compiled
def chebyshev_rows(unit: Array, lengths: Array, out: Array) -> None:
    """`chebyshev_products` for each of the points (n, 2)."""
    for row in range(len(unit)):
        chebyshev_products(unit[row, 0], unit[row, 1], lengths, out[row])


@compiled
def correction_sizes(unit: Array, inverses: Array, residuals: Array, x: Array, modes: int, lift: float) -> Array:
    """`correction` for each of the points (n, 2)."""
    sizes, step = np.empty(len(unit)), np.empty(x.shape[1])
    for row in range(len(unit)):
        sizes[row] = correction(unit[row, 0], unit[row, 1], inverses, residuals[row], x[row], modes, lift, step)
    return sizes
