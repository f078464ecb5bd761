import numpy as np
from threadpoolctl import threadpool_info, threadpool_limits


def test_threads_change_neither_the_answers_nor_the_limit(model):
    alpha = np.linspace(-10, 20, 1000)
    with threadpool_limits(1):
        alone = model.solve(alpha, 5.0)
    with threadpool_limits(2):
        before = threadpool_info()
        shared = model.solve(alpha, 5.0)
        assert threadpool_info() == before
    np.testing.assert_allclose(shared.cl, alone.cl, atol=1e-13)
