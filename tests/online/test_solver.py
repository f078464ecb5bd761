from dataclasses import replace

import numpy as np
import pytest

from runner.linalg.dense import SmallFactors
from runner.online import kernels
from runner.online.affine import FirstGuess
from runner.online.newton import Iteration
from runner.online.small_newton import solve_small
from runner.online.system import AtPoint
from tests.conftest import turned


@pytest.fixture(params=["block", "coupled"])
def solver(bench, request):
    return bench.training(solver=request.param).reduced.solver


def random_points(count):
    return np.random.default_rng(0).uniform([-10, 6], [20, 60], (count, 2))


def test_fast_answers_meet_the_tolerance_of_true_newton(solver):
    points, size = random_points(300), solver.size
    for row, point in zip(solver.solve_many(points)[0], points):
        single, steps = solver.solve(point)
        equations = AtPoint(solver.system, turned(-np.radians(point[0]), point[1]))
        residual, jacobian, _ = equations.linearise(single[:size])
        assert Iteration(equations).relative(np.linalg.solve(jacobian.T, residual), single) < 1e-10
        np.testing.assert_allclose(single[size:], solver.functionals(point[None], single[None, :size])[0], atol=1e-10)
        np.testing.assert_allclose(row, single, atol=1e-9)
        assert steps <= 2


def test_jacobian_matches_differences(solver):
    equations, x = AtPoint(solver.system, turned(0.2, 30.0)), np.random.default_rng(0).normal(size=solver.size)
    residual, jacobian, by_strength = equations.linearise(x)
    differences = [(equations.linearise(x + e)[0] - equations.linearise(x - e)[0]) / 2 for e in np.eye(solver.size)]
    np.testing.assert_allclose(jacobian, differences, atol=1e-10)
    np.testing.assert_allclose(by_strength, equations.linearise(x, 2.0)[0] - residual, atol=1e-10)


def test_the_residual_alone_is_that_of_the_linearisation(solver):
    equations, x = AtPoint(solver.system, turned(0.2, 30.0)), np.random.default_rng(0).normal(size=solver.size)
    np.testing.assert_allclose(equations.residual_at(x), equations.linearise(x)[0], atol=1e-10)


@pytest.mark.parametrize("tolerance", [1e-4, 1e-6, 1e-8])
def test_newton_leaves_far_less_error_than_its_tolerance(solver, tolerance):
    """The series of the first guess is fitted to such solutions."""
    for alpha, reynolds in random_points(100):
        iteration = Iteration(equations := AtPoint(solver.system, turned(-np.radians(alpha), reynolds)))
        x = iteration.newton(iteration.stokes(), tolerance)
        residual, jacobian, _ = equations.linearise(x)
        assert iteration.relative(np.linalg.solve(jacobian.T, residual), x) < 2e-3 * tolerance


def test_continuation_finds_the_same_solution(solver):
    found = Iteration(AtPoint(solver.system, turned(-np.radians(20), 60.0))).continuation()
    np.testing.assert_allclose(found, solver.solve(np.array([20.0, 60.0]))[0][: len(found)], atol=1e-7)


def test_a_wrong_first_guess_is_never_believed(solver):
    for factor in (1 + 1e-8, 1.01, 0.0):
        spoilt = replace(solver, guess=replace(solver.guess, series=factor * solver.guess.series))
        solutions, steps = spoilt.solve_many(random_points(5))
        np.testing.assert_allclose(solutions, solver.solve_many(random_points(5))[0], atol=1e-7)
        assert steps.min() > 1


def test_an_estimate_consults_the_series_only_within_the_range(solver):
    for point in [*random_points(20), np.array([23.0, 66.0])]:
        np.testing.assert_allclose(solver.consult(point), solver.solve(point)[0], atol=1e-9)


def test_small_factors_equal_lapack():
    rng = np.random.default_rng(0)
    matrix, right = rng.normal(size=(23, 23)) * (1 - np.eye(23)), rng.normal(size=23)
    np.testing.assert_allclose(SmallFactors(matrix).solve(right), np.linalg.solve(matrix.T, right), atol=1e-11)
    assert not np.isfinite(SmallFactors(0 * matrix).solve(right)).any()


def test_kernels_match_their_formulas():
    rng = np.random.default_rng(0)
    a, packed, (i, j) = rng.normal(size=7), rng.normal(size=(28, 5)), np.tril_indices(7)
    for sign in (1.0, -1.0):
        full = np.zeros((7, 7, 5))
        full[i, j] = packed
        expected = np.tensordot(a, full + sign * full.swapaxes(0, 1), 1)
        np.testing.assert_allclose(kernels.pair_matrix(a, packed, sign), expected, atol=1e-13)
    kernels.pair_products(a[None], products := np.empty((1, 28)))
    np.testing.assert_array_equal(products[0], a[i] * a[j])
    degrees = np.array([[0, 0, 0, 1, 1, 2], [0, 1, 2, 0, 1, 0]], np.uint8)
    kernels.chebyshev_products(np.cos([0.3, 1.1]), degrees, basis := np.empty(6))
    np.testing.assert_allclose(
        basis, np.cos(0.3 * np.array([0, 0, 0, 1, 1, 2])) * np.cos(1.1 * np.array([0, 1, 2, 0, 1, 0]))
    )


def test_a_small_system_is_solved_in_compiled_code_as_in_python(solver, monkeypatch):
    monkeypatch.setattr("runner.online.affine.LARGEST", solver.size)
    rough = replace(solver, guess=FirstGuess(solver.guess.degrees[:, :1], solver.guess.series[:1, : solver.size]))
    found = 0
    for point in random_points(10):
        conditions, x = solver.parametrization.conditions(point), np.empty(solver.size)
        if solve_small(point, *conditions, x, *rough._small_tables):
            found += 1
            np.testing.assert_allclose(x, Iteration(AtPoint(solver.system, conditions)).continuation(), atol=1e-8)
        np.testing.assert_allclose(rough.solve(point)[0], solver.solve(point)[0], atol=1e-7)
    assert found >= 5
