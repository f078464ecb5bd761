import numpy as np
import pytest

from symbolic.expressions import parse
from symbolic.separation import affine_factors


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("6 * y * (1 - y) * (1 + a * (y - 0.5))^2", None),
        ("abs(E) * sin(x) + max(I, a) * y / exp(1) + log10(a) * x * y", 3),
        ("y * (1 - y)", 0),
    ],
)
def test_an_expression_is_a_sum_of_its_factors_times_functions_of_place(text, count):
    random, expression = np.random.default_rng(0), parse(text)
    parameters = {name: random.uniform(0.5, 2, (40, 1)) for name in ("a", "E", "I")}
    values = expression.evaluate(parameters | {name: random.uniform(0, 1, 30) for name in "xy"}) * np.ones((40, 1))
    factors = affine_factors(expression, "xy")
    columns = np.hstack([np.ones((40, 1)), *(factor.evaluate(parameters) for factor in factors)])
    np.testing.assert_allclose(columns @ np.linalg.lstsq(columns, values)[0], values, atol=1e-10)
    assert count is None or len(factors) == count


def test_a_huge_product_is_not_multiplied_out():
    assert len(affine_factors(parse("((a + x + y)^16 + b * x)^16"), "xy")) <= 32
