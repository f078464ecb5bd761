"""From the text of a coordinate file to its rows of x and y, in the file's order and units."""

import re
from dataclasses import dataclass

import numpy as np

from runner.errors import InputError
from runner.files.numerals import decimal_mark, parse_number, plain_characters
from runner.files.text import excerpt
from runner.runtime.arrays import Array, Indices

FEWEST_POINTS = 8
MOST_POINTS = 50_000
NOT_A_VALUE = re.compile(r"[+-]?(nan|inf|infinity|null|none|na|n/a|#n/a|#nv|#name\?|#[a-z/0]+!)", re.IGNORECASE)
COMMENT = re.compile(r"(?:#(?!N/A|NV\b|NAME\?|[A-Z/0]+!)|(?<!\w)!|//).*")
# Airfoil plotters export these lines after the surface.
OTHER_CURVE = re.compile(r"\W*(camber|chord|mean) line\W*", re.IGNORECASE)
REMEDY = "Give one x and one y on each line."


class CoordinateError(InputError):
    """A fault in a coordinate file, as in "line 3: ...". The caller adds the file's name."""


@dataclass(frozen=True, eq=False)
class Coordinates:
    """`points` (n, 2) and the line of each. `notes` say what was skipped."""

    title: str
    points: Array
    lines: Indices
    notes: tuple[str, ...]


@dataclass(frozen=True)
class _Row:
    line: int
    text: str
    fields: list[str]
    values: list[float | None]

    @property
    def numeric(self) -> bool:
        return len(self.values) > 1 and None not in self.values

    def error(self, fault: str) -> CoordinateError:
        return CoordinateError(f"line {self.line}: {excerpt(self.text)} {fault}")


def parse_coordinates(text: str) -> Coordinates:
    """The points of a file. Text may come before, between and after them; a damaged row is refused."""
    notes: list[str] = []
    rows = _without_labels(_rows(text), notes)
    numeric = [i for i, row in enumerate(rows) if row.numeric]
    if not numeric:
        raise CoordinateError(f"from line 1 to its end: no line is a pair of numbers. {REMEDY}")
    if other := next((i for i in range(numeric[0], len(rows)) if OTHER_CURVE.fullmatch(rows[i].text)), None):
        notes.append(f"Ignored the camber and chord lines, from line {rows[other].line} on.")
        rows, numeric = rows[:other], [i for i in numeric if i < other]
    if len(numeric) > 1 and len(rows[numeric[0]].values) in (4, 5) and len(rows[numeric[1]].values) == 2:
        box = rows[numeric[0]]
        if re.search(r"\s", box.text.strip()):
            notes.append(f"Ignored the MSES domain box on line {box.line}.")
            numeric = numeric[1:]
    head, body, tail = rows[: numeric[0]], rows[numeric[0] : numeric[-1] + 1], rows[numeric[-1] + 1 :]
    for row in body:
        if not row.numeric and not _is_prose(row):
            raise row.error(f"is among the points and is not two numbers. {REMEDY}")
    data = [row for row in body if row.numeric]
    points = _two_columns(data, notes)
    if head and [field[0].lower() for field in head[-1].fields if re.match(r"(?i)[xy](\b|_)", field)] == [
        "y",
        "x",
    ]:
        points = points[:, ::-1]
        notes.append(f"Read the columns as y, x, as line {head[-1].line} names them.")
    _check_neighbours(head, tail, points)
    if skipped := [row.line for row in body + tail if not row.numeric]:
        notes.append(f"Ignored the text on {name_lines(skipped)}.")
    return Coordinates(_title(text, head, data[0].line), points, np.array([row.line for row in data]), tuple(notes))


def name_lines(lines: list[int] | Indices) -> str:
    """Line numbers for a message, the first few if there are many."""
    shown = ", ".join(str(line) for line in sorted(lines)[:6])
    more = f" and {len(lines) - 6} more" if len(lines) > 6 else ""
    return f"line {shown}" if len(lines) == 1 else f"lines {shown}{more}"


def _rows(text: str) -> list[_Row]:
    rows = []
    for number, line in enumerate(text.split("\n"), 1):
        if fields := _fields(COMMENT.sub("", plain_characters(line))):
            rows.append(_Row(number, line, fields, [parse_number(field) for field in fields]))
        if len(rows) > MOST_POINTS:
            raise CoordinateError(f"line {number}: more than {MOST_POINTS:,} rows. A few hundred points suffice.")
    return rows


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


