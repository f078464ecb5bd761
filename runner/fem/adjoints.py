"""The adjoint fields of the outputs' functionals.

A functional is F(u) = L(u) + R(u; w): a linear one, plus the residual tested with a given field w. At a solution, any z
that vanishes where the velocity is given may be added to w. The adjoint is the z for which F does not change with u to
first order: J' z = -F'(u).
"""

from dataclasses import dataclass
from time import perf_counter

import numpy as np

from runner.fem.discretization import Equations
from runner.runtime.arrays import Array


@dataclass(frozen=True, eq=False)
class Adjoints:
    """The velocity unknowns (count, functionals) of z."""

    velocity: Array
    seconds: float


def solve_adjoints(equations: Equations, unknowns: Array) -> Adjoints:
    """One transposed solve for each functional, at a solution."""
    began, factors = perf_counter(), equations.jacobian(unknowns).transposed().factors()
    adjoints = np.column_stack([-factors.solve(slope) for slope in equations.functional_slopes(unknowns)])
    return Adjoints(adjoints[: equations.discretization.gram.shape[0]], perf_counter() - began)
