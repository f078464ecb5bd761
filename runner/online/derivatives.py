"""Exact derivatives of the force coefficients, by the implicit function theorem."""

import numpy as np

from runner.cases.forces import force_coefficients
from runner.online.newton import AtAngle
from runner.online.system import ReducedSystem
from runner.runtime.arrays import Array


def force_derivatives(system: ReducedSystem, phi: float, reynolds: float, solution: Array) -> Array:
    """The derivatives (2, 3) of cd, cl and cm by phi and by the Reynolds number."""
    if np.isnan(solution[0]):
        return np.full((2, 3), np.nan)
    m, size = system.modes, system.size
    x, a = solution[:size], np.r_[1.0, solution[:m]]
    _, slope, by_reynolds = AtAngle(system, phi).linearise(x, reynolds)
    viscous, convection, gradient, continuity = (form.slope(phi) for form in system.forms)
    tested = a @ viscous + reynolds * np.outer(a, a)[np.tril_indices(m + 1)] @ convection + x[m:] @ gradient
    partial = np.array([np.insert(tested, m, a @ continuity), by_reynolds])
    total = partial - np.linalg.solve(slope[:, :size].T, partial[:, :size].T).T @ slope
    forces = slice(-system.forces, None)

    def coefficients(residuals: Array, cos: float, sin: float) -> Array:
        return np.array(force_coefficients(residuals[forces], cos, sin, reynolds))

    # The coefficients are linear in the residuals, affine in (cos, sin) and inverse to the Reynolds number.
    cos, sin = np.cos(phi), np.sin(phi)
    turning = coefficients(solution, -sin, cos) - coefficients(solution, 0.0, 0.0)
    scaling = -coefficients(solution, cos, sin) / reynolds
    return np.array([coefficients(total[0], cos, sin) + turning, coefficients(total[1], cos, sin) + scaling])
