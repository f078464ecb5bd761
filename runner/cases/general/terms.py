"""The numbers of a case: expressions in its parameters and definitions."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from runner.cases.general.entries import Entry, Place, unknown
from runner.files.numerals import plain_characters
from runner.files.text import excerpt
from runner.runtime.arrays import Array
from symbolic.expressions import Expression, ExpressionError, parse

LARGEST = 1e30  # products of a few such numbers do not overflow
COORDINATES = {
    "x": "a boundary's velocity and in moves",
    "y": "a boundary's velocity and in moves",
    "t": "a curve",
}

Values = Mapping[str, Any]


@dataclass(frozen=True)
class Term:
    expression: Expression
    place: Place

    def evaluate(self, values: Values) -> Any:
        result = self.expression.evaluate(values)
        if not (abs(result) <= LARGEST).all():
            raise self.place.error(
                f"it has no finite value{self._where(values)}. Look for a huge power, a division by 0 or a "
                f"negative root."
            )
        return result

    def number(self, values: Values) -> float:
        return float(self.evaluate(values))

    def positive(self, values: Values) -> float:
        number = self.number(values)
        if number < 1 / LARGEST:
            raise self.place.error(f"it is {number:g}{self._where(values)}. Give a value above 0.")
        return number

    def _where(self, values: Values) -> str:
        settings = [f"{name}={values[name]:g}" for name in self.expression.names if np.ndim(values[name]) == 0]
        return f" at {', '.join(settings[:6])}" if settings else ""


@dataclass(frozen=True)
class Pair:
    """A point or a vector."""

    x: Term
    y: Term

    def point(self, values: Values) -> Array:
        return np.array([self.x.number(values), self.y.number(values)])

    def along(self, values: Values, **coordinates: Array) -> Array:
        """The vectors (n, 2) for coordinates that are each (n,)."""
        shape = next(iter(coordinates.values())).shape
        known = {**values, **coordinates}
        return np.stack([np.broadcast_to(term.evaluate(known), shape) for term in (self.x, self.y)], axis=-1)

    def field(self, values: Values, points: Array) -> Array:
        return self.along(values, x=points[:, 0], y=points[:, 1])


def read_term(
    entry: Entry, names: Collection[str], what: str = "parameter or definition", *, below: Collection[str] = ()
) -> Term:
    """An expression that uses only these names. Those `below` it in the file come too late."""
    text = plain_characters(entry.text("a number or an expression"))
    try:
        expression = parse(text)
    except ExpressionError as error:
        raise entry.error(f"{excerpt(text)} {error}") from None
    for name in expression.names:
        if name in COORDINATES and name not in names:
            raise entry.error(f"{name} has a value only in {COORDINATES[name]}. Use a parameter or a number here.")
        if name in below and name not in names:
            raise entry.error(f"{name} does not stand above this expression, which uses it. Move it up.")
        if name not in names:
            raise entry.error(unknown(name, names, what))
    return Term(expression, entry.place)


def read_pair(entry: Entry, names: Collection[str], wanted: str = "[x, y]") -> Pair:
    x, y = entry.pair(wanted)
    return Pair(read_term(x, names), read_term(y, names))
