"""The discrete equations at one angle, and the Stokes fields that lift the boundary data."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from runner.cases.forces import body_motions
from runner.hifi.assembly import Assembler, assembler_for
from runner.hifi.formulations import formulation_for
from runner.hifi.problem import Problem
from runner.hifi.spaces import Spaces
from runner.linalg.factorisation import Factors, Pattern
from runner.runtime.arrays import Array


class Discretization:
    """All that is set up once for a problem."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.spaces = Spaces(problem)
        self.formulation = formulation_for(self.spaces)
        self._geometry: tuple[float, Array] | None = None

    def geometry(self, phi: float) -> Array:
        """The assembler's view of the map. The latest is kept."""
        if (latest := self._geometry) is None or latest[0] != phi:
            latest = self._geometry = phi, self.assembler.geometry(phi)
        return latest[1]

    @cached_property
    def assembler(self) -> Assembler:
        return assembler_for(self.formulation, self.pattern)

    @cached_property
    def pattern(self) -> Pattern:
        form = self.formulation
        return Pattern(form.unknown_of[form.dofs], self.problem.grid.shape)

    @cached_property
    def _stokes_states(self) -> list[Array]:
        form = self.formulation
        motions = body_motions(self.spaces.ring(outer=False)[3][""], self.problem.piola)
        states = [form.inflow_state(), *map(form.body_state, motions)]
        stokes = Equations(self, 0.0, 0.0)
        factors = stokes.factors(states[0])
        for state in states:
            for _ in range(3):  # the further passes remove round-off
                state -= form.spread @ factors.solve(stokes.residual(state))
            state[form.table.size :] = 0
        return states

    @property
    def lift_state(self) -> Array:
        """The lift function: the Stokes flow at zero angle."""
        return self._stokes_states[0]

    def state_of(self, unknowns: Array) -> Array:
        """The lift function plus the field of the unknowns."""
        return self.lift_state + self.formulation.spread @ unknowns

    @cached_property
    def lift(self) -> Array:
        """The velocity dofs of the lift function."""
        return self.formulation.velocity_of(self.lift_state)

    @cached_property
    def lift_norm(self) -> float:
        coefficients = self.lift_state[: self.formulation.table.size]
        return float(np.sqrt(coefficients @ self.formulation.table_gram @ coefficients))

    @cached_property
    def force_tests(self) -> Array:
        """The body's motions (dofs, 3 or 4) extended as Stokes flows. With Piola they see no pressure."""
        return np.column_stack([self.formulation.velocity_of(state) for state in self._stokes_states[1:]])


@dataclass(frozen=True, eq=False)
class Equations:
    """The equations at the angle `phi`. `load` is a right-hand side on the velocity dofs."""

    discretization: Discretization
    phi: float
    reynolds: float
    load: Array | None = None

    def residual(self, state: Array) -> Array:
        """The residual on the unknowns."""
        return self.discretization.formulation.tests @ self._residuals(state)

    def momentum(self, state: Array) -> Array:
        """The momentum residual on every velocity function, those on the boundary too."""
        return self._residuals(state)[: self.discretization.spaces.elements.velocity_size]

    def factors(self, state: Array) -> Factors:
        """The factored Jacobian."""
        setup = self.discretization
        return Factors(setup.pattern, setup.assembler.jacobian(setup.geometry(self.phi), state, self.reynolds))

    def _residuals(self, state: Array) -> Array:
        setup = self.discretization
        residuals = setup.assembler.residuals(setup.geometry(self.phi), state, self.reynolds)
        if self.load is not None:
            residuals[: len(self.load)] -= self.load
        return residuals


_latest: dict[str, Discretization] = {}


def discretize(problem: Problem) -> Discretization:
    """The set-up of a problem. The latest is kept, for the next job of a sweep."""
    if problem.key not in _latest:
        _latest.clear()
        _latest[problem.key] = Discretization(problem)
    return _latest[problem.key]
