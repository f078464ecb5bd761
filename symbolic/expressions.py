"""Arithmetic that users type. It is parsed into a list of steps, and never executed as code.

    >>> area = parse("pi * radius^2")
    >>> area.steps
    (3.141592653589793, '$radius', 2.0, '^', '*')
    >>> round(float(area.evaluate({"radius": 2})), 4)
    12.5664

The steps are in postfix order: a number, `$` and a name, or an operation on the values before it. They are plain data
for JSON, and only `to_sympy` needs sympy.
"""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

MAX_CHARACTERS = 2000
MAX_DEPTH = 40  # of brackets, signs and powers: far inside Python's limit on recursion
LARGEST_EXACT_POWER = 16  # sympy expands whole powers, so larger ones stay floats

NAME = re.compile(r"[^\W\d]\w*")
NUMBER = re.compile(r"(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
TOKEN = re.compile(rf"{NUMBER.pattern}|{NAME.pattern}|\*\*|\S")
TYPOGRAPHY = str.maketrans({"\u00d7": "*", "\u00b7": "*", "\u2212": "-", "\u00b2": "^2", "\u00b3": "^3"})
PI = "pi", "\u03c0"

Step = float | str


class Operation(NamedTuple):
    """`slopes` gives the derivative by each argument. `symbolic` takes the sympy module and then the arguments."""

    arity: int
    value: Callable[..., Any]
    slopes: Callable[..., tuple[Any, ...]]
    symbolic: Callable[..., Any]


def _function(value: Callable[..., Any], slope: Callable[..., Any], sympy_name: str) -> Operation:
    return Operation(1, value, lambda a: (slope(a),), lambda sympy, a: getattr(sympy, sympy_name)(a))


def _power(base: Any, exponent: Any) -> Any:
    whole = exponent.is_Float and abs(exponent) <= LARGEST_EXACT_POWER and float(exponent).is_integer()
    return base ** (int(exponent) if whole else exponent)


OPERATORS = {
    "+": Operation(2, np.add, lambda a, b: (1, 1), lambda _, a, b: a + b),
    "-": Operation(2, np.subtract, lambda a, b: (1, -1), lambda _, a, b: a - b),
    "*": Operation(2, np.multiply, lambda a, b: (b, a), lambda _, a, b: a * b),
    "/": Operation(2, np.divide, lambda a, b: (1 / b, -a / b**2), lambda _, a, b: a / b),
    "^": Operation(2, np.power, lambda a, b: (b * a ** (b - 1), a**b * np.log(a)), lambda _, a, b: _power(a, b)),
    "~": Operation(1, np.negative, lambda a: (-1,), lambda _, a: -a),
}
FUNCTIONS = {
    "sin": _function(np.sin, np.cos, "sin"),
    "cos": _function(np.cos, lambda a: -np.sin(a), "cos"),
    "tan": _function(np.tan, lambda a: np.cos(a) ** -2, "tan"),
    "asin": _function(np.arcsin, lambda a: (1 - a**2) ** -0.5, "asin"),
    "acos": _function(np.arccos, lambda a: -((1 - a**2) ** -0.5), "acos"),
    "atan": _function(np.arctan, lambda a: 1 / (1 + a**2), "atan"),
    "sinh": _function(np.sinh, np.cosh, "sinh"),
    "cosh": _function(np.cosh, np.sinh, "cosh"),
    "tanh": _function(np.tanh, lambda a: np.cosh(a) ** -2, "tanh"),
    "exp": _function(np.exp, np.exp, "exp"),
    "log": _function(np.log, lambda a: 1 / a, "log"),
    "sqrt": _function(np.sqrt, lambda a: 0.5 / np.sqrt(a), "sqrt"),
    "abs": _function(np.abs, np.sign, "Abs"),
    "log10": Operation(1, np.log10, lambda a: (1 / (a * math.log(10)),), lambda sympy, a: sympy.log(a, 10)),
    "radians": Operation(1, np.radians, lambda a: (math.pi / 180,), lambda _, a: a * (math.pi / 180)),
    "degrees": Operation(1, np.degrees, lambda a: (180 / math.pi,), lambda _, a: a * (180 / math.pi)),
    "atan2": Operation(
        2, np.arctan2, lambda a, b: (b / (a**2 + b**2), -a / (a**2 + b**2)), lambda sympy, a, b: sympy.atan2(a, b)
    ),
    "min": Operation(2, np.minimum, lambda a, b: (a <= b, a > b), lambda sympy, a, b: sympy.Min(a, b)),
    "max": Operation(2, np.maximum, lambda a, b: (a >= b, a < b), lambda sympy, a, b: sympy.Max(a, b)),
}
OPERATIONS = OPERATORS | FUNCTIONS


class ExpressionError(ValueError):
    """Text that is no expression. The message continues a sentence whose subject is that text."""


@dataclass(frozen=True)
class Expression:
    """Values are floats or arrays. A result that is not a real number is NaN or infinite, and raises nothing."""

    steps: tuple[Step, ...]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(step[1:] for step in self.steps if isinstance(step, str) and step[0] == "$"))

    def evaluate(self, values: Mapping[str, Any]) -> Any:
        with np.errstate(all="ignore"):
            return self._fold(np.float64, lambda name: np.asarray(values[name], float)[()], _value)

    def differential(self, values: Mapping[str, Any], changes: Mapping[str, Any]) -> Any:
        """The sum over the names of the derivative by each, times its change. A name without a change is constant."""
        with np.errstate(all="ignore"):
            _, change = self._fold(
                lambda number: (np.float64(number), 0.0),
                lambda name: (np.asarray(values[name], float)[()], changes.get(name, 0.0)),
                _value_and_change,
            )
        return change

    def to_sympy(self, known: Mapping[str, Any] | None = None) -> Any:
        """A name stands for its sympy expression in `known`, and else for a real symbol."""
        import sympy

        return self._fold(
            sympy.Float,
            lambda name: (known or {}).get(name, sympy.Symbol(name, real=True)),
            lambda operation, arguments: operation.symbolic(sympy, *arguments),
        )

    def _fold(self, number: Callable[..., Any], name: Callable[..., Any], apply: Callable[..., Any]) -> Any:
        stack: list[Any] = []
        for step in self.steps:
            if not isinstance(step, str):
                stack.append(number(step))
            elif step[0] == "$":
                stack.append(name(step[1:]))
            else:
                operation = OPERATIONS[step]
                stack[-operation.arity :] = [apply(operation, stack[-operation.arity :])]
        return stack.pop()