def _without_labels(rows: list[_Row], notes: list[str]) -> list[_Row]:
    """Drop a column of words before or after the numbers, if most rows have one."""
    kinds = ["".join("w" if value is None else "n" for value in row.values[:20]) for row in rows]
    for layout in ("n{2,}w[wn]*", "wn{2,}w*"):
        labelled = [bool(re.fullmatch(layout, kind)) for kind in kinds]
        if sum(labelled) >= max(FEWEST_POINTS, len(rows) / 2):
            notes.append("Ignored the column of text beside the numbers.")
            return [_first_numbers(row) if label else row for row, label in zip(rows, labelled)]
    return rows


def _first_numbers(row: _Row) -> _Row:
    start = int(row.values[0] is None)
    stop = [*row.values, None].index(None, start)
    return _Row(row.line, row.text, row.fields[start:stop], row.values[start:stop])


def _is_prose(row: _Row) -> bool:
    """Whether a row is a label such as "Lower surface", and not what is left of a point."""
    if re.match(r"\W*\d", row.fields[0]) or any(NOT_A_VALUE.fullmatch(field) for field in row.fields):
        return False
    ends_in_number = len(row.fields) <= 3 and row.values[-1] is not None
    return not ends_in_number and re.search(r"[^\W\d]", row.text) is not None


def _two_columns(data: list[_Row], notes: list[str]) -> Array:
    widths = [len(row.values) for row in data]
    usual = int(np.bincount(widths).argmax())
    for row in data:
        if len(row.values) != usual:
            raise row.error(f"has {len(row.values)} numbers, where other rows have {usual}. {REMEDY}")
    if len(data) < FEWEST_POINTS:
        raise CoordinateError(
            f"line {data[-1].line}: the file ends after {len(data)} of at least {FEWEST_POINTS} points. "
            f"Check that it is complete."
        )
    table = np.array([row.values for row in data], dtype=float)
    if abs(table).max() > 1e12:
        raise data[int(abs(table).max(axis=1).argmax())].error("is too large for a coordinate. Correct it.")
    constant = np.ptp(table, axis=0) == 0
    counting = (np.diff(table, axis=0) == 1).all(axis=0)
    spare = (constant | counting) & (usual > 2)
    if usual - spare.sum() != 2:
        raise data[0].error(f"has {usual} numbers, and it is not clear which are x and y. {REMEDY}")
    notes.extend(f"Ignored column {i + 1}, which is constant or counts the rows." for i in np.flatnonzero(spare))
    return table[:, ~spare]


def _check_neighbours(head: list[_Row], tail: list[_Row], points: Array) -> None:
    """Refuse a damaged first or last point, which would otherwise pass for a title or a note."""
    reach = 0.1 * np.ptp(points[:, 0])
    for rows, point in ((head[-1:], points[0]), (tail[:1], points[-1])):
        for row in rows:
            near = [value is not None and abs(value - own) <= reach for value, own in zip(row.values, point)]
            # A title such as "100" or "NACA 1" is near a point only by chance.
            if row.line == 1 and not re.search(r"\d[.,]\d", row.text):
                continue
            pair = len(near) == 2 and len(row.fields) == 2
            garbled = pair and near[1] and (NOT_A_VALUE.fullmatch(row.fields[0]) or not row.fields[0][0].isalpha())
            cut = near[0] and (len(row.fields) <= 2 or row.values[1] is not None)
            last = zip(row.values[::-1], point[::-1])
            ends_near = all(value is not None and abs(value - own) <= reach for value, own in last)
            prefixed = ends_near and len(row.fields) <= 3 and decimal_mark(row.fields[-1])
            if cut or garbled or prefixed or all(NOT_A_VALUE.fullmatch(field) for field in row.fields):
                raise row.error("looks like a damaged or cut point. Correct it, or begin the line with #.")


def _title(text: str, head: list[_Row], first_point: int) -> str:
    """The first line of text before the points that is not a column header."""
    boxes = {row.line for row in head if row.numeric}
    for number, line in enumerate(text.split("\n", first_point)[: first_point - 1], 1):
        title = " ".join("".join(c if c.isprintable() else " " for c in line[:200]).split()).strip('#!,;" ')
        columns = re.fullmatch(r"(?i)[xy](\b|_).*[\s,;\"][xyz]((\b|_).*)?|sep=.?", title)
        if title and not columns and number not in boxes:
            return re.sub(r"^Name,", "", title)
    return ""
