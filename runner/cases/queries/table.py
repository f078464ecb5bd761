"""The queries file: a table of angles and speeds, as a person or a spreadsheet saved it."""

import csv
import io
import logging
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from runner.cases.queries.headings import Heading, find_quantities, unique_names, unit_factor
from runner.errors import InputError
from runner.files.numerals import ambiguous_mark, decimal_mark, parse_number
from runner.files.text import excerpt, read_text
from runner.runtime.arrays import Array, Indices

log = logging.getLogger(__name__)

SIZE_LIMIT = 200_000_000
HEADER_WITHIN = 200
DELIMITERS = ("\t", ";", ",", "|", " ")
# A spreadsheet's #N/A or #DIV/0! is a bad value, not a comment.
COMMENT = re.compile(r'\s*"?#(?!N/A|NV\b|NAME\?|[A-Z/0]+!|#*\s*[,;\t]\s*[-+.0-9])')
EXAMPLE = "Begin the table with a header such as alpha,u_inf or alpha,reynolds."


@dataclass(frozen=True, eq=False)
class Queries:
    """One query a row, with alpha in degrees and exactly one of `u_inf` and `reynolds`.

    `lines` are the file's lines on which the rows begin, and `extra` the user's own columns, verbatim.
    """

    alpha: Array
    u_inf: Array | None
    viscosity: Array | None
    reynolds: Array | None
    lines: Indices
    extra: dict[str, list[str]]


@dataclass(frozen=True)
class _Header:
    line: int
    delimiter: str
    padded: bool
    cells: list[str]
    quantities: dict[str, list[Heading]]


class _LineError(Exception):
    """The number of a line, and what is wrong there with the remedy."""


def read_queries(path: Path) -> Queries:
    """The queries in a delimited text file. A bad row is refused by its line."""
    text = read_text(path, "queries file", SIZE_LIMIT)
    try:
        header = _find_header(text)
        _check_header(header)
        lines, columns = _read_columns(text, header)
        values = _read_quantities(header, lines, columns)
    except _LineError as error:
        line, fault = error.args
        raise InputError(f"The queries file {path}, line {line}: {fault}") from None
    used = {headings[0].column for headings in header.quantities.values()}
    own = [i for i, cells in enumerate(columns) if i not in used and (header.cells[i] or any(cells))]
    names = unique_names([header.cells[i] or f"column_{i + 1}" for i in own])
    return Queries(
        alpha=values["alpha"],
        u_inf=values.get("u_inf"),
        viscosity=values.get("viscosity"),
        reynolds=values.get("reynolds"),
        lines=np.array(lines),
        extra={name: columns[i] for name, i in zip(names, own)},
    )


def _find_header(text: str) -> _Header:
    """The first line that names an angle and a speed, or else the nearest miss."""
    headers = []
    for number, line in enumerate(islice(io.StringIO(text), HEADER_WITHIN), 1):
        # NumPy writes the header as a comment.
        names = re.sub(r"^\s*#+ *(?=\w)", "", line[:100_000].rstrip("\n"))
        for delimiter in DELIMITERS:
            cells = _header_cells(names, delimiter)
            header = _Header(number, delimiter, f"{delimiter} " in names, cells, find_quantities(cells))
            found = header.quantities
            complete = "alpha" in found and ("u_inf" in found or "reynolds" in found)
            # A title or comment can hold the same words as a header, so those rank lower.
            plain = delimiter != " " or len(found) == len(cells)
            headers.append(((complete, bool(found), plain, not COMMENT.match(line), len(found) > 1), header))
            if complete and plain and not COMMENT.match(line):
                return header
    return max(headers, key=lambda ranked: ranked[0])[1]


def _header_cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = re.sub(r"(?<! ) +(?=[(\[])", "", " ".join(line.split()))
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]


def _check_header(header: _Header) -> None:
    found, names = header.quantities, excerpt(header.delimiter.join(header.cells))
    if "alpha" not in found:
        raise _LineError(header.line, f"no column is named alpha in {names}. {EXAMPLE}")
    if "u_inf" not in found and "reynolds" not in found:
        raise _LineError(header.line, f"no column is named u_inf or reynolds in {names}. {EXAMPLE}")
    if "u_inf" in found and "reynolds" in found:
        raise _LineError(header.line, "u_inf and reynolds both set the speed. Remove or rename one of them.")
    for quantity, (first, *others) in found.items():
        if others:
            both = f"columns {first.column + 1} and {others[0].column + 1}"
            raise _LineError(header.line, f"{both} both give {quantity}. Remove or rename one of them.")


