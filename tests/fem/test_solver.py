import numpy as np
import pytest
from nutils import function
from nutils.solver import System

from runner.errors import ConvergenceError
from runner.fem.discretization import velocity_dofs
from runner.fem.solver import FlowSolver
from tests.conftest import turned
from tests.plain_nutils import Deformed

PAIRS = [(name, mapping) for name in ("conforming", "taylor_hood") for mapping in ("piola", "canonical")]


@pytest.mark.parametrize(("name", "mapping"), PAIRS)
def test_equals_a_plain_nutils_mixed_solve(bench, name, mapping):
    solver = FlowSolver(case := bench.case(name, mapping, around=16, layers=8))
    snapshot = solver.solve(point := np.array([20.0, 12.0]))
    d = Deformed(case, 0.0)  # the boundary data are the same at every angle
    slip = d.u - np.array([1.0, 0.0])
    misfit = d.topology.boundary["left"].integral(d.u @ d.u * function.J(d.physical), degree=d.degree)
    misfit += d.topology[:, 4:12].boundary["right"].integral(slip @ slip * function.J(d.physical), degree=d.degree)
    fixed = System(misfit, trial="u").solve_constraints(droptol=1e-12)
    d = Deformed(case, -np.radians(20))
    a, b, c, continuity = d.integrals("a", "b", "c", "continuity", w=d.u)
    residual = a + 12 * c + b + continuity
    velocity = velocity_dofs(solver.equations(point), snapshot.velocity)
    start = {"u": 1.01 * velocity, "p": 0 * snapshot.pressure}  # each step takes nutils a second
    plain = System(residual, trial="u,p", test="v,q").solve(arguments=start, constrain=fixed, tol=1e-9, maxiter=5)
    np.testing.assert_allclose(velocity, plain["u"], atol=1e-8)
    np.testing.assert_allclose(snapshot.pressure, plain["p"], atol=1e-8 * abs(plain["p"]).max())


@pytest.mark.parametrize(("name", "mapping"), PAIRS)
def test_jacobian_matches_differences(bench, name, mapping):
    discretization = bench.discretization(name, mapping, around=16, layers=8)
    equations = discretization.equations(turned(0.5, 10.0))
    direction = np.random.default_rng(0).normal(size=discretization.size)
    ahead, behind = (equations.residual(sign * 1e-3 * direction) for sign in (1, -1))
    factors = equations.jacobian(0 * direction).factors()
    recovered = factors.solve((ahead - behind) / 2e-3)  # exact, as the residual is quadratic
    assert np.linalg.norm(recovered - direction) < 1e-6 * np.linalg.norm(direction)


def test_the_path_does_not_change_a_snapshot(bench):
    solver = FlowSolver(bench.case())
    discretization = solver.discretization
    warm = [solver.solve((alpha, 60.0)) for alpha in (10.0, 12.0, 14.0, 16.0)][-1]
    cold = FlowSolver(bench.case()).solve((16.0, 60.0))
    change = warm.velocity - cold.velocity
    assert np.sqrt(change @ discretization.gram @ change) < 1e-9
    assert warm.iterations < cold.iterations


def test_a_symmetric_body_gives_mirrored_forces(bench):
    solver = FlowSolver(bench.case(airfoil="naca0015"))
    up, down = solver.solve((12.0, 40.0)).outputs, solver.solve((-12.0, 40.0)).outputs
    np.testing.assert_allclose(up, down * [1, -1, -1], atol=1e-8)
    assert up[1] > 0


def test_failure_names_the_point(bench):
    with pytest.raises(ConvergenceError, match=r"alpha=60 and Reynolds number 9000.*finer mesh"):
        FlowSolver(bench.case(around=16, layers=8)).solve((60.0, 9000.0))
