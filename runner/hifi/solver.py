"""High-fidelity flows at any angle and Reynolds number."""

from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np

from runner.cases.forces import force_coefficients
from runner.cases.rotation import phi_of
from runner.errors import ConvergenceError
from runner.hifi.equations import Discretization, Equations
from runner.hifi.neighbours import Neighbours
from runner.hifi.newton import Newton
from runner.hifi.problem import Loads
from runner.runtime.arrays import Array

TOLERANCE = 1e-10


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A converged flow: the velocity unknowns (without the lift function), the pressure dofs and (cd, cl, cm)."""

    alpha: float
    reynolds: float
    velocity: Array
    pressure: Array
    forces: Array
    iterations: int
    seconds: float


class FlowSolver:
    """Solves one point after another, and starts each from what the earlier ones left."""

    def __init__(self, discretization: Discretization, loads: Loads | None = None) -> None:
        self.discretization, self.newton = discretization, Newton()
        self._loads, self._neighbours = loads, Neighbours()
        # Set-up and compilation happen here, so that they stay out of the first snapshot's time.
        state = discretization.lift_state
        self._finish(Equations(discretization, 0.0, 1.0), state)
        _ = discretization.formulation.gram, discretization.lift_norm

    def solve(self, alpha: float, reynolds: float) -> Snapshot:
        """The steady flow, or a ConvergenceError."""
        began, steps, form = perf_counter(), self.newton.steps, self.discretization.formulation
        phi = float(phi_of(alpha))
        load = None if self._loads is None else form.spaces.load_vector(self._loads, phi)
        equations = Equations(self.discretization, phi, float(reynolds), load)
        guess = self._neighbours.guess(alpha, reynolds)
        unknowns = None if guess is None else self.newton.solve(equations, guess, TOLERANCE)
        if unknowns is None:
            unknowns = self._continue_from_stokes(equations, alpha)
        self._neighbours.add(alpha, reynolds, unknowns)
        pressure, forces = self._finish(equations, self.discretization.state_of(unknowns))
        steps, velocity = self.newton.steps - steps, unknowns[: form.velocity_size]
        return Snapshot(alpha, reynolds, velocity, pressure, forces, steps, perf_counter() - began)

    def _finish(self, equations: Equations, state: Array) -> tuple[Array, Array]:
        momentum = equations.momentum(state)
        tested = momentum @ self.discretization.force_tests
        forces = force_coefficients(tested, np.cos(equations.phi), np.sin(equations.phi), equations.reynolds)
        return self.discretization.formulation.pressure_of(state, momentum), np.array(forces)

    def _continue_from_stokes(self, target: Equations, alpha: float) -> Array:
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
            f"No steady flow was found at alpha={alpha:g} and Reynolds number {target.reynolds:g}: continuation "
            f"with damping stopped at {reached:.4g}. Lower u_inf or the angle, or use a finer mesh."
        )