def _value(operation: Operation, arguments: list[Any]) -> Any:
    return operation.value(*arguments)


def _value_and_change(operation: Operation, arguments: list[tuple[Any, Any]]) -> tuple[Any, Any]:
    values, changes = zip(*arguments)
    # A constant adds nothing, even where the slope by it has no value, as that of (-2)^2 by its exponent has none.
    terms = (np.where(change == 0, 0.0, slope * change) for slope, change in zip(operation.slopes(*values), changes))
    return operation.value(*values), sum(terms)


def parse(text: str) -> Expression:
    """The expression that a text spells. Parts without names are worked out at once, and must be finite."""
    if len(text) > MAX_CHARACTERS:
        raise ExpressionError(f"is longer than the limit of {MAX_CHARACTERS} characters. Split it up with define.")
    return Expression(_Parser(iter(TOKEN.findall(text.translate(TYPOGRAPHY)))).whole())


class _Parser:
    """Recursive descent. A power binds tighter than a sign, and groups from the right."""

    def __init__(self, tokens: Iterator[str]) -> None:
        self._tokens = tokens
        self._next = next(tokens, "")
        self._steps: list[Step] = []

    def whole(self) -> tuple[Step, ...]:
        self._sum(0)
        if self._next:
            raise self._unexpected()
        return tuple(self._steps)

    def _take(self) -> str:
        token = self._next
        self._next = next(self._tokens, "")
        return token

    def _sum(self, depth: int) -> None:
        self._product(depth)
        while self._next in ("+", "-"):
            operator = self._take()
            self._product(depth)
            self._apply(operator)

    def _product(self, depth: int) -> None:
        self._factor(depth)
        while self._next in ("*", "/"):
            operator = self._take()
            self._factor(depth)
            self._apply(operator)

    def _factor(self, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise ExpressionError(f"is nested deeper than the limit of {MAX_DEPTH} levels. Split it up with define.")
        if self._next in ("+", "-"):
            sign = self._take()
            self._factor(depth + 1)
            if sign == "-":
                self._apply("~")
            return
        self._atom(depth)
        if self._next in ("^", "**"):
            self._take()
            self._factor(depth + 1)
            self._apply("^")

    def _atom(self, depth: int) -> None:
        token = self._take()
        if NUMBER.fullmatch(token):
            self._constant(float(token))
        elif token in PI:
            self._constant(math.pi)
        elif token == "(":
            self._sum(depth + 1)
            self._close()
        elif not NAME.fullmatch(token):
            found = f"has {token!r}" if token else "ends"
            raise ExpressionError(f"{found} where a number or a name must stand. Correct the expression.")
        elif self._next == "(":
            self._call(token, depth)
        elif token in FUNCTIONS:
            raise ExpressionError(f"has the function {token} without an argument. Write {token}(...).")
        else:
            self._steps.append("$" + token)

    def _call(self, name: str, depth: int) -> None:
        if name not in FUNCTIONS:
            raise ExpressionError(
                f"calls {name[:30]!r}, which is no function. Put * before the bracket, or use {', '.join(FUNCTIONS)}."
            )
        count = 0
        while count == 0 or self._next == ",":
            self._take()
            self._sum(depth + 1)
            count += 1
        self._close()
        if count != FUNCTIONS[name].arity:
            raise ExpressionError(f"has the wrong number of arguments for {name}. Give it {FUNCTIONS[name].arity}.")
        self._apply(name)

    def _close(self) -> None:
        if self._next != ")":
            raise self._unexpected()
        self._take()

    def _apply(self, name: str) -> None:
        operation = OPERATIONS[name]
        arguments = self._steps[-operation.arity :]
        if any(isinstance(argument, str) for argument in arguments):
            self._steps.append(name)
            return
        del self._steps[-operation.arity :]
        with np.errstate(all="ignore"):
            self._constant(float(operation.value(*arguments)))

    def _constant(self, value: float) -> None:
        if not math.isfinite(value):
            raise ExpressionError("has no finite value. Look for a huge power, a division by 0 or a negative root.")
        self._steps.append(value)

    def _unexpected(self) -> ExpressionError:
        if not self._next:
            return ExpressionError("lacks a closing bracket. Add it.")
        if self._next == ",":
            return ExpressionError("has a comma outside a function. Write decimals with a point, as in 0.5.")
        if NAME.fullmatch(self._next) or NUMBER.fullmatch(self._next) or self._next == "(":
            return ExpressionError(
                f"has no operator before {self._next[:30]!r}. Write a product with *, and give units under units."
            )
        return ExpressionError(f"has a stray {self._next!r}. The operators are + - * / ^ and **.")
