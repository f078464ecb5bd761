"""What every case and discretization must do. A new one is added to CASES in conftest.py."""

import re
from pathlib import Path

import numpy as np
import pytest

import runner
from runner.fem.adjoints import solve_adjoints
from runner.fem.discretization import velocity_dofs
from runner.fem.solver import FlowSolver
from runner.offline.projection import project
from runner.studies.study import conduct
from tests.contract.conftest import CASES, STUDIES

pytestmark = pytest.mark.xdist_group("contract")

# The fields, a torque near zero, a peak, and two probes that cross cells.
BOUNDS = {"velocity": 5e-3, "pressure": 5e-3, "spin": 2e-3, "peak": 2e-3, "wake": 2e-3, "behind": 0.02}


@pytest.fixture(params=CASES)
def solved(request):
    """The equations at a point off the middle of the range, and their solution."""
    solver = FlowSolver(case := CASES[request.param]())
    point = case.space.at(np.linspace(0.7, -0.4, len(case.space.free)))
    return solver.equations(point), solver.solve(point).velocity


@pytest.fixture(params=STUDIES, ids=", ".join)
def done(request, studied):
    return studied(*request.param)


def random(*shape):
    return np.random.default_rng(0).normal(size=shape)


def assert_close(ours, expected, tolerance):
    np.testing.assert_allclose(ours, expected, rtol=0, atol=tolerance * abs(expected).max())


def test_the_jacobian_is_the_residuals_derivative(solved):
    equations, unknowns = solved
    step = random(len(unknowns))
    difference = (equations.residual(unknowns + step) - equations.residual(unknowns - step)) / 2  # it is quadratic
    assert_close(equations.jacobian(unknowns) @ step, difference, 1e-10)


def test_the_adjoints_take_out_a_change_of_the_velocity(solved):
    equations, unknowns = solved
    adjoints, step = solve_adjoints(equations, unknowns).velocity, 1e-6 * random(len(unknowns))
    plain, tested = (
        (at(unknowns + step) - at(unknowns - step)) / 2
        for at in (equations.functionals, lambda x: equations.residual(x) @ adjoints)
    )
    has_one = adjoints.any(axis=0)
    assert (~has_one).sum() <= 1
    assert_close(-tested[has_one], plain[has_one], 1e-5)


def test_the_functionals_are_the_same_with_the_pressure_and_without(solved):
    equations, unknowns = solved
    assert_close(equations.functionals(unknowns), equations.pressure_and_functionals(unknowns)[1], 1e-13)


def test_a_solution_is_solenoidal_and_its_pressure_balances_it(solved):
    equations, unknowns = solved
    setup, geometry = equations.discretization, equations.conditions.geometry
    assert setup.divergences(velocity_dofs(equations, unknowns)[:, None], geometry[None]) < 1e-12
    pressure, others = equations.pressure_and_functionals(unknowns)[0], random(setup.mass.shape[0], 20)
    others -= setup.mass.sum(axis=0) @ others / setup.mass.sum()  # without an outlet, a constant has no supremizer
    tests = setup.supremizers(others, np.tile(geometry, (20, 1)))
    gradient, momentum = (
        part[setup.free] for part in (setup.coupling(geometry).T @ pressure, equations.momentum(unknowns))
    )
    assert_close(-gradient @ tests, momentum @ tests, 1e-8)


@pytest.mark.parametrize("solved", [name for name in CASES if name != "moving triangles"], indirect=True)
def test_the_affine_terms_give_the_equations(solved):
    equations, unknowns = solved
    setup, (reynolds, data, geometry) = equations.discretization, equations.conditions
    tests, a = random(len(setup.lifts), 3), np.r_[data, 1.0]
    expected = equations.momentum(unknowns) @ tests

    functions = np.column_stack([setup.lifts, setup.embedding @ unknowns, tests])
    forms = project(setup.expansion(None), functions, random(setup.mass.shape[0], 1), trials=len(a))
    pairs = np.outer(a, a)[np.tril_indices(len(a))]
    assert_close(
        (a @ forms.viscous.at(geometry) + reynolds * pairs @ forms.convection.at(geometry))[-3:], expected, 1e-9
    )


def test_the_integrand_gives_the_equations(solved):
    equations, unknowns = solved
    setup, reynolds = equations.discretization, equations.conditions.reynolds
    table, tests = setup.tabulation, random(len(setup.lifts), 3)
    expected = equations.momentum(unknowns) @ tests
    integrand = table.integrand(points := np.arange(len(table.weights)), table.weights)
    jets = table.jets(points, velocity_dofs(equations, unknowns)[:, None])[:, : integrand.rows[0], 0].T
    fluxes = integrand.at(equations.conditions).values(jets.astype(float, "C"), reynolds)
    assert_close(np.tensordot(fluxes.T, table.jets(points, tests), 2), expected, 1e-4)


def test_unseen_flows_are_reproduced_and_each_error_is_estimated(done):
    accuracy, measures = done.assessment.on_test, done.plan.case.parametrization.measures
    assert list(accuracy.errors) == ["velocity", "pressure", *(measure.name for measure in measures)]
    for name, errors in accuracy.errors.items():
        assert errors.max() < BOUNDS.get(name, 2e-4), name
        assert (accuracy.estimates[name] > errors / 3).all(), name
    assert done.assessment.baseline.names == ("velocity", *(measure.name for measure in measures))


def test_a_loaded_model_answers_by_name(done):
    case, test = done.plan.case, done.study.test
    at = dict(reversed(list(zip(case.space.names, test.samples.points.T))))
    answers = done.model.answer(done.model.points(at))
    assert answers.converged.all() and not answers.off_branch.any()
    for name, true in zip(case.parametrization.outputs, test.outputs.T):
        np.testing.assert_allclose(answers.outputs[name], true, atol=3e-4 * abs(test.outputs).max())
    np.testing.assert_allclose(
        answers.solutions, done.study.surrogate.reduced.solver.solve_many(answers.points)[0], atol=1e-12
    )
    assert done.model.surrogate.stable(answers.points).all()


def test_gradients_match_differences(done):
    model, space = done.model, done.plan.case.space
    point = done.study.test.samples.points[:1]
    gradient = model.gradient(point, model.answer(point).solutions)
    for name, step in zip(space.names, np.diag(4e-3 * (space.high - space.low))):
        ahead, behind = (model.answer(point + sign * step).outputs for sign in (1, -1))
        differences = np.ravel([(ahead[output] - behind[output]) / (2 * step.sum()) for output in gradient])
        assert_close(np.ravel([slopes[name] for slopes in gradient.values()]), differences, 1e-3)


def test_a_repeated_study_solves_nothing(studied):
    done = studied("no outlet", "affine")
    assert conduct(done.plan).snapshots_computed == 0


@pytest.mark.parametrize("package", ["offline", "online", "execution", "fem"])
def test_the_pipeline_has_no_word_for_the_airfoil(package):
    sources = list((Path(runner.__file__).parent / package).glob("*.py"))
    # scikit-learn has its own alpha and theta, and principal angles are those between subspaces.
    words = r"airfoil|alpha(?![=_])|u_inf|phi|(?<!kernel\.)theta|"
    words += r"rotat\w*|o-?grid|chord|c[ldm]|drag|forces?|(?<!principal_)angles?"
    pattern = re.compile(rf"(?<![a-z])({words})(?![a-z])", re.IGNORECASE)
    text = {path.name: path.read_text().replace('"stored_as": "forces"', "") for path in sources}  # a released name
    assert len(sources) > 3
    assert {name: found for name, source in text.items() if (found := pattern.findall(source))} == {}
