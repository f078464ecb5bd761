from dataclasses import replace

import numpy as np
import pytest

from runner.online import kernels
from runner.online.newton import AtAngle


@pytest.fixture(params=["block", "coupled"])
def solver(bench, request):
    return bench.training(solver=request.param).model.solver


def random_points(count):
    rng = np.random.default_rng(0)
    return rng.uniform(-10, 20, count), rng.uniform(6, 60, count)


def test_fast_answers_meet_the_tolerance_of_true_newton(solver):
    alpha, reynolds = random_points(300)
    batch, size = solver.solve_many(alpha, reynolds)[0], solver.system.size
    for row, angle, number in zip(batch, alpha, reynolds):
        single, steps = solver.solve(angle, number)
        equations = AtAngle(solver.system, -np.radians(angle))
        value, slope, _ = equations.linearise(single[:size], number)
        assert equations.relative(np.linalg.solve(slope[:, :size].T, value[:size]), single) < 1e-10
        np.testing.assert_allclose(single[size:], value[size:], atol=1e-10)
        np.testing.assert_allclose(row, single, atol=1e-9)
        assert steps <= 2


def test_jacobian_matches_differences(solver):
    equations, size = AtAngle(solver.system, 0.2), solver.system.size
    x = np.random.default_rng(0).normal(size=size)
    _, slope, by_reynolds = equations.linearise(x, 30.0)
    differences = [
        (equations.linearise(x + e, 30.0)[0] - equations.linearise(x - e, 30.0)[0]) / 2 for e in np.eye(size)
    ]
    np.testing.assert_allclose(slope, differences, atol=1e-10)
    np.testing.assert_allclose(
        by_reynolds, equations.linearise(x, 31.0)[0] - equations.linearise(x, 30.0)[0], atol=1e-10
    )


def test_continuation_finds_the_same_solution(solver):
    found = AtAngle(solver.system, -np.radians(20)).continuation(60.0)
    np.testing.assert_allclose(found, solver.solve(20.0, 60.0)[0][: len(found)], atol=1e-7)


def test_a_wrong_first_guess_is_never_believed(solver):
    for factor in (1 + 1e-8, 1.01, 0.0):
        spoilt = replace(solver, guess=replace(solver.guess, series=factor * solver.guess.series))
        solutions, steps = spoilt.solve_many(*random_points(5))
        np.testing.assert_allclose(solutions, solver.solve_many(*random_points(5))[0], atol=1e-7)
        assert steps.min() > 1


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
    kernels.accumulate(a, packed[:7], total := np.ones(5))
    np.testing.assert_allclose(total, 1 + a @ packed[:7])
    kernels.chebyshev_products(np.cos(0.3), np.cos(1.1), np.array([3, 2, 1]), basis := np.empty(6))
    np.testing.assert_allclose(
        basis, np.cos(0.3 * np.array([0, 0, 0, 1, 1, 2])) * np.cos(1.1 * np.array([0, 1, 2, 0, 1, 0]))
    )
