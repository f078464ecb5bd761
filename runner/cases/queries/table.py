"""The queries file: a table of operating points, as a person, a spreadsheet or another tool saved it."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from runner.cases.queries.header import HEADER_WITHIN, LineError, find_header
from runner.cases.queries.headings import resembled, squeeze, unique_names
from runner.cases.queries.numbers import DecimalMarks, column_values
from runner.cases.queries.polar import is_polar, polar_header
from runner.cases.queries.records import Record, fitted, split_records, without_summaries
from runner.cases.queries.vocabulary import AirfoilVocabulary, Vocabulary
from runner.errors import InputError
from runner.files.numerals import parse_number
from runner.files.text import TextFile, excerpt, open_text
from runner.runtime.arrays import Array, Indices

log = logging.getLogger(__name__)

SIZE_LIMIT = 200_000_000
BLOCK_ROWS = 20_000
BLOCK_CELLS = 400_000


@dataclass(frozen=True, eq=False)
class Queries:
    """Consecutive rows. `values` are keywords of `Model.solve`, in the model's units.

    `lines` are the file's lines on which the rows begin, and `extra` the user's own columns, verbatim.
    """

    values: dict[str, Array]
    lines: Indices
    extra: dict[str, list[str]]


class QueriesFile:
    """A file that has been checked to its end, and is then read in blocks.

    `quantities` are those that it gives, `own` are its other columns, and `count` is the number of its queries.
    """

    def __init__(self, text: TextFile, vocabulary: Vocabulary) -> None:
        self._text, self._vocabulary, self._known = text, vocabulary, vocabulary.quantities
        top = list(islice(text.lines(), HEADER_WITHIN))
        header = find_header(top, vocabulary)
        self._header = polar_header(header, top) if is_polar(header) else header
        self.quantities = list(header.quantities)
        self._unit_row = self._find_unit_row()
        self._factors = {name: self._factor(name) for name in self.quantities}
        self._summaries: list[int] = []
        self.count, filled = self._check_rows()
        names, used = self._header.cells, self._header.columns.values()
        own = [i for i, name in enumerate(names) if i not in used and (name or i in filled)]
        self.own = dict(zip(unique_names([names[i] or f"column_{i + 1}" for i in own]), own))
        self._log_reading()

    def blocks(self) -> Iterator[Queries]:
        for lines, columns in self._cell_blocks(summaries=[]):
            extra = {name: list(columns[i]) for name, i in self.own.items()}
            yield Queries(self._values(lines, columns), np.array(lines), extra)

    def _find_unit_row(self) -> Record | None:
        for line, cells in islice(split_records(self._text.lines(), self._header), 1):
            units = [cells[i] for i in self._header.columns.values() if i < len(cells)]
            if any(map(self._vocabulary.is_unit, units)) and all(parse_number(unit) is None for unit in units):
                return next(fitted([(line, cells)], self._header))
            if units and all(unit.strip() and not squeeze(unit) for unit in units):  # such as [-]
                return line, [""] * len(self._header.cells)
        return None

    def _factor(self, name: str) -> float:
        """What turns a column's values into degrees or SI units."""
        heading, quantity = self._header.quantities[name][0], self._known[name]
        line, unit = self._header.line, heading.unit
        if self._unit_row and not unit:
            line, unit = self._unit_row[0], self._unit_row[1][heading.column]
        if squeeze(unit) not in quantity.units:
            raise LineError(line, f"{name} is in {excerpt(unit)}. Convert the column to {quantity.wanted_unit}.")
        return quantity.units[squeeze(unit)]

    def _cell_blocks(self, summaries: list[int]) -> Iterator[tuple[Sequence[int], list[Sequence[str]]]]:
        """The lines and the columns of each block of rows."""
        records = islice(split_records(self._text.lines(), self._header), 1 if self._unit_row else 0, None)
        rows = fitted(without_summaries(records, self._header, summaries), self._header)
        size = min(BLOCK_ROWS, 1 + BLOCK_CELLS // len(self._header.cells))
        while block := list(islice(rows, size)):
            lines, cells = zip(*block)
            yield lines, list(zip(*cells))

    def _values(self, lines: Sequence[int], columns: list[Sequence[str]]) -> dict[str, Array]:
        return {
            name: self._factors[name] * column_values(name, self._known[name], columns[column], lines)
            for name, column in self._header.columns.items()
        }

    def _check_rows(self) -> tuple[int, set[int]]:
        """Refuse a bad row before any is answered. Gives the number of rows, and the columns that hold anything."""
        marks, count = DecimalMarks(self._header.delimiter, self._known), 0
        filled: set[int] = set()
        for lines, columns in self._cell_blocks(self._summaries):
            self._values(lines, columns)
            for name, column in self._header.columns.items():
                marks.add(name, columns[column], lines)
            filled.update(i for i, cells in enumerate(columns) if any(cells))
            count += len(lines)
        if not count:
            raise LineError(self._header.line, "no rows follow the header. Add at least one.")
        marks.check()
        return count, filled

    def _log_reading(self) -> None:
        header = self._header
        sources = [
            f"{name} from column {column + 1}, {header.cells[column]!r}"
            + (f", times {self._factors[name]:.6g}" if self._factors[name] != 1 else "")
            for name, column in header.columns.items()
        ]
        first = self.quantities[0]
        bare = f"the file's one column, as {first}{' in degrees' * self._known[first].angle}"
        log.info("Used: %s.", "; ".join(sources) if header.line else bare)
        if self.own:
            log.info("Not read: %s.", ", ".join(map(repr, self.own)))
        if is_polar(header):
            log.info("Only the angles of this polar are used, not the Reynolds number above its table.")
        if self._summaries:
            log.warning("Skipped the totals or averages on line %s.", ", ".join(map(str, self._summaries[:20])))
        speeds = set(self._vocabulary.rivals)
        given = {*self.quantities, *(speeds if speeds & set(self.quantities) else ())}
        for column in self.own:
            for name in sorted(set(resembled(column, self._known)) - given):
                log.warning("The column %r is copied and not read. Name it %s if it is that.", column, name)


def open_queries(path: Path, further: Sequence[str] = ()) -> AbstractContextManager[QueriesFile]:
    """The queries of an airfoil. `further` names numeric columns beyond those of the flow, such as thickness."""
    return open_table(path, AirfoilVocabulary(further))


@contextmanager
def open_table(path: Path, vocabulary: Vocabulary, what: str = "queries file") -> Iterator[QueriesFile]:
    """A queries file of any size."""
    with open_text(path, what, SIZE_LIMIT) as text:
        try:
            yield QueriesFile(text, vocabulary)
        except LineError as error:
            line, fault = error.args
            raise InputError(f"The {what} {path}, line {line}: {fault}") from None


def read_queries(path: Path, further: Sequence[str] = ()) -> Queries:
    """All the rows of a small file, as in `model.solve(**read_queries(path).values)`."""
    with open_queries(path, further) as file:
        blocks = list(file.blocks())
    return Queries(
        values={name: np.concatenate([block.values[name] for block in blocks]) for name in blocks[0].values},
        lines=np.concatenate([block.lines for block in blocks]),
        extra={name: [cell for block in blocks for cell in block.extra[name]] for name in blocks[0].extra},
    )
