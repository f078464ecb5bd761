"""The O-grid's `Equations`. Their functionals are the residuals on the body's motions."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from runner.fem.ogrid.motions import MOVING_RINGS
from runner.fem.ogrid.spaces import GRADIENT
from runner.fem.parametrization import Conditions
from runner.linalg.factorisation import Matrix
from runner.runtime.arrays import Array

if TYPE_CHECKING:
    from runner.fem.ogrid.discretization import GridDiscretization


@dataclass(frozen=True, eq=False)
class GridEquations:
    """On the grid that is morphed and then turned."""

    discretization: "GridDiscretization"
    conditions: Conditions

    @property
    def _map(self) -> Array:
        return self.discretization.map_at(self.conditions.geometry)

    def state(self, unknowns: Array) -> Array:
        setup = self.discretization
        if len(unknowns) < setup.size:
            unknowns = np.pad(unknowns, (0, setup.size - len(unknowns)))
        return self.conditions.data * setup.lift_state + setup.formulation.spread @ unknowns

    def residuals_of(self, state: Array) -> Array:
        """On all velocity functions, and then on the pressure functions of the state."""
        return self.discretization.assembler.residuals(self._map, state, self.conditions.reynolds)

    def jacobian_of(self, state: Array) -> Matrix:
        setup = self.discretization
        return Matrix(setup.pattern, setup.assembler.jacobian(self._map, state, self.conditions.reynolds))

    def residual(self, unknowns: Array) -> Array:
        return self.discretization.formulation.tests @ self.residuals_of(self.state(unknowns))

    def jacobian(self, unknowns: Array) -> Matrix:
        return self.jacobian_of(self.state(unknowns))

    def momentum(self, unknowns: Array) -> Array:
        return self.residuals_of(self.state(unknowns))[: len(self.discretization.lifts)]

    def mass(self) -> Matrix:
        return self._weighted_mass(np.ones_like(self.discretization.spaces.weights))

    def damping(self) -> Matrix | None:
        spaces = self.discretization.spaces
        rates = spaces.problem.sponge(spaces.points).reshape(spaces.weights.shape)
        return self._weighted_mass(rates) if rates.any() else None

    def time_scales(self, unknowns: Array) -> list[tuple["GridEquations", float]]:
        return [(self, 1.0)]

    def _weighted_mass(self, density: Array) -> Matrix:
        return Matrix(self.discretization.pattern, self.discretization.assembler.mass(self._map, density))

    def functionals(self, unknowns: Array) -> Array:
        return self._on_motions(self.momentum(unknowns))

    def pressure_and_functionals(self, unknowns: Array) -> tuple[Array, Array]:
        momentum = self.momentum(unknowns)
        return self.discretization.formulation.pressure_of(unknowns, momentum), self._on_motions(momentum)

    def _on_motions(self, momentum: Array) -> Array:
        setup = self.discretization
        return momentum @ setup.formulation.velocity_of(setup.motions_at(self.conditions.geometry))

    def relative_divergence(self, unknowns: Array) -> float:
        """The L2 norm of the velocity's divergence, over that of its gradient."""
        setup = self.discretization
        jets, weights = setup.assembler.physical_jets(self._map, setup.spaces.grid.shape[0])
        local = self.state(unknowns)[setup.formulation.velocity_dofs]
        gradients = np.einsum("eqrl,el->req", jets[:, :, GRADIENT], local)
        return float(np.sqrt((weights * (gradients[0] + gradients[3]) ** 2).sum() / (weights * gradients**2).sum()))

    def functional_slopes(self, unknowns: Array) -> Array:
        state, motions = self.state(unknowns), self.discretization.motions_at(self.conditions.geometry)
        return np.array([self._linearised(state, motion) for motion in motions.T])

    def _linearised(self, state: Array, test: Array) -> Array:
        """R'(u)[(d, q); w] for every unknown, where w vanishes beyond the first rings:

        grad d : grad w + Re (d . grad u) . w + Re (u . grad d) . w - q div w
        """
        form, reynolds = self.discretization.formulation, self.conditions.reynolds
        near = slice(MOVING_RINGS * form.spaces.grid.shape[1])
        jets, weights = self.discretization.assembler.physical_jets(self._map, MOVING_RINGS)
        u, w = (np.einsum("eqrl,el->eqr", jets, field[form.velocity_dofs[near]]) for field in (state, test))
        by_value = np.einsum("eqij,eqi->eqj", u[..., 2:].reshape(*weights.shape, 2, 2), w[..., :2])
        by_gradient = (w[..., :2, None] * u[..., None, :2]).reshape(*weights.shape, 4)
        flux = np.concatenate([reynolds * by_value, w[..., 2:] + reynolds * by_gradient], axis=2)
        on_velocities = np.einsum("eqr,eqrl->el", weights[..., None] * flux, jets)
        on_pressures = np.einsum("eq,eql->el", -weights * (w[..., 2] + w[..., 5]), form.pressures.jets[near, :, 0])
        local = np.hstack([on_velocities, on_pressures])
        return form.spread.T @ np.bincount(form.dofs[near].ravel(), local.ravel(), len(state))
