"""What every reduced solver offers."""

from functools import partial
from typing import Protocol

import numpy as np

from runner.fem.parametrization import Conditions, Parametrization
from runner.fem.reducible import Readout
from runner.parameters import ParameterSpace
from runner.runtime.arrays import Array


class Solver(Protocol):
    """A solution is the `size` unknowns, the velocity's `modes` first, and then the outputs' functionals.

    It is NaN if none was found. A point is (axes,).
    """

    @property
    def space(self) -> ParameterSpace: ...

    @property
    def parametrization(self) -> Parametrization: ...

    @property
    def modes(self) -> int: ...

    @property
    def size(self) -> int: ...

    @property
    def lift_gram(self) -> Array:
        """The inner products of the lift functions."""

    def solve(self, point: Array) -> tuple[Array, int]:
        """The solution, and the number of steps that it took."""

    def consult(self, point: Array) -> Array:
        """The solution for an error estimate, which may go without the checks that an answer gets."""

    def solve_many(self, points: Array) -> tuple[Array, Array]:
        """The same for points (n, axes)."""

    def pressure(self, conditions: Conditions, solution: Array) -> Array:
        """The coefficients of the pressure modes. The outputs do not need them."""

    def functional_slopes(self, point: Array, solution: Array) -> Array:
        """The exact derivatives (axes, functionals), by the implicit function theorem.

        The parametrization must be `Differentiable`.
        """


def read_out(readout: Readout, solver: Solver, conditions: Conditions, x: Array) -> Array:
    """What a readout adds to the functionals of the unknowns x."""
    velocity = np.concatenate([conditions.data, x[: solver.modes]])
    return readout.values(conditions, velocity, partial(solver.pressure, conditions, x))
