"""The compiled steps of the affine solver. Forms come as their powers and their terms side by side."""

import numpy as np

from runner.linalg.monomials import monomial
from runner.linalg.products import accumulate, inner_products
from runner.runtime.arrays import Array
from runner.runtime.compilation import compiled, inlined

MAX_STEPS = 12  # of corrections with a stored inverse; each must halve the last
MAX_DEGREE = 96  # of a Chebyshev series
MARGIN = 0.25  # the stored inverse belongs to a nearby point, so its update must be this much smaller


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
    width, signed = packed.shape[1], np.empty(len(a))
    out = np.zeros((len(a), width))
    flat, entries = out.reshape(-1), packed.reshape(-1)
    for i in range(len(a)):
        start, factor, signed[i] = i * (i + 1) // 2, a[i], sign * a[i]
        block = entries[start * width : (start + i + 1) * width]
        if factor != 0:  # for Stokes flow, only the data are not
            for k in range(len(block)):
                flat[k] += factor * block[k]
        accumulate(signed[: i + 1], packed[start : start + i + 1], out[i])
    return out


@inlined
def _coefficients(data: Array, x: Array, count: int) -> Array:
    """The first of the data and then x, as a matrix of one row."""
    a = np.empty((1, count))
    for j in range(count):
        a[0, j] = data[j] if j < len(data) else x[j - len(data)]
    return a


@compiled
def _add_form(vector: Array, powers: Array, terms: Array, geometry: Array, factor: float, out: Array) -> None:
    products = np.zeros(terms.shape[1])
    accumulate(vector, terms, products)
    for k in range(len(powers)):
        weight, term = factor * monomial(powers, k, geometry), products[k * len(out) :]
        for j in range(len(out)):
            out[j] += weight * term[j]


