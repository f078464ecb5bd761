import numpy as np
import pytest

from runner.fem.adjoints import solve_adjoints
from runner.fem.ogrid.discretization import Equations
from runner.fem.solver import FlowSolver


@pytest.mark.parametrize("name", ["conforming", "taylor_hood"])
def test_adjoints_give_the_differences_of_the_forces(bench, name):
    """At the flow of one point, the residual of a nearby point on the adjoints is its force, to first order."""
    solver, point = FlowSolver(case := bench.case(name, around=24, layers=8)), np.array([14.0, 40.0])
    setup, form = solver.discretization, solver.discretization.formulation
    state = setup.state_of(solver.solve(point).velocity)
    adjoints = solve_adjoints(Equations.at(setup, case.controls.at(point)), state)
    tests = form.velocity_of(setup.motion_states()) + form.embedding @ adjoints.velocity

    def by_adjoints(at):
        return case.outputs(at, Equations.at(setup, case.controls.at(at)).momentum(state) @ tests)

    for step in np.diag([0.01, 0.02]):
        solved = solver.solve(point + step).forces - solver.solve(point - step).forces
        np.testing.assert_allclose(by_adjoints(point + step) - by_adjoints(point - step), solved, rtol=1e-4)
