"""One high-fidelity flow, with its checks."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from runner.cases.airfoil import AirfoilCase
from runner.cases.body import SHAPE_AXES, parameter_space
from runner.cases.shapes.validity import ShapeCheck
from runner.config.ranges import reynolds_of
from runner.config.schema import SHAPE_KEYS, Config
from runner.errors import InputError
from runner.hifi.eigenvalues import Mode, leading_mode
from runner.hifi.equations import Equations
from runner.hifi.solver import FlowSolver, Snapshot
from runner.offline.mesh_error import REFINEMENT, mesh_errors
from runner.results.exact import Exact
from runner.results.flow import Flow
from runner.results.query import shape_values
from runner.runtime.arrays import Array
from runner.runtime.progress import step
from runner.studies.checks import unless_it_fails
from runner.studies.memory import workers_that_fit
from runner.studies.mesh_choice import with_chosen_mesh
from runner.studies.setup import case_of


@dataclass(frozen=True, eq=False)
class Solved:
    flow: Flow
    snapshot: Snapshot
    mode: Mode | None


def plan_solve(config: Config, cache: Path, cores: int) -> AirfoilCase:
    """A case whose axes are all fixed at the config's point."""
    assert config.alpha is not None and config.u_inf is not None
    alpha, reynolds = (config.alpha, config.alpha), (reynolds_of(config, config.u_inf),) * 2
    case = case_of(config, alpha, reynolds)
    given = {name: value for name in SHAPE_KEYS if (value := getattr(config, name)) is not None}
    shape = {name: (float(value), float(value)) for name, value in shape_values(case.family, given).items()}
    case = with_chosen_mesh(config, replace(case, space=parameter_space(alpha, reynolds, shape)), cache, cores)
    workers_that_fit(case, 1, checked=config.checks)
    if fault := ShapeCheck(case.body).fault(case.space.low[SHAPE_AXES]):
        raise InputError(f"This shape cannot be solved: {fault}. Give a thicker shape, or one nearer the base.")
    return case


def solve_flow(
    case: AirfoilCase, point: Array, viscosity: float, chord: float, checks: bool, stability: bool
) -> Solved:
    """`checks` estimates the mesh error, and `stability` finds the leading mode."""
    with threadpool_limits(1):
        with step("Solve"):
            solver = FlowSolver(case)
            snapshot, setup = solver.solve(point), solver.discretization
        state, mode, mesh_error = setup.state_of(snapshot.velocity), None, None
        if stability:
            with step("Stability"):
                mode = leading_mode(Equations.at(setup, case.controls.at(point)), state)
        if checks:
            with step("Mesh check"):
                finer = unless_it_fails("The mesh error", lambda: FlowSolver(case.refined(REFINEMENT)).solve(point))
            mesh_error = float(np.linalg.norm(mesh_errors(snapshot.forces, finer.forces))) if finer else None
    velocity, growth_rate = setup.formulation.velocity_of(state), mode.growth_rate if mode else None
    exact = Exact(case.body, velocity, snapshot.pressure, mesh_error, growth_rate)
    return Solved(exact.flow(point, snapshot.forces, snapshot.iterations, viscosity, chord), snapshot, mode)
