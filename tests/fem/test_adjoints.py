import numpy as np
import pytest

from runner.fem.adjoints import solve_adjoints
from runner.fem.solver import FlowSolver


@pytest.mark.parametrize("name", ["conforming", "taylor_hood"])
def test_adjoints_give_the_differences_of_the_forces(bench, name):
    """At the flow of one point, the residual of a nearby point on the adjoints is its force, to first order."""
    solver, point = FlowSolver(case := bench.case(name, around=24, layers=8)), np.array([14.0, 40.0])
    setup, velocity = solver.discretization, solver.solve(point).velocity
    adjoints = solve_adjoints(equations := solver.equations(point), velocity)
    motions = setup.formulation.velocity_of(setup.motions_at(equations.conditions.geometry))
    tests = motions + setup.embedding @ adjoints.velocity

    def by_adjoints(at):
        return case.body.output_values(at, solver.equations(at).momentum(velocity) @ tests)

    for step in np.diag([0.01, 0.02]):
        solved = solver.solve(point + step).outputs - solver.solve(point - step).outputs
        np.testing.assert_allclose(by_adjoints(point + step) - by_adjoints(point - step), solved, rtol=1e-4)
