"""High-fidelity flows at any point of a case."""

from dataclasses import dataclass, field
from time import perf_counter

import numpy as np
from numpy.typing import ArrayLike

from runner.errors import ConvergenceError
from runner.fem.case import Case, discretization_of
from runner.fem.discretization import Equations
from runner.fem.neighbours import Neighbours
from runner.fem.newton import Newton
from runner.runtime.arrays import Array


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A converged flow: the velocity's unknowns, the pressure's dofs and the case's outputs."""

    velocity: Array
    pressure: Array
    outputs: Array = field(metadata={"stored_as": "forces"})  # the entry's name since format version 1
    iterations: int
    seconds: float
    outputs_key: str | None = None


class FlowSolver:
    """Solves one point after another, and starts each from what the earlier ones left."""

    def __init__(self, case: Case) -> None:
        self.case, self.discretization = case, discretization_of(case)
        self.newton, self._neighbours = Newton(), Neighbours()
        self._is_set_up = False

    def equations(self, point: Array) -> Equations:
        return self.discretization.equations(self.case.parametrization.conditions(point))

    def solve(self, point: ArrayLike, start: Array | None = None) -> Snapshot:
        """The steady flow, or a ConvergenceError. `start` is a guess of the unknowns."""
        self._set_up()
        began, steps_before = perf_counter(), self.newton.steps
        point = np.asarray(point, dtype=float)
        unknowns = self._converged(point, equations := self.equations(point), start)
        pressure, functionals = equations.pressure_and_functionals(unknowns)
        return Snapshot(
            velocity=unknowns[: self.discretization.gram.shape[0]],
            pressure=pressure,
            outputs=self.case.parametrization.output_values(point, functionals),
            iterations=self.newton.steps - steps_before,
            seconds=perf_counter() - began,
            outputs_key=self.case.outputs_key,
        )

    def velocity_and_outputs(self, point: Array, start: Array | None = None) -> tuple[Array, Array]:
        """Those of `solve`, without the recovery of the pressure, whose set-up costs more than a few solves."""
        unknowns = self._converged(point, equations := self.equations(point), start)
        outputs = self.case.parametrization.output_values(point, equations.functionals(unknowns))
        return unknowns[: self.discretization.gram.shape[0]], outputs

    def _set_up(self) -> None:
        """Set-up and compilation stay out of the first snapshot's time."""
        if not self._is_set_up:
            self.equations(self.case.space.low).pressure_and_functionals(np.zeros(self.discretization.size))
            _ = self.discretization.gram, self.discretization.lift_gram
            self._is_set_up = True

    def _converged(self, point: Array, equations: Equations, start: Array | None) -> Array:
        position = self.case.positions(point)
        guess = self._neighbours.guess(position) if start is None else start
        unknowns = None if guess is None else self.newton.solve(equations, guess, self.case.tolerance)
        if unknowns is None:
            unknowns, reached = self.newton.from_stokes(equations, self.case.tolerance)
        if unknowns is None:
            raise ConvergenceError(
                f"No steady flow was found at {self.case.describe(point)}: continuation with damping stopped at a "
                f"Reynolds number of {reached:.4g}. Choose a milder flow, or use a finer mesh."
            )
        self._neighbours.add(position, unknowns)
        return unknowns
