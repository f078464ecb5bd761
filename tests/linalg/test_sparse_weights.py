import numpy as np

from runner.linalg.sparse_weights import sparse_weights


def test_few_positive_weights_integrate_polynomials():
    points = np.linspace(-1, 1, 801)
    degrees = np.arange(12)
    exact = np.where(degrees == 0, 2.0, 0.0)  # of Legendre's polynomials
    chosen, weights = sparse_weights(np.polynomial.legendre.legvander(points, 11), exact, 20)
    assert len(chosen) <= 20 and (weights > 0).all()
    np.testing.assert_allclose(weights @ np.exp(points[chosen]), np.e - 1 / np.e, rtol=1e-6)
