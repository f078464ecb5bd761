"""The lines of a coordinate file as rows of fields and numbers, and the error that names one."""

import re
from dataclasses import dataclass

from runner.errors import InputError
from runner.files.numerals import METRES, parse_number, plain_characters
from runner.files.text import excerpt
from runner.runtime.arrays import Indices

MOST_ROWS = 50_000
COMMENT = re.compile(r"(?:#(?!N/A|NV\b|NAME\?|[A-Z/0]+!)|(?<!\w)!|//).*")
LENGTH_UNIT = re.compile(rf"(?<=[\d.]) ?({'|'.join(METRES)})(?![^\s,;|\"])", re.IGNORECASE)


class CoordinateError(InputError):
    """A fault in a coordinate file, as in "line 3: ...". The caller adds the file's name."""


@dataclass(frozen=True)
class Row:
    """A line that is neither blank nor a comment. `values` has None for each field that is no number."""

    line: int
    text: str
    fields: list[str]
    values: list[float | None]

    @property
    def numeric(self) -> bool:
        """Whether the row is two or more numbers and nothing else."""
        return len(self.values) > 1 and None not in self.values

    @property
    def counts(self) -> list[int]:
        """The row's numbers if all of them are whole and not negative, and else nothing."""
        whole = [int(value) for value in self.values if value is not None and value >= 0 and value.is_integer()]
        return whole if len(whole) == len(self.values) else []

    def error(self, fault: str) -> CoordinateError:
        return CoordinateError(f"line {self.line}: {excerpt(self.text)} {fault}")


@dataclass(frozen=True)
class Listing:
    """A file's `lines` as they stand, and its `rows`."""

    lines: list[str]
    rows: list[Row]

    def title(self, before: int) -> str:
        """The first line above line `before` that is neither a column header nor a row of numbers."""
        numeric = {row.line for row in self.rows if row.numeric}
        for number, line in enumerate(self.lines[: before - 1], 1):
            title = as_title(line)
            columns = re.fullmatch(r"(?i)[xy](\b|_).*[\s,;\"][xyz]((\b|_).*)?|sep=.?", title)
            if title and not columns and number not in numeric:
                return re.sub(r"^Name,", "", title)
        return ""


def split_rows(text: str) -> Listing:
    """The rows of a text. Numbers that carry units of length are all given in the first of those units."""
    lines, rows = text.split("\n"), []
    first_unit = None
    for number, line in enumerate(lines, 1):
        content = COMMENT.sub("", plain_characters(line))
        fields = _fields(content)
        values = [parse_number(field) for field in fields]
        if None in values and (lengths := _lengths(content)):
            first_unit = first_unit or lengths[0][1]
            values = [value * (METRES[unit] / METRES[first_unit]) for value, unit in lengths]
            fields = [repr(value) for value in values]
        if fields:
            rows.append(Row(number, line, fields, values))
        if len(rows) > MOST_ROWS:
            raise CoordinateError(f"line {number}: more than {MOST_ROWS:,} rows. A few hundred points suffice.")
    return Listing(lines, rows)


def as_title(line: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in line[:200]).split()).strip('#!,;" ')


def name_lines(lines: list[int] | Indices) -> str:
    """Line numbers for a message, the first few if there are many."""
    shown = ", ".join(str(line) for line in sorted(lines)[:6])
    more = f" and {len(lines) - 6} more" if len(lines) > 6 else ""
    return f"line {shown}" if len(lines) == 1 else f"lines {shown}{more}"


def _fields(line: str) -> list[str]:
    """A line's fields. Commas divide them only where nothing else does, or beside decimal points."""
    line = re.sub(r'(?<=["\s]),(?!\d)|(?<="),|,(?=["\s,]|$)|^,(?=\d*\.)', " ", line)
    fields = re.sub(r'[;|"]', " ", line).split()
    if len(fields) == 1 or ("." in line and any(parse_number(field) is None for field in fields)):
        fields = " ".join(fields).replace(",", " ").split()
    # Fixed-width output lets a minus sign take the place of the space.
    if len(fields) == 1 and (joined := re.fullmatch(r"(-?\d*\.\d+(?:[eEdD][+-]\d+)?)(-\d*\.\S+)", fields[0])):
        return list(joined.groups())
    return fields


def _lengths(line: str) -> list[tuple[float, str]]:
    """The numbers and units of a line such as "12.5mm 3mm 0", or nothing if it is not such a line."""
    units = [unit.lower() for unit in LENGTH_UNIT.findall(line)]
    if not units:
        return []
    values = [parse_number(field) for field in _fields(LENGTH_UNIT.sub("", line))]
    numbers = [value for value in values if value is not None]
    if len(set(units)) == 1:
        units = units[:1] * len(numbers)
    return list(zip(numbers, units)) if 1 < len(numbers) == len(values) == len(units) else []
