"""The numbers in the cells of a queries file, and the check that their decimal marks leave no doubt."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from runner.cases.queries.header import LineError
from runner.cases.queries.headings import Quantity
from runner.files.numerals import AMBIGUOUS, ambiguous_mark, decimal_mark, parse_number
from runner.files.text import excerpt
from runner.runtime.arrays import Array

NO_VALUE = "", "-", "na", "n/a", "#n/a", "nan"
PLAIN_CELLS = re.compile(r"[-+0-9eE., \n]*")
AMBIGUOUS_CELL = re.compile(rf"^ *{AMBIGUOUS.pattern} *$", re.MULTILINE)


def column_values(name: str, quantity: Quantity, cells: Sequence[str], lines: Sequence[int]) -> Array:
    """The numbers of a column, in the unit of the file."""
    values = _plain_values(cells)
    if values is None:
        values = np.array([_number(name, quantity, cell, line) for cell, line in zip(cells, lines)])
    if quantity.positive and (values <= 0).any():
        first = int(np.argmax(values <= 0))
        fault = f"{name} is {values[first]:g} and must be positive. Correct the row, or remove it."
        raise LineError(lines[first], fault)
    return values


class DecimalMarks:
    """Gathers over a whole file what tells whether the mark in a number such as 1,250 is a decimal one."""

    def __init__(self, delimiter: str, quantities: Mapping[str, Quantity]) -> None:
        self._delimiter, self._quantities = delimiter, quantities
        self._proven: set[str] = set()
        self._first_doubts: dict[tuple[str, str], tuple[int, str]] = {}  # (quantity, mark): (line, cell)

    def add(self, name: str, cells: Sequence[str], lines: Sequence[int]) -> None:
        if self._tells_nothing_new(name, cells):
            return
        for cell, line in zip(cells, lines):
            text = _without_degrees(self._quantities[name], cell)
            if mark := ambiguous_mark(text):
                self._first_doubts.setdefault((name, mark), (line, cell))
            elif mark := decimal_mark(text):
                self._proven.add(mark)

    def check(self) -> None:
        for (name, mark), (line, cell) in sorted(self._first_doubts.items(), key=lambda doubt: doubt[1]):
            if mark not in self._decimal_marks(name):
                value = _number(name, self._quantities[name], cell, line)
                raise LineError(
                    line,
                    f"{name} is {excerpt(cell)}, which may mean {value:g} or {1000 * value:g}. Write it without "
                    f"a thousands separator, and use one decimal mark throughout.",
                )

    def _decimal_marks(self, name: str) -> set[str]:
        """The marks that are decimal in a column: the one that the file proves, or those its delimiter implies."""
        if self._proven:
            return self._proven if len(self._proven) == 1 else set()
        if self._delimiter == ";":
            return set() if self._quantities[name].large else {".", ","}
        return {".", ","} if self._quantities[name].angle else {"."}

    def _tells_nothing_new(self, name: str, cells: Sequence[str]) -> bool:
        """A quick test of a whole block, which spares the look at each cell."""
        text = "\n".join(cells)
        marks = [mark for mark in ".," if mark in text]
        if len(marks) != 1 or _plain_values(cells) is None:
            return not marks
        doubts = len(AMBIGUOUS_CELL.findall(text))
        new_doubt = doubts > 0 and (name, marks[0]) not in self._first_doubts
        new_proof = doubts < text.count(marks[0]) and marks[0] not in self._proven
        return not (new_doubt or new_proof)


def _plain_values(cells: Sequence[str]) -> Array | None:
    """The numbers of cells that hold only digits, signs, exponents and one decimal mark each. Else None."""
    text = "\n".join(cells)
    if PLAIN_CELLS.fullmatch(text):
        with suppress(ValueError):
            values = np.array(text.replace(",", ".").split("\n"), dtype=float)
            if len(values) == len(cells) and np.isfinite(values).all():
                return values
    return None


def _without_degrees(quantity: Quantity, cell: str) -> str:
    return cell.strip().removesuffix("°") if quantity.angle else cell


def _number(name: str, quantity: Quantity, cell: str, line: int) -> float:
    value = parse_number(_without_degrees(quantity, cell))
    if value is None and quantity.optional and cell.strip().lower() in NO_VALUE:
        return np.nan
    if value is None:
        fault = f"is {excerpt(cell)}, not a finite number" if cell.strip() else "is empty"
        raise LineError(line, f"{name} {fault}. Correct the row, or remove it.")
    return value
