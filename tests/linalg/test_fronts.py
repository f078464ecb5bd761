import numpy as np
import pytest

from runner.linalg.factorisation import Factors, Pattern, grid_codes
from runner.linalg.fronts import FrontalFactors


def random_system(layers, around):
    """Bilinear elements on an O-grid whose inner ring is fixed."""
    nodes = np.maximum(np.arange((layers + 1) * around).reshape(-1, around) - around, -1)
    turned = np.roll(nodes, -1, axis=1)
    unknowns = np.stack([nodes[:-1], nodes[1:], turned[:-1], turned[1:]], axis=-1).reshape(-1, 4)
    pattern = Pattern(unknowns, grid_codes((layers, around)))
    local = np.random.default_rng(0).normal(size=(len(unknowns), 4, 4))
    return pattern, np.bincount(pattern.slots.ravel(), (local + 4 * np.eye(4)).ravel())


def dense(pattern, data):
    return pattern.matrix(data).toarray()[np.ix_(pattern.rank, pattern.rank)]


@pytest.mark.parametrize("shape", [(2, 4), (7, 19), (16, 32)])
def test_fronts_equal_a_dense_solve(shape):
    pattern, data = random_system(*shape)
    solution = FrontalFactors(pattern.levels, data, len(pattern.order)).solve(pattern.probe)
    np.testing.assert_allclose(solution, np.linalg.solve(dense(pattern, data), pattern.probe), atol=1e-12)


def test_singular_pivots_fall_back_on_row_exchanges():
    pattern, data = random_system(7, 19)
    level = pattern.levels[0]
    width, pivots = level.pivots.shape[1] + level.rim.shape[1], level.pivots.shape[1]
    rows, columns = np.divmod(level.places, width)
    # The first front's last pivot keeps only its coupling to the rim, and to itself far below round-off.
    last = np.count_nonzero(level.pivots[0] < len(pattern.order)) - 1
    data[level.entries[(rows == last) & (columns < pivots)]] *= 1e-18
    solution = Factors(pattern, data).solve(pattern.probe)
    np.testing.assert_allclose(dense(pattern, data) @ solution, pattern.probe, atol=1e-6)


def test_a_singular_matrix_is_refused():
    pattern, data = random_system(7, 19)
    with np.errstate(all="ignore"), pytest.raises(RuntimeError):
        Factors(pattern, 0 * data)
