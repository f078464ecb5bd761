"""High-fidelity flows at any point of a case."""

from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np
from numpy.typing import ArrayLike

from runner.errors import ConvergenceError
from runner.fem.neighbours import Neighbours
from runner.fem.newton import Newton
from runner.fem.ogrid.discretization import Equations, discretize
from runner.fem.ogrid.problem import Case, Loads
from runner.runtime.arrays import Array

TOLERANCE = 1e-10


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A converged flow: the velocity unknowns (without the lift function), the pressure dofs and the case's outputs."""

    velocity: Array
    pressure: Array
    forces: Array
    iterations: int
    seconds: float


class FlowSolver:
    """Solves one point after another, and starts each from what the earlier ones left."""

    def __init__(self, case: Case, loads: Loads | None = None) -> None:
        self.case, self.discretization, self.newton = case, discretize(case.problem), Newton()
        self._loads, self._neighbours = loads, Neighbours()
        # Set-up and compilation happen here, so that they stay out of the first snapshot's time.
        self._pressure_and_forces(Equations(self.discretization, 0.0, 1.0), self.discretization.lift_state)
        _ = self.discretization.gram, self.discretization.lift_norm

    def solve(self, point: ArrayLike, start: Array | None = None) -> Snapshot:
        """The steady flow, or a ConvergenceError. `start` is a guess of the unknowns."""
        began, steps, form = perf_counter(), self.newton.steps, self.discretization.formulation
        point = np.asarray(point, dtype=float)
        equations, position = (
            Equations.at(self.discretization, self.case.controls.at(point)),
            self.case.positions(point),
        )
        if self._loads:
            equations = replace(equations, load=form.spaces.load_vector(self._loads, equations.phi))
        guess = self._neighbours.guess(position) if start is None else start
        unknowns = None if guess is None else self.newton.solve(equations, guess, TOLERANCE)
        if unknowns is None:
            unknowns = self._continue_from_stokes(equations, point)
        self._neighbours.add(position, unknowns)
        pressure, residuals = self._pressure_and_forces(equations, self.discretization.state_of(unknowns))
        steps, velocity = self.newton.steps - steps, unknowns[: form.velocity_size]
        return Snapshot(velocity, pressure, self.case.outputs(point, residuals), steps, perf_counter() - began)

    def _pressure_and_forces(self, equations: Equations, state: Array) -> tuple[Array, Array]:
        setup, momentum = self.discretization, equations.momentum(state)
        tests = setup.formulation.velocity_of(setup.motion_states(equations.amplitudes))
        return setup.formulation.pressure_of(state, momentum), momentum @ tests

    def _continue_from_stokes(self, target: Equations, point: Array) -> Array:
        """Raise the Reynolds number in steps that shrink after a failure."""
        unknowns, reached, step = np.zeros(self.discretization.formulation.size), 0.0, 20.0
        for _ in range(60):
            reynolds = min(reached + step, target.reynolds)
            final = reynolds == target.reynolds
            self.newton.forget()
            found = self.newton.solve(replace(target, reynolds=reynolds), unknowns, TOLERANCE if final else 1e-2)
            if found is None:
                step = (reynolds - reached) / 3
                if step < 0.01 * max(reached, 1):
                    break
            elif final:
                return found
            else:
                unknowns, reached, step = found, reynolds, min(2 * step, 1.5 * reynolds)
        raise ConvergenceError(
            f"No steady flow was found at {self.case.describe(point)}: continuation with damping stopped at a "
            f"Reynolds number of {reached:.4g}. Lower the speed or the angle, or use a finer mesh."
        )
