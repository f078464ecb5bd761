"""The points of a spline, from a CSV file or any other table of text."""

import re

import numpy as np

from runner.cases.airfoil.outlines.coordinates import spare_columns
from runner.cases.airfoil.outlines.rows import CoordinateError, Row, split_rows
from runner.cases.general.attachments import Attachments, named_in
from runner.cases.general.entries import Entry
from runner.cases.general.terms import LARGEST
from runner.errors import InputError
from runner.files.text import read_text
from runner.runtime.arrays import Array

MAX_BYTES = 1_000_000
MAX_POINTS = 5000
AXIS = re.compile(r"(?i)[\"']?([xy])(\b|_)")
REMEDY = "Give one x and one y on each line, or name the columns x and y."


def read_points(entry: Entry, files: Attachments) -> Array:
    """The points (n, 2) of the file that the entry names. Text may stand above them."""
    path = files.find(entry)
    try:
        return _points(split_rows(read_text(path, "file of points", MAX_BYTES)).rows)
    except CoordinateError as error:
        raise entry.error(f"the file {path}, {error}") from None
    except InputError as error:
        raise named_in(entry, error) from None


def _points(rows: list[Row]) -> Array:
    first = next((index for index, row in enumerate(rows) if _has_a_point(row)), None)
    if first is None or len(rows) - first < 2:
        raise CoordinateError(f"from line 1 to its end: there are not two points. {REMEDY}")
    head, body = rows[:first], rows[first:]
    if head and head[-1].values[0] is not None and len(head[-1].fields) <= len(body[0].fields):
        raise head[-1].error("looks like a damaged point. Correct it, or begin the line with #.")
    if len(body) > MAX_POINTS:
        raise body[MAX_POINTS].error(f"is beyond the limit of {MAX_POINTS} points. Thin them out.")
    numbers = [[value for value in row.values if value is not None] for row in body]
    for row, found in zip(body, numbers):
        if len(found) != len(numbers[0]) or max(map(abs, found)) > LARGEST:
            raise row.error(f"does not have {len(numbers[0])} numbers, as line {body[0].line} has. {REMEDY}")
    table = np.array(numbers)
    return table[:, _columns(table, head[-1] if head else None, body[0])]


def _has_a_point(row: Row) -> bool:
    count = sum(value is not None for value in row.values)
    return count >= 2 and 2 * count >= len(row.values)


def _columns(table: Array, header: Row | None, first: Row) -> list[int]:
    """Those of x and y."""
    fields = header.fields if header else []
    named = {match[1].lower(): index for index, field in enumerate(fields) if (match := AXIS.match(field))}
    candidates = [0, 1] if table.shape[1] == 2 else np.flatnonzero(~spare_columns(table)).tolist()
    if len(named) == 2 and first.numeric and len(fields) == table.shape[1]:
        return [named["x"], named["y"]]
    if len(candidates) != 2:
        raise first.error(f"has {table.shape[1]} numbers, and it is not clear which are x and y. {REMEDY}")
    return candidates[::-1] if len(named) == 2 and named["y"] < named["x"] else candidates
