import numpy as np

from runner.linalg.anderson import DEPTH, Anderson


def test_the_mix_is_the_least_squares_one_of_the_latest_steps():
    rng, anderson = np.random.default_rng(0), Anderson(30)
    points, updates = rng.normal(size=(2, DEPTH + 3, 30))
    weights = rng.uniform(1, 9, 20)  # the last ten entries are not measured
    for point, update in zip(points, updates):
        mixed = anderson.mix(point, update, weights * update[:20])
    ends, measured = (points + updates)[-DEPTH:], np.sqrt(weights) * updates[-DEPTH:, :20]
    shares = np.linalg.lstsq((measured[1:] - measured[0]).T, -measured[0])[0]
    np.testing.assert_allclose(mixed, ends[0] + shares @ (ends[1:] - ends[0]), atol=1e-8)
    anderson.clear()
    np.testing.assert_allclose(anderson.mix(point, update, weights * update[:20]), point + update)
