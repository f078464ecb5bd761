"""The O-grid's `Reducible` discretization.

A *state* holds the coefficients of all the formulation's functions, those on the boundary too. States of several fields
have a column for each.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from runner.fem.ogrid.assembly import Assembler, assembler_for
from runner.fem.ogrid.equations import GridEquations
from runner.fem.ogrid.formulations import formulation_for
from runner.fem.ogrid.motions import fit_motions, motion_states
from runner.fem.ogrid.problem import PHI, Problem
from runner.fem.ogrid.spaces import GRADIENT, Spaces
from runner.fem.ogrid.tabulation import GridTabulation
from runner.fem.parametrization import Conditions
from runner.fem.reducible import Expansion, GivenTests
from runner.linalg.factorisation import Pattern, grid_codes, symmetric_solver
from runner.runtime.arrays import Array, Indices

STOKES_PASSES = 3  # those after the first remove round-off


class GridDiscretization:
    """All that is set up once for a problem."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.spaces = problem, Spaces(problem)
        self.formulation = formulation_for(self.spaces)
        self.size, self.fixed_coupling = self.formulation.size, problem.piola
        self._latest_map: tuple[bytes, Array] | None = None

    def equations(self, conditions: Conditions) -> GridEquations:
        return GridEquations(self, conditions)

    def map_at(self, geometry: Array) -> Array:
        """The assembler's view of the map. The latest is kept."""
        if (latest := self._latest_map) is None or latest[0] != geometry.tobytes():
            maps = self.assembler.geometry(float(geometry[PHI]), self.spaces.morphed(geometry))
            latest = self._latest_map = geometry.tobytes(), maps
        return latest[1]

    def motions_at(self, geometry: Array) -> Array:
        """The states that have the problem's `motions` on the body."""
        return motion_states(self.formulation, geometry) if len(self.problem.morph) else self._reference_motions

    @cached_property
    def _reference_motions(self) -> Array:
        return motion_states(self.formulation, self._stokes.conditions.geometry)

    @cached_property
    def assembler(self) -> Assembler:
        return assembler_for(self.formulation, self.pattern)

    @cached_property
    def pattern(self) -> Pattern:
        form = self.formulation
        return Pattern(form.unknown_of[form.dofs], grid_codes(self.spaces.grid.shape))

    @cached_property
    def _stokes(self) -> GridEquations:
        """The equations without convection, on the reference grid."""
        return self.equations(Conditions(0.0, np.zeros(1), np.zeros(1 + len(self.problem.morph))))

    def _stokes_corrections(self, states: Array) -> Array:
        """The unknowns that make states the Stokes flows of their boundary values, without their pressures."""
        form, corrections = self.formulation, np.zeros((self.size, states.shape[1]))
        factors = self._stokes.jacobian_of(states[:, 0]).factors()
        for state, correction in zip(states.T, corrections.T):
            for _ in range(STOKES_PASSES):
                correction -= factors.solve(form.tests @ self._stokes.residuals_of(state + form.spread @ correction))
        corrections[form.velocity_size :] = 0
        return corrections

    @cached_property
    def lift_state(self) -> Array:
        """The one lift function: the Stokes flow of the inflow, on the reference grid."""
        inflow = self.formulation.inflow_state()
        return inflow + self.formulation.spread @ self._stokes_corrections(inflow[:, None])[:, 0]

    @cached_property
    def lifts(self) -> Array:
        return self.formulation.velocity_of(self.lift_state)[:, None]

    @cached_property
    def lift_gram(self) -> Array:
        return self._stokes.residuals_of(self.lift_state)[None, : len(self.lifts)] @ self.lifts

    @cached_property
    def gram(self) -> sparse.csr_array:
        """The Stokes matrix's block of the velocity's unknowns."""
        velocity = slice(self.formulation.velocity_size)
        return self._stokes.jacobian_of(self.lift_state).tocsr()[velocity, velocity]

    @property
    def embedding(self) -> sparse.csr_array:
        return self.formulation.embedding

    @cached_property
    def stiffness(self) -> sparse.csr_array:
        return self.spaces.velocity.gram(self.spaces.weights, GRADIENT)

    @property
    def mass(self) -> sparse.csr_array:
        return self.spaces.mass

    @property
    def free(self) -> Indices:
        return self.spaces.free

    def supremizers(self, pressures: Array, geometries: Array) -> Array:
        """The s with (s, v) = b(p, v) for all v, in the H1 seminorm weighted by the problem's remoteness."""
        spaces, free = self.spaces, self.free
        if self.fixed_coupling:
            geometries = np.broadcast_to(geometries[0], geometries.shape)
        loads = np.empty((len(free), len(geometries)))
        for geometry in np.unique(geometries, axis=0):
            alike = (geometries == geometry).all(axis=1)
            loads[:, alike] = (self.coupling(geometry).T @ pressures[:, alike])[free]
        remoteness = self.problem.remoteness(spaces.points).reshape(spaces.weights.shape)
        gram = spaces.velocity.gram(spaces.weights * remoteness, GRADIENT) if remoteness.max() > 1 else self.stiffness
        return symmetric_solver(gram[free][:, free])(loads)

    @cached_property
    def tabulation(self) -> GridTabulation:
        return GridTabulation(self.spaces)

    def coupling(self, geometry: Array) -> sparse.csr_array:
        """A grid is morphed only under the Piola map, which leaves the divergence as it is."""
        return self.spaces.coupling(geometry[PHI])

    def divergences(self, velocities: Array, geometries: Array) -> Array:
        return self.spaces.divergences(velocities, geometries[:, PHI])

    def expansion(self, order: int | None) -> Expansion:
        from runner.fem.ogrid.expansion import expand  # a worker starts sooner without sympy

        return expand(self.spaces, order)

    def given_tests(self, geometries: Array) -> GivenTests:
        """The body's motions, extended as Stokes flows. With Piola none of them sees a pressure."""
        form, (states, powers, weights) = self.formulation, fit_motions(self.formulation, geometries)
        extensions = self._stokes_corrections(states)
        fields = form.velocity_of(states + form.spread @ extensions)
        return GivenTests(fields, extensions[: form.velocity_size], powers, weights)

    def readout(self, velocities: Array, pressures: Array) -> None:
        return None

    def portable(self, unknowns: Array) -> Array | None:
        return self.formulation.portable(unknowns)
