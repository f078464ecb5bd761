"""The discrete equations at one point, and the Stokes fields that lift the boundary data."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from runner.fem.ogrid.assembly import Assembler, assembler_for
from runner.fem.ogrid.formulations import formulation_for
from runner.fem.ogrid.problem import Problem
from runner.fem.ogrid.spaces import Spaces
from runner.linalg.factorisation import Factors, Pattern
from runner.parameters import AMPLITUDES, PHI, REYNOLDS
from runner.runtime.arrays import Array

Amplitudes = tuple[float, ...]  # of the problem's morph; none for the reference grid


class Discretization:
    """All that is set up once for a problem. States with several fields have a column for each."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.spaces = Spaces(problem)
        self.formulation = formulation_for(self.spaces)
        self._geometry: tuple[tuple[float, Amplitudes], Array] | None = None

    def geometry(self, phi: float, amplitudes: Amplitudes = ()) -> Array:
        """The assembler's view of the map. The latest is kept."""
        if (latest := self._geometry) is None or latest[0] != (phi, amplitudes):
            latest = self._geometry = (phi, amplitudes), self.assembler.geometry(phi, self.spaces.morphed(amplitudes))
        return latest[1]

    @cached_property
    def assembler(self) -> Assembler:
        return assembler_for(self.formulation, self.pattern)

    @cached_property
    def pattern(self) -> Pattern:
        form = self.formulation
        return Pattern(form.unknown_of[form.dofs], self.spaces.grid.shape)

    def stokes_corrections(self, states: Array) -> Array:
        """The velocity unknowns that make states the Stokes flows of their boundary values, on the reference grid."""
        form, stokes = self.formulation, Equations(self, 0.0, 0.0)
        factors, corrections = stokes.factors(states[:, 0]), np.zeros((form.size, states.shape[1]))
        for state, correction in zip(states.T, corrections.T):
            for _ in range(3):  # the further passes remove round-off
                correction -= factors.solve(stokes.residual(state + form.spread @ correction))
        corrections[form.velocity_size :] = 0
        return corrections

    def motion_states(self, amplitudes: Amplitudes = ()) -> Array:
        """The states that have the problem's `motions` on the body and vanish a few rings from it."""
        return self._motions_on(amplitudes) if amplitudes else self._reference_motions

    def _motions_on(self, amplitudes: Amplitudes) -> Array:
        wall = self.spaces.ring(outer=False, grid=self.spaces.morphed(amplitudes))
        return np.column_stack([self.formulation.body_state(v, wall) for v in self.problem.motions(wall.geometry[""])])

    @cached_property
    def _reference_motions(self) -> Array:
        return self._motions_on(())

    @cached_property
    def lift_state(self) -> Array:
        """The lift function: the Stokes flow on the reference grid."""
        inflow = self.formulation.inflow_state()
        return inflow + self.formulation.spread @ self.stokes_corrections(inflow[:, None])[:, 0]

    def state_of(self, unknowns: Array) -> Array:
        """The lift function plus the field of the unknowns. Pressures that are left out are zero."""
        if len(unknowns) < self.formulation.size:
            unknowns = np.pad(unknowns, (0, self.formulation.size - len(unknowns)))
        return self.lift_state + self.formulation.spread @ unknowns

    @cached_property
    def lift(self) -> Array:
        """The velocity dofs of the lift function."""
        return self.formulation.velocity_of(self.lift_state)

    @cached_property
    def lift_norm(self) -> float:
        return float(np.sqrt(Equations(self, 0.0, 0.0).momentum(self.lift_state) @ self.lift))

    @cached_property
    def gram(self) -> sparse.csr_array:
        """The Gram matrix of the H1 seminorm on the velocity unknowns, which is the Stokes matrix's block of them."""
        velocities = self.pattern.rank[: self.formulation.velocity_size]
        stokes = self.pattern.matrix(Equations(self, 0.0, 0.0).jacobian(self.lift_state))
        return sparse.csr_array(stokes[:, velocities].tocsr()[velocities])


@dataclass(frozen=True, eq=False)
class Equations:
    """The equations on the grid that is morphed and then turned by `phi`. `load` is a right-hand side."""

    discretization: Discretization
    phi: float
    reynolds: float
    amplitudes: Amplitudes = ()
    load: Array | None = None

    @classmethod
    def at(cls, discretization: Discretization, controls: Array) -> "Equations":
        values = controls.tolist()
        return cls(discretization, values[PHI], values[REYNOLDS], tuple(values[AMPLITUDES]))

    @property
    def geometry(self) -> Array:
        return self.discretization.geometry(self.phi, self.amplitudes)

    def residual(self, state: Array) -> Array:
        """The residual on the unknowns."""
        return self.discretization.formulation.tests @ self._residuals(state)

    def momentum(self, state: Array) -> Array:
        """The momentum residual on every velocity function, those on the boundary too."""
        return self._residuals(state)[: self.discretization.spaces.elements.velocity_size]

    def jacobian(self, state: Array) -> Array:
        """The data of the Jacobian on the discretization's pattern."""
        return self.discretization.assembler.jacobian(self.geometry, state, self.reynolds)

    def factors(self, state: Array) -> Factors:
        """The factored Jacobian."""
        return Factors(self.discretization.pattern, self.jacobian(state))

    def _residuals(self, state: Array) -> Array:
        residuals = self.discretization.assembler.residuals(self.geometry, state, self.reynolds)
        if self.load is not None:
            residuals[: len(self.load)] -= self.load
        return residuals


KEPT = 2  # a study's problem, and the richer one that checks its mesh
_latest: dict[str, Discretization] = {}


def discretize(problem: Problem) -> Discretization:
    """The set-up of a problem. The latest are kept, for the next job of a sweep."""
    found = _latest.pop(problem.key, None)
    for key in list(_latest)[: 1 - KEPT]:
        _latest.pop(key, None)
    _latest[problem.key] = found = found or Discretization(problem)
    return found
