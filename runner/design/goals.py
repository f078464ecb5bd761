"""Objectives and constraints, from the text that users type."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from runner.design.response import Values, check_names
from runner.errors import InputError
from runner.files.text import excerpt
from runner.runtime.arrays import Array
from symbolic.expressions import Expression, ExpressionError, parse

Texts = str | Sequence[str] | None
RELATION = re.compile(r"(<=|>=|==|<|>|=|\u2264|\u2265)")
SIGNS = {">=": 1, ">": 1, "\u2265": 1, "==": 1, "=": 1, "<=": -1, "<": -1, "\u2264": -1}


@dataclass(frozen=True)
class Objective:
    """`sense` is 1 to lower the expression, and -1 to raise it. Its mean over the operating points counts."""

    words: str
    expression: Expression
    sense: int

    def value(self, values: Values) -> float:
        return float(np.mean(self.expression.evaluate(values)))

    def cost(self, values: Values) -> float:
        return self.sense * self.value(values)


@dataclass(frozen=True)
class Constraint:
    """`sides` gives its left and right sides. Their difference times the `sign` must be 0 if `equal`, or else not less.

    `names` are those that it reads.
    """

    words: str
    sides: Callable[[Values], tuple[Array, Array]]
    sign: int = 1
    equal: bool = False
    names: tuple[str, ...] = ()

    def margins(self, values: Values) -> Array:
        """One for each operating point."""
        left, right = self.sides(values)
        return np.atleast_1d(self.sign * (left - right))

    def worst(self, values: Values) -> tuple[float, float]:
        """Its two sides at the operating point where it is furthest from being met."""
        margins = self.margins(values)
        place = np.argmax(abs(margins) if self.equal else -margins)
        left, right = (float(np.broadcast_to(side, margins.shape)[place]) for side in self.sides(values))
        return left, right

    def misses(self, margins: Array) -> Array:
        return abs(margins) if self.equal else np.maximum(-margins, 0)


def read_objectives(minimize: Texts, maximize: Texts, known: Collection[str]) -> list[Objective]:
    objectives = [
        Objective(text, _expression(key, text, text, known), sense)
        for key, given, sense in (("minimize", minimize, 1), ("maximize", maximize, -1))
        for text in listed(key, given)
    ]
    if len(objectives) > 2:
        raise InputError(f"There are {len(objectives)} objectives. Keep one or two, and make constraints of the rest.")
    for objective in objectives:
        if not objective.expression.names:
            raise InputError(f"The objective {excerpt(objective.words)} is a constant. Name an output or a parameter.")
    return objectives


def read_constraints(given: Texts, known: Collection[str]) -> list[Constraint]:
    return [read_constraint(text, known) for text in dict.fromkeys(listed("subject_to", given))]


def read_constraint(text: str, known: Collection[str]) -> Constraint:
    parts = RELATION.split(text)
    if len(parts) != 3:
        cut_off = " On the command line, put the whole argument in quotes." * text.startswith("[")  # at the shell's >
        raise InputError(
            f"subject_to: {excerpt(text)} is not one comparison. Write each with one of <=, >= and ==, as in "
            f"{next(iter(known))} >= 0.3.{cut_off}"
        )
    left, right = (_expression("subject_to", part, text, known) for part in parts[::2])
    if not (names := (*left.names, *right.names)):
        raise InputError(f"subject_to: {excerpt(text)} compares two constants. Name an output or a parameter.")

    def sides(values: Values) -> tuple[Array, Array]:
        return left.evaluate(values), right.evaluate(values)

    return Constraint(text, sides, SIGNS[parts[1]], equal=parts[1] in ("==", "="), names=names)


def listed(key: str, given: Texts) -> list[str]:
    """One text or several, as a list."""
    texts = [] if given is None else list(given) if isinstance(given, list | tuple) else [given]
    if not all(isinstance(text, str) for text in texts):
        raise InputError(f"{key}: {excerpt(str(given))} is not text. Give text in quotes, or a list of such.")
    return [" ".join(str(text).split()) for text in texts]


def _expression(key: str, text: str, whole: str, known: Collection[str]) -> Expression:
    if text.strip() in known:  # an output's name may hold spaces and hyphens
        return Expression((f"${text.strip()}",))
    try:
        expression = parse(text)
    except ExpressionError as error:
        raise InputError(f"{key}: {excerpt(whole)} {error}") from None
    check_names(key, expression.names, known, "output or parameter")
    return expression
