import json
import math
import subprocess
import sys

import numpy as np
import pytest
import sympy

from symbolic.expressions import FUNCTIONS, Expression, ExpressionError, parse

VALUES = {"a": 0.3, "b": 0.7}
CALLS = [f"{name}({', '.join(['a * b', 'b'][: function.arity])})" for name, function in FUNCTIONS.items()]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-3", 0.001),
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**-1", 0.5),
        ("8 / 4 / 2 - 1 - 1", -1),
        ("010", 10),
        ("1_000 * .5", 500),
        ("2 * (a + b)", 2),
        ("3 - a * 10", 0),
        ("sin(radians(30))", 0.5),
        ("max(a, 2 * 3) + atan2(1, 1)", 6 + math.pi / 4),
        ("2 \u00d7 \u03c0 \u00b7 a\u00b2", 0.18 * math.pi),
    ],
)
def test_values(text, value):
    assert parse(text).evaluate(VALUES) == pytest.approx(value)


@pytest.mark.parametrize("name", ["E", "I", "S", "N", "gamma", "lambda", "in", "e", "inf", "gr\u00f6\u00dfe"])
def test_no_name_means_anything_by_itself(name):
    assert parse(f"2 * {name}").evaluate({name: 4}) == 8
    assert parse(f"{name}^2").to_sympy() == sympy.Symbol(name, real=True) ** 2


@pytest.mark.parametrize("text", [*CALLS, "a^b", "-a / b + b - a", "(-a)^2"])
def test_values_and_derivatives_agree_with_sympy_and_with_differences(text):
    expression, step = parse(text), 1e-6
    exact = expression.to_sympy().subs({sympy.Symbol(name, real=True): value for name, value in VALUES.items()})
    assert expression.evaluate(VALUES) == pytest.approx(float(exact))
    for name, value in VALUES.items():
        below, above = (expression.evaluate(VALUES | {name: value + change}) for change in (-step, step))
        assert expression.differential(VALUES, {name: 1}) == pytest.approx((above - below) / (2 * step), abs=1e-7)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("9^9^9^9", "no finite value"),
        ("1 / 0", "no finite value"),
        ("__import__('os')", "no function"),
        ("a.real", "stray '.'"),
        ("2a", "no operator"),
        ("5 mm", "give units under units"),
        ("0,5", "decimals with a point"),
        ("(a", "closing bracket"),
        ("a +", "ends where"),
        ("sin(a, b)", "wrong number"),
        ("(" * 500 + "1" + ")" * 500, "nested deeper"),
        ("1+" * 1500 + "1", "longer than the limit"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals(text, message):
    with pytest.raises(ExpressionError, match=message):
        parse(text)


def test_the_steps_are_json_and_take_arrays():
    loaded = Expression(tuple(json.loads(json.dumps(parse("a * sin(b)^2").steps))))
    b = np.linspace(0, 1, 5)
    np.testing.assert_allclose(loaded.evaluate({"a": 2, "b": b}), 2 * np.sin(b) ** 2)
    np.testing.assert_allclose(loaded.differential({"a": 2, "b": b}, {"b": 1}), 2 * np.sin(2 * b))


def test_evaluation_needs_no_sympy():
    code = "import sys; from symbolic.expressions import parse; parse('a^2').evaluate({'a': 1}); print(*sys.modules)"
    assert "sympy" not in subprocess.check_output([sys.executable, "-c", code], text=True).split()
