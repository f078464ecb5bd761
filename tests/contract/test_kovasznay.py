"""The second implementation against its exact solution."""

import numpy as np
import pytest

from runner.fem.solver import FlowSolver
from runner.offline.accuracy import output_errors
from tests.contract.kovasznay import Kovasznay, exact_outputs, exact_pressure

pytestmark = pytest.mark.xdist_group("contract")

POINT = np.array([0.8, 0.7, 12.0])


def misses(case):
    """The errors of the outputs, and that of the pressure in the L2 norm."""
    solver = FlowSolver(case)
    snapshot, setup = solver.solve(POINT), solver.discretization
    along, across = setup.lines
    inside = setup.whole.inside
    true, volumes = exact_pressure(POINT, np.repeat(along.points, len(across.points))), setup.weights[inside]
    true -= 0 if case.outlet else np.average(true, weights=volumes)
    pressure = np.sqrt(volumes @ (setup.pressures[inside] @ snapshot.pressure - true) ** 2 / (volumes @ true**2))
    return abs(snapshot.outputs - exact_outputs(POINT)[: len(snapshot.outputs)]), pressure


@pytest.mark.parametrize("outlet", [False, True])
def test_the_solver_converges_to_it(outlet):
    (coarse, coarse_pressure), (fine, fine_pressure) = (misses(Kovasznay(outlet, (n, n))) for n in (4, 8))
    assert fine.max() < min(coarse.max() / 8, 1e-4)
    assert np.log2(coarse_pressure / fine_pressure) > 3


@pytest.mark.parametrize("operators", ["affine", "quadrature"])
@pytest.mark.parametrize("name", ["no outlet", "loaded outlet"])
def test_a_model_gives_it_and_tells_its_whole_error(studied, name, operators):
    done = studied(name, operators)
    surrogate, points = done.model.surrogate, done.study.test.samples.points
    answers = done.model.answer(points)
    errors = output_errors(
        surrogate.case,
        np.column_stack(list(answers.outputs.values())),
        exact_outputs(points)[:, : len(answers.outputs)],
    )
    estimates = surrogate.reduced.estimates(points, answers.solutions)
    for measure, error in errors.items():
        whole = estimates[measure] + surrogate.mesh_errors(measure, points)
        assert error.max() < 2e-4 and (error < 2 * whole).all(), measure
