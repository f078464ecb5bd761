"""The NumPy peer with pyMOR's Newton solver in place of its loop."""

import numpy as np
from pymor.core.logger import set_log_levels
from pymor.operators.interface import Operator
from pymor.operators.numpy import NumpyMatrixOperator
from pymor.solvers.newton import NewtonSolver
from pymor.vectorarrays.numpy import NumpyVectorSpace

from runner.online.newton import TOLERANCE
from tests.benchmarks.peers.numpy_newton import NumPyNewton


class Quadratic(Operator):
    """The momentum equations. The Jacobian reuses the product that the residual before it has made."""

    linear = False

    def __init__(self, viscous, convection):
        self.viscous, self.convection, self._carried = viscous, convection, None
        self.source = self.range = NumpyVectorSpace(len(viscous))

    def apply(self, U, mu=None):
        a = np.concatenate([[1.0], U.to_numpy().ravel()])
        self._carried = (self.convection @ a).reshape(self.viscous.shape)
        return self.range.make_array((self.viscous + self._carried / 2) @ a)

    def jacobian(self, U, mu=None):
        return NumpyMatrixOperator((self.viscous + self._carried)[:, 1:])


class PymorNewton(NumPyNewton):
    """Without line search or logging, which only cost time here."""

    def __init__(self, solver):
        super().__init__(solver)
        set_log_levels({"pymor": "ERROR"})
        self.iteration = NewtonSolver(atol=TOLERANCE * np.sqrt(solver.lift_gram.item()), rtol=TOLERANCE, relax=1.0)

    def newton(self, viscous, convection, start):
        operator = Quadratic(viscous, convection)
        guess = operator.source.make_array(start)
        solution = self.iteration.solve(operator, operator.range.zeros(), initial_guess=guess)
        return np.concatenate([[1.0], solution.to_numpy().ravel()])
