import numpy as np
import pytest

from runner.linalg.factorisation import Factors, Pattern, grid_codes
from runner.linalg.fronts import FrontalFactors


def random_system(layers, around, shuffled=False):
    """Bilinear elements on an O-grid whose inner ring is fixed. Shuffled codes are a very poor dissection."""
    nodes = np.maximum(np.arange((layers + 1) * around).reshape(-1, around) - around, -1)
    turned, random = np.roll(nodes, -1, axis=1), np.random.default_rng(0)
    unknowns = np.stack([nodes[:-1], nodes[1:], turned[:-1], turned[1:]], axis=-1).reshape(-1, 4)
    codes = grid_codes((layers, around))
    pattern = Pattern(unknowns, random.permutation(codes) if shuffled else codes)
    local = random.normal(size=(len(unknowns), 4, 4))
    return pattern, np.bincount(pattern.slots.ravel(), (local + 4 * np.eye(4)).ravel())


def test_slots_assemble_elements_that_repeat_and_leave_out_unknowns():
    random = np.random.default_rng(0)
    unknowns, local = random.integers(-1, 30, (60, 5)), random.normal(size=(60, 5, 5))
    pattern, expected = Pattern(unknowns, np.arange(60)), np.zeros((31, 31))
    np.add.at(expected, (unknowns[:, :, None], unknowns[:, None, :]), local)
    matrix = pattern.matrix(np.bincount(pattern.slots.ravel(), local.ravel()))
    np.testing.assert_allclose(matrix.toarray()[np.ix_(pattern.rank, pattern.rank)], expected[:30, :30], atol=1e-14)


@pytest.mark.parametrize("factor", [1, 1j])
@pytest.mark.parametrize("shape", [(2, 4), (7, 19), (16, 32), (9, 20, True)])
def test_fronts_equal_a_dense_solve(shape, factor):
    pattern, data = random_system(*shape)
    data = data * factor ** np.arange(len(data))
    solution = FrontalFactors(pattern.fronts, data).solve(pattern.probe)
    np.testing.assert_allclose(solution, np.linalg.solve(pattern.matrix(data).toarray(), pattern.probe), atol=1e-9)


def test_singular_pivots_fall_back_on_row_exchanges():
    pattern, data = random_system(7, 19)
    # The first pivot keeps only its coupling to the rim, and to the other pivots far below round-off.
    data[:-1][pattern.fronts.places < pattern.fronts.starts[1]] *= 1e-18
    solution = Factors(pattern, data).solve(pattern.probe)
    np.testing.assert_allclose(pattern.matrix(data) @ solution[pattern.order], pattern.probe[pattern.order], atol=1e-6)


def test_a_singular_matrix_is_refused():
    pattern, data = random_system(7, 19)
    with np.errstate(all="ignore"), pytest.raises(RuntimeError):
        Factors(pattern, 0 * data)