@compiled
def sum_terms(powers: Array, geometry: Array, terms: Array) -> Array:
    """A form's matrix (rows, columns) on one geometry."""
    weights, out = np.empty(len(powers)), np.empty((len(terms), terms.shape[1] // len(powers)))
    for k in range(len(powers)):
        weights[k] = monomial(powers, k, geometry)
    columns = np.uint64(out.shape[1])
    for row in range(len(terms)):
        for j in range(columns):
            out[row, j] = weights[0] * terms[row, j]
        for k in range(np.uint64(1), np.uint64(len(weights))):
            weight = weights[k]
            for j in range(columns):
                out[row, j] += weight * terms[row, k * columns + j]
    return out


@compiled
def momentum(
    reynolds: float,
    data: Array,
    geometry: Array,
    x: Array,
    a_powers: Array,
    viscous: Array,
    c_powers: Array,
    convection: Array,
    b_powers: Array,
    gradient: Array,
) -> Array:
    """The momentum residual, in one pass over the tensors."""
    modes = len(viscous) - len(data)
    a, pairs = _coefficients(data, x, len(viscous)), np.empty((1, len(convection)))
    pair_products(a, pairs)
    out = np.zeros(viscous.shape[1] // len(a_powers))
    _add_form(a[0], a_powers, viscous, geometry, 1.0, out)
    _add_form(pairs[0], c_powers, convection, geometry, reynolds, out)
    _add_form(x[modes : modes + len(gradient)], b_powers, gradient, geometry, 1.0, out)
    return out


@compiled
def summed_residual(
    x: Array, reynolds: float, data: Array, viscous: Array, convection: Array, gradient: Array, continuity: Array
) -> Array:
    """The residual alone, for forms that are summed for one geometry."""
    modes = len(viscous) - len(data)
    a, pairs, residual = _coefficients(data, x, len(viscous)), np.empty((1, len(convection))), np.zeros(len(x))
    pair_products(a, pairs)
    accumulate(pairs[0], convection, residual[:modes])
    for j in range(modes):
        residual[j] *= reynolds
    accumulate(a[0], viscous, residual[:modes])
    accumulate(x[modes:], gradient, residual[:modes])
    accumulate(a[0], continuity, residual[modes:])
    return residual


@compiled
def linearise(
    x: Array,
    strength: float,
    reynolds: float,
    data: Array,
    viscous: Array,
    convection: Array,
    gradient: Array,
    continuity: Array,
) -> tuple[Array, Array, Array]:
    """The residual and its derivatives by x and by the strength, for forms that are summed for one geometry."""
    modes, size = len(viscous) - len(data), len(x)
    a = _coefficients(data, x, len(viscous))[0]
    carried = pair_matrix(a, convection, 1.0)
    residual, jacobian, by_strength = np.zeros(size), np.zeros((size, size)), np.zeros(size)
    accumulate(a, viscous, residual[:modes])
    accumulate(x[modes:], gradient, residual[:modes])
    accumulate(a, continuity, residual[modes:])
    accumulate(a, carried, by_strength[:modes])
    for i in range(modes):
        row = np.uint64(len(data) + i)
        by_strength[i] *= reynolds / 2
        residual[i] += strength * by_strength[i]
        for k in range(modes):
            jacobian[i, k] = viscous[row, k] + strength * reynolds * carried[row, k]
        for k in range(size - modes):
            jacobian[i, modes + k], jacobian[modes + k, i] = continuity[row, k], gradient[k, i]
    return residual, jacobian, by_strength


@compiled
def lift_norm(data: Array, lift_gram: Array) -> float:
    """The H1 seminorm of the lift functions with these coefficients."""
    squared = 0.0
    for i in range(len(data)):
        for j in range(len(data)):
            squared += data[i] * lift_gram[i, j] * data[j]
    return np.sqrt(squared)


@compiled
def unit_coordinates(point: Array, scaling: Array) -> Array:
    """`ParameterSpace.unit` for one point, given the space's `scaling`."""
    unit = np.empty(scaling.shape[1])
    for axis in range(len(unit)):
        value = point[int(scaling[0, axis])]
        unit[axis] = ((np.log(value) if scaling[1, axis] else value) - scaling[2, axis]) / scaling[3, axis]
    return unit


@compiled
def nearest(unit: Array, sites: Array) -> int:
    """The first of the sites (n, free axes) that is nearest."""
    best, least = 0, np.inf
    for i in range(len(sites)):
        squared = 0.0
        for axis in range(len(unit)):
            squared += (sites[i, axis] - unit[axis]) ** 2
        if squared < least:
            best, least = i, squared
    return best


@compiled
def chebyshev_products(unit: Array, degrees: Array, out: Array) -> None:
    """out[k] is the product over the axes of T_n(unit[axis]), n = degrees[axis, k]. Coordinates are held in [-1, 1]."""
    values = np.ones(MAX_DEGREE + 1)
    out[:] = 1.0
    for axis in range(len(unit)):
        values[1] = min(max(unit[axis], -1.0), 1.0)
        for n in range(2, len(values)):
            values[n] = 2 * values[1] * values[n - 1] - values[n - 2]
        for k in range(len(out)):
            out[k] *= values[degrees[axis, k]]


@compiled
def relative_size(update: Array, x: Array, modes: int, scale: float) -> float:
    """The H1 seminorm of an update over that of the velocity, whose lift functions have the norm `scale`."""
    change, norm = 0.0, scale * scale
    for j in range(modes):
        change, norm = change + update[j] ** 2, norm + x[j] ** 2
    return np.sqrt(change / norm)


@compiled
def correction(inverse: Array, residual: Array, x: Array, modes: int, scale: float, step: Array) -> float:
    """Put the residual times a stored inverse Jacobian in `step`, and return its size relative to x."""
    step[:] = 0.0
    accumulate(residual, inverse, step)
    pressure_change, pressure_norm = 0.0, 1e-300
    for j in range(modes, len(step)):
        pressure_change, pressure_norm = pressure_change + step[j] ** 2, pressure_norm + x[j] ** 2
    return np.sqrt(relative_size(step, x, modes, scale) ** 2 + pressure_change / pressure_norm)


@compiled
def solve_point(
    point: Array,
    reynolds: float,
    data: Array,
    geometry: Array,
    solution: Array,
    tolerance: float,
    lift_gram: Array,
    scaling: Array,
    degrees: Array,
    head: Array,
    tail: Array,
    centres: Array,
    inverses: Array,
    continuity: Array,
    a_powers: Array,
    viscous: Array,
    c_powers: Array,
    convection: Array,
    b_powers: Array,
    gradient: Array,
) -> int:
    """Evaluate the series, whose terms are the rows of `head` and then the columns of `tail`, into `solution`, and
    correct its unknowns with the nearest stored inverse Jacobian.

    Returns the number of residuals that it took, or 0 if the corrections do not converge fast.
    """
    modes, size, scale = len(viscous) - len(data), inverses.shape[1], lift_norm(data, lift_gram)
    unit, basis = unit_coordinates(point, scaling), np.empty(degrees.shape[1])
    chebyshev_products(unit, degrees, basis)
    solution[:] = 0.0
    accumulate(basis[: len(head)], head, solution[: head.shape[1]])
    small = inner_products(basis[len(head) :].reshape(1, -1), tail)
    for j in range(len(tail)):
        solution[j] += small[0, j]
    inverse, step, previous = inverses[nearest(unit, centres)], np.empty(size), np.inf
    forms = a_powers, viscous, c_powers, convection, b_powers, gradient
    for steps in range(1, MAX_STEPS + 1):
        residual = np.zeros(size)
        tested = momentum(reynolds, data, geometry, solution, *forms)
        for j in range(modes):
            residual[j] = tested[j]
        if size > modes:
            a = _coefficients(data, solution, len(viscous))[0]
            _add_form(a, b_powers, continuity, geometry, 1.0, residual[modes:])
        change = correction(inverse, residual, solution, modes, scale, step)
        if change <= MARGIN * tolerance:
            return steps
        if not change < 0.5 * previous:
            break
        previous = change
        for j in range(size):
            solution[j] -= step[j]
    return 0


@compiled
def chebyshev_rows(unit: Array, degrees: Array, out: Array) -> None:
    """`chebyshev_products` for each of the points (n, free axes)."""
    for row in range(len(unit)):
        chebyshev_products(unit[row], degrees, out[row])


@compiled
def correction_sizes(
    unit: Array, centres: Array, inverses: Array, residuals: Array, x: Array, modes: int, data: Array, lift_gram: Array
) -> Array:
    """`correction` for each of the points (n, free axes)."""
    sizes, step = np.empty(len(unit)), np.empty(residuals.shape[1])
    for row in range(len(unit)):
        inverse, scale = inverses[nearest(unit[row], centres)], lift_norm(data[row], lift_gram)
        sizes[row] = correction(inverse, residuals[row], x[row], modes, scale, step)
    return sizes
