"""The affine terms of an expression: the factors that do not depend on some coordinates."""

from collections.abc import Collection
from functools import reduce
from typing import Any

import sympy
from sympy.printing.str import StrPrinter

from symbolic.expressions import Expression, ExpressionError, parse

MOST_TERMS = 32  # a product with more is not multiplied out

Terms = dict[Any, Any]  # for each function of the coordinates, its factor


def affine_factors(expression: Expression, coordinates: Collection[str]) -> list[Expression]:
    """The f[i] in expression = sum of f[i] g[i], where no f[i] holds a coordinate. Constant ones are left out.

    >>> [factor.names for factor in affine_factors(parse("(a + y) * (b * y + 1)"), ["y"])]
    [('a',), ('a', 'b'), ('b',)]
    """
    symbols = {sympy.Symbol(name, real=True) for name in coordinates}
    factors = (factor for factor in _terms(expression.to_sympy(), symbols).values() if factor.free_symbols)
    found = []
    for text in sorted({_Printer().doprint(factor) for factor in factors}):
        try:
            found.append(parse(text))
        except ExpressionError:  # sympy has brought in a function that users do not have
            continue
    return found


def _terms(expression: Any, coordinates: set[Any]) -> Terms:
    if not expression.free_symbols & coordinates:
        return {sympy.S.One: expression}
    if expression.is_Add:
        return _collected(pair for part in expression.args for pair in _terms(part, coordinates).items())
    if expression.is_Mul:
        parts = [_terms(part, coordinates) for part in expression.args]
    elif expression.is_Pow and expression.exp.is_Integer and expression.exp > 0:
        parts = [_terms(expression.base, coordinates)] * int(expression.exp)
    else:
        return {expression: sympy.S.One}
    return reduce(_product, parts)


def _product(first: Terms, second: Terms) -> Terms:
    if len(first) * len(second) > MOST_TERMS:
        return {sympy.Mul(*(sum(g * f for g, f in terms.items()) for terms in (first, second))): sympy.S.One}
    return _collected((g * h, f * e) for g, f in first.items() for h, e in second.items())


def _collected(pairs: Any) -> Terms:
    terms: Terms = {}
    for function, factor in pairs:
        terms[function] = terms.get(function, 0) + factor
    return terms


class _Printer(StrPrinter):
    """In the spelling of case files."""

    def _print_Function(self, function: Any) -> str:
        return f"{type(function).__name__.lower()}({self.stringify(function.args, ', ')})"

    _print_Min = _print_Max = _print_Function

    def _print_Exp1(self, _: Any) -> str:
        return "exp(1)"
