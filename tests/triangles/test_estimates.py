"""The error estimates, against much finer solves of problems unlike the examples."""

import numpy as np
import pytest

from runner.fem.triangles.adaptivity import solve_adaptively
from tests.triangles.unlike_examples import FAMILIES, driven_triangle


def assert_honest(problem, tolerances, finer):
    truth = solve_adaptively(problem, finer)
    for tolerance in tolerances:
        solution = solve_adaptively(problem, tolerance)
        assert solution.converged
        for name, value in truth.values.items():
            assert abs(solution.values[name] - value) <= 2 * solution.errors[name], name
            assert solution.errors[name] <= tolerance * solution.scales[name], name


def test_the_error_is_within_twice_the_estimate():
    assert_honest(driven_triangle(np.random.default_rng(1)), [1e-2], 5e-4)


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_it_is_in_every_family(family):
    assert_honest(family(np.random.default_rng(1)), [1e-2, 1e-3], 5e-5)
