"""The adjoint fields of the forces.

A force is R(u; w), the residual tested with any field w that has the body's motion on the boundary. The adjoint is the
w for which R'(u)[d; w] = 0 for all d that vanish there, so that the force does not change with u to first order.
"""

from dataclasses import dataclass
from time import perf_counter

import numpy as np

from runner.fem.ogrid.discretization import Equations
from runner.linalg.factorisation import Factors
from runner.runtime.arrays import Array

MOVING_RINGS = 2  # of elements: the states of the body's motions vanish beyond them


@dataclass(frozen=True, eq=False)
class Adjoints:
    """The velocity unknowns (count, forces) that are added to the discretization's `motion_states`."""

    velocity: Array
    seconds: float


def solve_adjoints(equations: Equations, state: Array) -> Adjoints:
    """One transposed solve for each force, at a converged state."""
    began, setup = perf_counter(), equations.discretization
    factors = Factors(setup.pattern, setup.pattern.transposed(equations.jacobian(state)))
    loads = (_linearised(equations, state, motion) for motion in setup.motion_states(equations.amplitudes).T)
    unknowns = np.column_stack([-factors.solve(load) for load in loads])
    return Adjoints(unknowns[: setup.formulation.velocity_size], perf_counter() - began)


def _linearised(equations: Equations, state: Array, test: Array) -> Array:
    """R'(u)[(d, q); w] for every unknown, where w vanishes beyond the first rings:

    grad d : grad w + Re (d . grad u) . w + Re (u . grad d) . w - q div w
    """
    form = equations.discretization.formulation
    near = slice(MOVING_RINGS * form.spaces.grid.shape[1])
    jets, weights = equations.discretization.assembler.physical_jets(equations.geometry, MOVING_RINGS)
    u, w = (np.einsum("eqrl,el->eqr", jets, field[form.velocity_dofs[near]]) for field in (state, test))
    by_value = np.einsum("eqij,eqi->eqj", u[..., 2:].reshape(*weights.shape, 2, 2), w[..., :2])
    by_gradient = (w[..., :2, None] * u[..., None, :2]).reshape(*weights.shape, 4)
    flux = np.concatenate([equations.reynolds * by_value, w[..., 2:] + equations.reynolds * by_gradient], axis=2)
    on_velocities = np.einsum("eqr,eqrl->el", weights[..., None] * flux, jets)
    on_pressures = np.einsum("eq,eql->el", -weights * (w[..., 2] + w[..., 5]), form.pressures.jets[near, :, 0])
    local = np.hstack([on_velocities, on_pressures])
    return form.spread.T @ np.bincount(form.dofs[near].ravel(), local.ravel(), len(state))
