"""CSV files that are safe to open in a spreadsheet."""

import csv
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from runner.files.atomic import replacing
from runner.files.numerals import PLAIN, plain_characters
from runner.runtime.arrays import Array

FORMULA_START = re.compile(r"[\t\r\n]|\s*[=+\-@]")
# A spreadsheet set to semicolons or tabs starts a cell after each one, even inside our quotes.
INNER_FORMULA_START = re.compile(r'(?<=[;\t\r\n])(?=[ "]*[=+\-@])')


def write_csv(path: Path, columns: Mapping[str, Sequence[object] | Array]) -> None:
    """Write columns of equal length in UTF-8, with floats that read back exactly.

    None and NaN are empty cells. Text that a spreadsheet would evaluate gets an apostrophe before it.
    """
    if len({len(column) for column in columns.values()}) > 1:
        raise ValueError(f"The columns of {path.name} differ in length.")
    with replacing(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_inert, columns))
        writer.writerows(zip(*(map(_cell, column) for column in columns.values())))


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
