"""The block solver in plain NumPy: Newton's method from Stokes flow, on tensors summed once a query."""

import numpy as np

from runner.cases.airfoil.forces import force_coefficients
from runner.online.newton import TOLERANCE


class NumPyNewton:
    """The convection tensor is symmetrised, so that one product a step gives residual and Jacobian.

    The forces' tests stay packed, and are applied once, to the converged velocity.
    """

    def __init__(self, solver):
        self.solver, self.system, m = solver, solver.system, solver.modes
        system = solver.system.momentum
        self.rows, self.columns = np.tril_indices(m + 1)
        packed = system.convection.terms.transpose(1, 2, 0)  # (terms, tests, pairs)
        full = np.zeros((len(packed), m, m + 1, m + 1))
        full[:, :, self.rows, self.columns] = packed[:, :m]
        self.convection = (full + full.mT).reshape(len(full), -1)
        self.outputs = np.ascontiguousarray(solver.outputs.convection.terms.transpose(1, 2, 0))
        self.viscous = (
            np.concatenate([system.viscous.terms, solver.outputs.viscous.terms], axis=2).transpose(1, 2, 0).copy()
        )

    def solve(self, alpha, reynolds):
        """The velocity's coefficients and then cd, cl and cm."""
        system, m, phi = self.system.momentum, self.system.modes, -np.radians(alpha)
        weights = reynolds * phi ** system.convection.powers[:, 0]
        viscous = np.tensordot(phi ** system.viscous.powers[:, 0], self.viscous, 1)
        convection = (weights @ self.convection).reshape(-1, m + 1)
        stokes = np.linalg.solve(viscous[:m, 1:], -viscous[:m, 0])
        a = self.newton(viscous[:m], convection, stokes)
        outputs = viscous[m:] @ a + weights @ (self.outputs @ (a[self.rows] * a[self.columns]))
        tests = self.solver.output_tests.weights(self.solver.space.unit(np.array([alpha, reynolds])), np.array([phi]))
        return np.concatenate([a[1:], force_coefficients(tests @ outputs, np.cos(phi), np.sin(phi), reynolds)])

    def newton(self, viscous, convection, start):
        """1 followed by the coefficients."""
        a = np.concatenate([[1.0], start])
        for _ in range(50):
            carried = (convection @ a).reshape(viscous.shape)
            update = np.linalg.solve((viscous + carried)[:, 1:], (viscous + carried / 2) @ a)
            a[1:] -= update
            if update @ update <= TOLERANCE**2 * (self.system.lift_gram.item() + a[1:] @ a[1:]):
                return a
        return a * np.nan
