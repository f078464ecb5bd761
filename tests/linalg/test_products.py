import numpy as np
import pytest

from runner.linalg.products import accumulate, combinations, inner_products


@pytest.mark.parametrize("rows", [1, 4, 7])
def test_products_with_a_single_precision_matrix_are_summed_in_double(rows):
    random = np.random.default_rng(rows)
    matrix = random.normal(size=(rows, 37)).astype(np.float32)
    left, right = random.normal(size=(3, rows)), random.normal(size=(3, 40))
    np.testing.assert_allclose(combinations(left, matrix), left @ matrix.astype(float), atol=1e-13)
    np.testing.assert_allclose(inner_products(right, matrix), right[:, :37] @ matrix.T.astype(float), atol=1e-13)


def test_accumulation_takes_any_number_of_rows():
    random = np.random.default_rng(0)
    for rows in range(24):
        vector, matrix, out = random.normal(size=rows), random.normal(size=(rows, 19)), np.ones(19)
        accumulate(vector, matrix, out)
        np.testing.assert_allclose(out, 1 + vector @ matrix, atol=1e-13)