def _records(text: str, header: _Header) -> Iterator[tuple[int, list[str]]]:
    """The first line and the cells of each row under the header. A quoted cell may span lines."""
    start = 0  # 0 between rows
    spaced = header.delimiter == " "
    labelled = all(headings[0].column > 0 for headings in header.quantities.values())

    def lines() -> Iterator[str]:
        nonlocal start
        for number, line in islice(enumerate(io.StringIO(text), 1), header.line, None):
            if not start:
                # In a leading column of the user's own, #12 is a label.
                if COMMENT.match(line) and not (labelled and re.match(r'"?#\w', line) and is_row(line)):
                    continue
                start = number
            yield line.replace("\t", " ").strip() + "\n" if spaced else line
        if start:
            raise _LineError(start, "a quote is opened and never closed. Close or remove it.")

    def is_row(line: str) -> bool:
        cells = _header_cells(line[:100_000], header.delimiter)
        column = header.quantities["alpha"][0].column
        return column < len(cells) and parse_number(cells[column]) is not None

    try:
        for cells in csv.reader(lines(), delimiter=header.delimiter, skipinitialspace=header.padded or spaced):
            if "".join(cells).strip():
                yield start, cells
            start = 0
    except csv.Error:
        raise _LineError(start, "a cell is too long, or a quote is never closed. Correct the row.") from None


def _read_columns(text: str, header: _Header) -> tuple[list[int], list[list[str]]]:
    width = len(header.cells)
    lines: list[int] = []
    columns: list[list[str]] = [[] for _ in range(width)]
    for line, cells in _records(text, header):
        if len(cells) > width and "".join(cells[width:]).strip():
            raise _LineError(
                line,
                f"the row has {len(cells)} cells and the header {width}. Name every column, and put quotes "
                f"round a cell that holds {header.delimiter!r}.",
            )
        cells += [""] * (width - len(cells))
        lines.append(line)
        for column, cell in zip(columns, cells):
            column.append(cell)
    return lines, columns


def _read_quantities(header: _Header, lines: list[int], columns: list[list[str]]) -> dict[str, Array]:
    """The values of each quantity. A row of units is taken off `lines` and `columns`."""
    headings = {quantity: found[0] for quantity, found in header.quantities.items()}
    cells = {quantity: columns[heading.column] for quantity, heading in headings.items()}
    units = {quantity: heading.unit for quantity, heading in headings.items()}
    if lines and _is_unit_row([column[0] for column in cells.values()], cells["alpha"][0]):
        units = {quantity: units[quantity] or cells[quantity][0] for quantity in units}
        del lines[0]
        for column in columns:
            del column[0]
    if not lines:
        raise _LineError(header.line, "no rows follow the header. Add one query a row.")
    marks = {decimal_mark(cell) for column in cells.values() for cell in column} - {None}
    values = {}
    for quantity, unit in units.items():
        factor = unit_factor(quantity, unit)
        if factor is None:
            wanted = {"alpha": "deg or rad", "u_inf": "m/s", "viscosity": "m2/s"}.get(quantity, "no unit")
            raise _LineError(header.line, f"{quantity} is in {excerpt(unit)}. Convert the column to {wanted}.")
        if factor != 1:
            log.info("The angles of the queries were converted from radians to degrees.")
        decimal = _decimal_convention(marks, header.delimiter, quantity)
        numbers = [_number(cell, quantity, decimal, line) for cell, line in zip(cells[quantity], lines)]
        values[quantity] = factor * np.array(numbers)
    return values


def _is_unit_row(cells: list[str], alpha: str) -> bool:
    if any(parse_number(cell) is not None for cell in cells):
        return False
    return bool(alpha.strip()) and unit_factor("alpha", alpha) is not None


def _decimal_convention(marks: set[str | None], delimiter: str, quantity: str) -> str | None:
    """The decimal mark that the file's other numbers prove or its delimiter implies, if any."""
    if marks:
        return next(iter(marks)) if len(marks) == 1 else None
    if delimiter == ";":
        return None if quantity == "reynolds" else "either"
    return "either" if quantity == "alpha" else "."


def _number(cell: str, quantity: str, decimal: str | None, line: int) -> float:
    text = cell.strip().removesuffix("°") if quantity == "alpha" else cell
    value = parse_number(text)
    if value is None:
        fault = f"is {excerpt(cell)}, not a finite number" if cell.strip() else "is empty"
        raise _LineError(line, f"{quantity} {fault}. Correct the row, or remove it.")
    mark = ambiguous_mark(text)
    if mark and decimal not in (mark, "either"):
        raise _LineError(
            line,
            f"{quantity} is {excerpt(cell)}, which may mean {value:g} or {1000 * value:g}. Write it without "
            f"a thousands separator, and use one decimal mark throughout.",
        )
    if quantity != "alpha" and value <= 0:
        raise _LineError(line, f"{quantity} is {value:g} and must be positive. Correct the row, or remove it.")
    return value
