"""One high-fidelity solve with its checks, as a flow."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from runner.cases.airfoil.body import ALPHA_AXIS, REYNOLDS_AXIS, Body
from runner.cases.airfoil.case import AirfoilCase
from runner.cases.airfoil.fields import FlowField
from runner.fem.eigenvalues import leading_mode
from runner.fem.ogrid.discretization import Equations
from runner.fem.solver import FlowSolver, Snapshot
from runner.offline.checks import unless_it_fails
from runner.offline.mesh_error import REFINEMENT, mesh_errors, outputs_at
from runner.results.airfoil.flow import Flow
from runner.runtime.arrays import Array
from runner.runtime.progress import step


@dataclass(frozen=True, eq=False)
class Exact:
    """The `Source` of one high-fidelity flow. What was not checked is None."""

    body: Body
    velocity: Array
    pressure: Array
    mesh_error: float | None
    growth_rate: float | None
    failure_remedy: str = ""

    def dofs(self, point: Array, solution: Array) -> tuple[Array, Array]:
        return self.velocity, self.pressure

    def force_estimates(self, points: Array, solutions: Array) -> Array | None:
        return np.zeros(())

    def mesh_errors(self, points: Array) -> Array | None:
        return None if self.mesh_error is None else np.array(self.mesh_error)

    def stable(self, points: Array) -> Array | None:
        return None if self.growth_rate is None else np.array(self.growth_rate < 0)

    def flow(self, point: Array, forces: Array, iterations: int, viscosity: float, chord: float) -> Flow:
        """Its estimates of the distance to the high-fidelity solution are 0."""
        alpha, reynolds = float(point[ALPHA_AXIS]), float(point[REYNOLDS_AXIS])
        query = alpha, reynolds * viscosity / chord, viscosity, reynolds, chord
        cd, cl, cm = forces.tolist()
        return Flow(self, point, np.zeros(1), *query, cd, cl, cm, True, False, iterations, False, 0.0, 0.0, 0.0)


class Disturbance(NamedTuple):
    """The leading mode's eigenvalue, and a field that holds its real part."""

    growth_rate: float
    frequency: float
    field: FlowField


@dataclass(frozen=True, eq=False)
class Solved:
    flow: Flow
    snapshot: Snapshot
    mode: Disturbance | None


class Checks(NamedTuple):
    """Whether the mesh error is estimated, unless it is known, and whether the leading mode is found."""

    mesh: bool
    stability: bool
    known_mesh_error: float | None = None


def solve_flow(case: AirfoilCase, point: Array, viscosity: float, chord: float, checks: Checks) -> Solved:
    with threadpool_limits(1):
        with step("Solve"):
            solver = FlowSolver(case)
            snapshot, setup = solver.solve(point), solver.discretization
        state, mode, mesh_error = setup.state_of(snapshot.velocity), None, checks.known_mesh_error
        if checks.stability:
            with step("Stability"):
                mode = _leading_disturbance(case, solver, snapshot, point)
        if checks.mesh and mesh_error is None:
            start = setup.spaces.grid.basis, setup.formulation.portable(snapshot.velocity)
            with step("Mesh check"):
                finer = unless_it_fails(
                    "The mesh error", lambda: outputs_at(FlowSolver(case.refined(REFINEMENT)), point, start)
                )
            mesh_error = float(np.linalg.norm(mesh_errors(snapshot.forces, finer.values))) if finer else None
    velocity, growth_rate = setup.formulation.velocity_of(state), mode.growth_rate if mode else None
    exact = Exact(case.body, velocity, snapshot.pressure, mesh_error, growth_rate)
    return Solved(exact.flow(point, snapshot.forces, snapshot.iterations, viscosity, chord), snapshot, mode)


def _leading_disturbance(case: AirfoilCase, solver: FlowSolver, snapshot: Snapshot, point: Array) -> Disturbance:
    """The `snapshot` is solved again if the case's mesh is too coarse for its wake."""
    if (resolved := case.for_stability(point[REYNOLDS_AXIS])) is not case:
        solver = FlowSolver(resolved)
        snapshot = solver.solve(point)
    setup = solver.discretization
    mode = leading_mode(Equations.at(setup, case.controls.at(point)), setup.state_of(snapshot.velocity))
    velocity = setup.formulation.embedding @ mode.velocity.real
    field = FlowField(resolved.body, point, velocity, np.zeros_like(snapshot.pressure))
    return Disturbance(mode.growth_rate, mode.frequency, field)
