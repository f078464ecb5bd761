"""The affine solver's kernels, called on a system with one mode so that they are compiled and cached.

On the first run after an installation, one process does this while another compiles the high-fidelity solver.
"""

from dataclasses import replace
from typing import cast

import numpy as np

from runner.fem.parametrization import Conditions, Measure, Parametrization
from runner.online.affine import AffineSolver, FirstGuess
from runner.online.estimator import Estimator
from runner.online.fits import KernelFit
from runner.online.kernels import solve_point
from runner.online.newton import Iteration
from runner.online.output_tests import OutputTests
from runner.online.system import AtPoint, Form, Momentum, ReducedSystem
from runner.parameters import Axis, ParameterSpace
from runner.runtime.arrays import Array
from runner.runtime.compilation import was_compiled


class _Identity:
    """A `Parametrization` whose one output is its functional."""

    name, outputs, measures = "", ("output",), (Measure("output", ("output",), ("output",)),)

    def conditions(self, points: Array) -> Conditions:
        return Conditions(points[..., 0][()], np.ones((*points.shape[:-1], 1)), points[..., 1:].copy())

    def output_values(self, points: Array, functionals: Array) -> Array:
        return functionals


def is_precompiled() -> bool:
    return was_compiled(solve_point)


def precompile() -> None:
    def form(rows: int, columns: int = 1) -> Form:
        return Form(powers, np.ones((rows, 1, columns)))

    space, case = ParameterSpace((Axis("first", 0, 1), Axis("second", 0, 1))), cast(Parametrization, _Identity())
    point, sites, one, powers = np.zeros(2), np.zeros((1, 2)), np.ones((1, 1)), np.zeros((1, 1), int)
    momentum = Momentum(viscous=form(2), convection=form(3), gradient=form(0))
    system = ReducedSystem(momentum, continuity=form(2, 0), skew=None, lift_gram=one, singular=False)
    guess = FirstGuess(np.zeros((2, 1), np.uint8), -np.ones((1, 2)), sites, np.ones((1, 1, 1), np.float32))
    solver = AffineSolver(space, case, system, momentum, OutputTests(powers, one[None], None), momentum, guess)

    iteration = Iteration(equations := AtPoint(system, case.conditions(point)))
    iteration.relative(equations.residual_at(x := iteration.stokes()), x)
    solver.functionals(sites, solver.solve_many(sites)[0][:, :1].copy())
    Estimator(solver, one, sites, sites, sites, sites).errors(solver, point, solver.solve(point)[0])
    replace(solver, guess=FirstGuess(guess.degrees, -np.ones((1, 1)))).solve(point)
    KernelFit(sites, np.ones(2), sites, point)(point)
