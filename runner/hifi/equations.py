"""The discrete equations at one angle, and the Stokes fields that lift the boundary data."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from runner.arrays import Array
from runner.fields.forces import body_motions
from runner.hifi.factorisation import Factors, Pattern
from runner.hifi.formulations import Stream, formulation_for
from runner.hifi.kernels import add_jacobian, element_residuals
from runner.hifi.problem import Problem
from runner.hifi.spaces import Spaces

CHUNK = 128  # elements that are transposed within the cache


class Discretization:
    """All that is set up once for a problem."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.spaces = Spaces(problem)
        self.formulation = formulation_for(self.spaces)
        stream = isinstance(self.formulation, Stream)
        self.rings = self.spaces.curl_rings if stream else self.spaces.velocity_rings
        self.weights = np.asfortranarray(self.spaces.weights)
        self._maps: tuple[Array, Array] | None = None

    def maps(self, transfer: Array) -> Array:
        """From the jets of the ring tables to physical ones, in the kernels' order. The latest are kept."""
        if (latest := self._maps) is None or latest[0] is not transfer:
            frames, maps = self.spaces.frames, np.empty(transfer.shape, order="F")
            for start in range(0, len(maps), CHUNK):
                part = slice(start, start + CHUNK)
                maps[part] = transfer[part] @ frames[part]
            latest = self._maps = transfer, maps
        return latest[1]

    @cached_property
    def pattern(self) -> Pattern:
        form = self.formulation
        return Pattern(form.unknown_of[form.dofs], self.problem.grid.shape)

    @cached_property
    def _stokes_states(self) -> list[Array]:
        form = self.formulation
        motions = body_motions(self.spaces.ring(outer=False)[3][""], self.problem.piola)
        states = [form.inflow_state(), *map(form.body_state, motions)]
        stokes = Equations(self, self.spaces.transfer(0.0), 0.0)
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
    """The equations at the angle of `transfer`. `load` is a right-hand side on the velocity dofs."""

    discretization: Discretization
    transfer: Array
    reynolds: float
    load: Array | None = None

    def residual(self, state: Array) -> Array:
        """The residual on the unknowns."""
        form = self.discretization.formulation
        full = np.bincount(form.dofs.ravel(), self._local(state, self.discretization.rings).ravel(), len(state))
        if self.load is not None:
            full[: form.table.size] -= form.to_velocity.T @ self.load
        return np.bincount(form.unknown_of + 1, full)[1:]

    def momentum(self, state: Array) -> Array:
        """The momentum residual on every velocity function, those on the boundary too."""
        spaces = self.discretization.spaces
        local = self._local(state, spaces.velocity_rings)[:, : spaces.velocity_dofs.shape[1]]
        momentum = np.bincount(spaces.velocity_dofs.ravel(), local.ravel(), spaces.elements.velocity_size)
        return momentum if self.load is None else momentum - self.load

    def factors(self, state: Array) -> Factors:
        """The factored Jacobian."""
        setup = self.discretization
        form, pattern, data = setup.formulation, setup.pattern, setup.pattern.zeros()
        tables = setup.rings, form.pressures.jets, setup.maps(self.transfer), setup.weights
        add_jacobian(*tables, state[form.dofs], self.reynolds, pattern.slots, data)
        return Factors(pattern, data)

    def _local(self, state: Array, tests: Array) -> Array:
        setup, form = self.discretization, self.discretization.formulation
        tables = setup.rings, form.pressures.jets, tests, setup.maps(self.transfer), setup.weights
        return element_residuals(*tables, state[form.dofs], self.reynolds)


_latest: dict[str, Discretization] = {}


def discretize(problem: Problem) -> Discretization:
    """The set-up of a problem. The latest is kept, for the next job of a sweep."""
    if problem.key not in _latest:
        _latest.clear()
        _latest[problem.key] = Discretization(problem)
    return _latest[problem.key]
