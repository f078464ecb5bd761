"""One high-fidelity solve with its checks, as a flow."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from runner.cases.airfoil.body import ALPHA_AXIS, REYNOLDS_AXIS, Body
from runner.cases.airfoil.case import AirfoilCase
from runner.cases.airfoil.fields import FlowField
from runner.cases.airfoil.shapes.placement import LEVEL, Placement
from runner.fem.discretization import velocity_dofs
from runner.fem.eigenvalues import leading_mode
from runner.fem.solver import FlowSolver, Snapshot
from runner.offline.checks import unless_it_fails
from runner.offline.mesh_error import REFINEMENT, mesh_errors, outputs_at
from runner.results.airfoil.flow import ESTIMATES, Flow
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
    placement: Placement = LEVEL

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
        status = {"converged": True, "extrapolated": False, "iterations": iterations, "off_branch": False}
        known: dict[str, Any] = status | dict.fromkeys(ESTIMATES, 0.0)
        return Flow(self, point, np.zeros(1), *query, cd, cl, cm, **known)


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
            snapshot = solver.solve(point)
        mode, mesh_error = None, checks.known_mesh_error
        if checks.stability:
            with step("Stability"):
                mode = _leading_disturbance(case, solver, snapshot, point)
        if checks.mesh and mesh_error is None:
            with step("Mesh check"):
                mesh_error = unless_it_fails("The mesh error", lambda: _mesh_error(case, solver, snapshot, point))
    velocity = velocity_dofs(solver.equations(point), snapshot.velocity)
    exact = Exact(case.body, velocity, snapshot.pressure, mesh_error, growth_rate=mode.growth_rate if mode else None)
    return Solved(exact.flow(point, snapshot.outputs, snapshot.iterations, viscosity, chord), snapshot, mode)


def _mesh_error(case: AirfoilCase, solver: FlowSolver, snapshot: Snapshot, point: Array) -> float:
    portable = solver.discretization.portable(snapshot.velocity)
    finer = outputs_at(FlowSolver(case.refined(REFINEMENT)), point, case, portable)
    return float(np.linalg.norm(mesh_errors(case.body, snapshot.outputs, finer.values)["force"]))


def _leading_disturbance(case: AirfoilCase, solver: FlowSolver, snapshot: Snapshot, point: Array) -> Disturbance:
    """The `snapshot` is solved again if the case's mesh is too coarse for its wake."""
    if (resolved := case.for_stability(point[REYNOLDS_AXIS])) is not case:
        solver = FlowSolver(resolved)
        snapshot = solver.solve(point)
    mode = leading_mode(solver.equations(point), snapshot.velocity)
    velocity = solver.discretization.embedding @ mode.velocity.real
    field = FlowField(resolved.body, point, velocity, np.zeros_like(snapshot.pressure))
    return Disturbance(mode.growth_rate, mode.frequency, field)
