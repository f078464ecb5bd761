"""Newton's method in one compiled call, for an affine system so small that Python's steps would cost the most."""

import numpy as np

from runner.linalg.inversion import invert
from runner.linalg.products import accumulate
from runner.online import kernels
from runner.online.newton import FAST, NEAR, TOLERANCE
from runner.runtime.arrays import Array
from runner.runtime.compilation import compiled

MOST_UPDATES = 20  # each must halve the last, and once near they shrink by far more


@compiled
def solve_small(
    point: Array,
    reynolds: float,
    data: Array,
    geometry: Array,
    solution: Array,
    lift_gram: Array,
    scaling: Array,
    degrees: Array,
    series: Array,
    continuity: Array,
    a_powers: Array,
    viscous: Array,
    c_powers: Array,
    convection: Array,
    b_powers: Array,
    gradient: Array,
) -> int:
    """Put the unknowns first in `solution`, starting from their Chebyshev `series`.

    Returns the number of Jacobians that it took, or 0 if the steps need damping.
    """
    modes, size, scale = len(viscous) - len(data), series.shape[1], kernels.lift_norm(data, lift_gram)
    basis, x, update = np.empty(len(series)), np.zeros(size), np.zeros(size)
    kernels.chebyshev_products(kernels.unit_coordinates(point, scaling), degrees, basis)
    accumulate(basis, series, x)
    a, c = kernels.sum_terms(a_powers, geometry, viscous), kernels.sum_terms(c_powers, geometry, convection)
    b, b_transposed = kernels.sum_terms(b_powers, geometry, gradient), kernels.sum_terms(b_powers, geometry, continuity)
    inverse, jacobians, renew, previous = np.empty((0, 0)), 0, True, np.inf
    for _ in range(MOST_UPDATES):
        if renew:
            residual, inverse, _ = kernels.linearise(x, 1.0, reynolds, data, a, c, b, b_transposed)
            jacobians += 1
            if not invert(inverse):
                break
        else:
            residual = kernels.summed_residual(x, reynolds, data, a, c, b, b_transposed)
        update[:] = 0.0
        accumulate(residual, inverse, update)
        change = kernels.relative_size(update, x, modes, scale)
        if not change < previous / 2:
            break
        for j in range(size):
            x[j] -= update[j]
            solution[j] = x[j]
        if change <= TOLERANCE:
            return jacobians
        renew, previous = change >= NEAR or (not renew and change > FAST * previous), change
    return 0
