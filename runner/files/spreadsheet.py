"""CSV files that are safe to open in a spreadsheet."""

import csv
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from runner.files.atomic import replacing
from runner.files.numerals import PLAIN, plain_characters
from runner.runtime.arrays import Array

Columns = Mapping[str, Sequence[object] | Array]

FORMULA_START = re.compile(r"[\t\r\n]|\s*[=+\-@]")
# A spreadsheet set to semicolons or tabs starts a cell after each one, even inside our quotes.
INNER_FORMULA_START = re.compile(r'(?<=[;\t\r\n])(?=[ "]*[=+\-@])')


def write_csv(path: Path, columns: Columns) -> None:
    """Write columns of equal length in UTF-8, with floats that read back exactly.

    None and NaN are empty cells. Text that a spreadsheet would evaluate gets an apostrophe before it.
    """
    write_csv_blocks(path, [columns])


def write_csv_blocks(path: Path, blocks: Iterable[Columns]) -> None:
    """Write blocks of the same columns under one header. If a block fails to come, no file is left."""
    with replacing(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        for index, columns in enumerate(blocks):
            if len({len(column) for column in columns.values()}) > 1:
                raise ValueError(f"The columns of {path.name} differ in length.")
            if index == 0:
                writer.writerow(map(_inert, columns))
            writer.writerows(zip(*map(_cells, columns.values())))


def _cells(column: Sequence[object] | Array) -> Iterable[str]:
    if isinstance(column, np.ndarray) and column.dtype.kind in "fbi":
        # Spelling is the slow step, so a constant column is spelled once.
        if (column == column[:1]).all():
            return [_cell(value) for value in column[:1]] * len(column)
        if column.dtype.kind != "b" and not np.isnan(column).any():
            return map(repr, column.tolist())
    return map(_cell, column)


def _cell(value: object) -> str:
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else repr(float(value))
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    return "" if value is None else _inert(str(value))


def _inert(text: str) -> str:
    if PLAIN.fullmatch(text.strip(" ").replace(",", ".")):
        return text
    prefix = "'" if FORMULA_START.match(plain_characters(text)) else ""
    return prefix + INNER_FORMULA_START.sub("'", text)
