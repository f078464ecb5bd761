"""The affine solver's kernels, called on a system with one mode so that they are compiled and cached.

On the first run after an installation, one process does this while another compiles the high-fidelity solver.
"""

import numpy as np

from runner.online.affine import AffineSolver, FirstGuess
from runner.online.estimator import Estimator
from runner.online.fits import KernelFit
from runner.online.kernels import solve_point
from runner.online.newton import Iteration
from runner.online.output_tests import ForceTests
from runner.online.system import AtPoint, Form, Momentum, ReducedSystem
from runner.parameters import Axis, ParameterSpace
from runner.runtime.arrays import Array
from runner.runtime.compilation import was_compiled


class _Identity:
    """`Controls` that are the point itself."""

    def at(self, points: Array) -> Array:
        return points

    def slopes(self, point: Array) -> Array:
        return np.eye(len(point))


def is_rehearsed() -> bool:
    return was_compiled(solve_point)


def rehearse() -> None:
    def form(rows: int, columns: int = 1) -> Form:
        return Form(np.arange(1), np.ones((rows, 1, columns)))

    space, point, sites = ParameterSpace((Axis("phi", 0, 1), Axis("reynolds", 0, 1))), np.zeros(2), np.zeros((1, 2))
    momentum = Momentum(form(2), form(3), form(0))
    system = ReducedSystem(momentum, form(2, 0), None, 1.0, False)
    guess = FirstGuess(np.zeros((2, 1), np.uint8), -np.ones((1, 2)), sites, np.ones((1, 1, 1), np.float32))
    solver = AffineSolver(space, _Identity(), system, momentum, ForceTests(np.ones((1, 1, 1)), None), momentum, guess)

    iteration = Iteration(equations := AtPoint(system, 0.0, 0.0))
    iteration.relative(equations.residual_at(x := iteration.stokes()), x)
    solver.force_residuals(sites, solver.solve_many(sites)[0])
    Estimator(solver, np.ones(1), sites, sites, sites, point).errors(space, solver, point, solver.solve(point)[0])
    KernelFit(sites, np.ones(2), sites, point)(point)
