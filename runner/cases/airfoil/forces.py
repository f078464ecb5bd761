"""Force coefficients from the residual, tested with rigid motions of the body."""

from typing import Any

import numpy as np

from runner.cases.airfoil.rotation import phi_of
from runner.runtime.arrays import Array

FORCES = "cd", "cl", "cm"
QUARTER_CHORD = np.array([-0.25, 0.0])


def body_motions(points: Array, piola: bool) -> list[Array]:
    """The reference velocities (n, 2) on the body whose residuals give the forces.

    The Piola map turns them with the body. The canonical map does not, so the turned spin is a combination
    of the spin and a dilation.
    """
    arm = points - QUARTER_CHORD
    motions = [np.broadcast_to(unit, points.shape) for unit in np.eye(2)]
    return [*motions, np.column_stack([-arm[:, 1], arm[:, 0]]), *([] if piola else [arm])]


def force_coefficients(tested: Any, cos: Any, sin: Any, reynolds: Any) -> tuple[Any, Any, Any]:
    """cd, cl and the nose-up cm from the 3 or 4 residuals, floats or arrays, at the angle phi with this cos and sin."""
    scale = 2 / reynolds  # residuals are in units of viscosity times speed
    if len(tested) == 3:
        x, y, spin = tested
        return scale * (sin * y - cos * x), -scale * (sin * x + cos * y), scale * spin
    x, y, spin, dilation = tested
    return -scale * x, -scale * y, scale * (cos * spin - sin * dilation)


def coefficient_slopes(residuals: Array, residual_slopes: Array, phi: Array, reynolds: Array) -> Array:
    """The derivatives (n, axes, 3) of cd, cl and cm along the axes, of which the first are alpha and Re.

    The coefficients are linear in the residuals (n, count), affine in (cos, sin) and inverse to the Reynolds number.
    """
    cos, sin, tested = np.cos(phi), np.sin(phi), residuals.T
    slopes = np.array(force_coefficients(residual_slopes.T, cos, sin, reynolds))
    turning = np.subtract(force_coefficients(tested, -sin, cos, reynolds), force_coefficients(tested, 0, 0, reynolds))
    slopes[:, 0] += phi_of(1.0) * turning
    slopes[:, 1] -= np.array(force_coefficients(tested, cos, sin, reynolds)) / reynolds
    return slopes.T
