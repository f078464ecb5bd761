import numpy as np
import pytest

from runner.linalg.polynomials import fit_polynomial


def samples(count, axes, seed):
    return np.sin(np.random.default_rng(seed).uniform(-1.5, 1.5, (count, axes)))


def test_a_sparse_polynomial_in_many_variables_is_found_exactly():
    def true(z):
        return np.column_stack([1 + z[:, 3] * z[:, 7], z[:, 0] ** 2 - z[:, 9] * z[:, 3] * z[:, 7]])

    fit, miss = fit_polynomial(z := samples(120, 10, 0), true(z), tolerance=1e-10)
    assert miss < 1e-10 and len(fit.powers) < 10
    np.testing.assert_allclose(fit(others := samples(50, 10, 1)), true(others), atol=1e-10)


@pytest.mark.parametrize(("function", "reached"), [(np.exp, 1e-7), (abs, 0.1)])
def test_the_reported_miss_is_that_between_the_samples(function, reached):
    def true(z):
        return function(z[:, :1] - z[:, 1:] / 2)

    fit, miss = fit_polynomial(z := samples(200, 2, 0), true(z), tolerance=1e-7)
    error = abs(fit(others := samples(500, 2, 1)) - true(others)).max()
    assert miss <= reached and miss / 10 < error < 10 * miss


def test_a_factor_carries_what_no_polynomial_can():
    def with_factor(z):
        return np.column_stack([z, 1 / (1.01 - z)]) / [1, 100]

    z, others = with_factor(samples(60, 1, 0)), with_factor(samples(60, 1, 1))
    fit, _ = fit_polynomial(z, z[:, 1:] * (2 + z[:, :1] ** 3), tolerance=1e-10, factors=1)
    np.testing.assert_allclose(fit(others), others[:, 1:] * (2 + others[:, :1] ** 3), atol=1e-9)
