"""A plain list of points, as in Selig and Lednicer files and the exports of CAD programs."""

import re
from itertools import pairwise

import numpy as np

from runner.cases.airfoil.outlines.coordinates import (
    FEWEST_POINTS,
    REMEDY,
    Coordinates,
    line_numbers,
    plane_points,
    several_bodies,
)
from runner.cases.airfoil.outlines.rows import CoordinateError, Listing, Row, name_lines
from runner.files.numerals import decimal_mark
from runner.files.text import excerpt
from runner.runtime.arrays import Array

NOT_A_VALUE = re.compile(r"[+-]?(nan|inf|infinity|null|none|na|n/a|#n/a|#nv|#name\?|#[a-z/0]+!)", re.IGNORECASE)
# Airfoil plotters export these lines after the surface.
OTHER_CURVE = re.compile(r"\W*(camber|chord|mean) line\W*", re.IGNORECASE)
MSES_SEPARATOR = [999, 999]
CONTROL_POINTS = re.compile(r"control[ _-]?(points|polygon)", re.IGNORECASE)
# A longer list under such a title is the curve that was made from them.
MOST_CONTROL_POINTS = 30


def read_point_list(listing: Listing) -> Coordinates:
    """The points of a file. Text may come before, between and after them; a damaged row is refused."""
    notes: list[str] = []
    rows = _without_labels(listing.rows, notes)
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
    for row, following in pairwise(data):
        if row.values == MSES_SEPARATOR:
            raise several_bodies(following.line)
    _check_not_controls(listing, data)
    points = plane_points(data, notes)
    axes = [field[0].lower() for row in head[-1:] for field in row.fields if re.match(r"(?i)[xy](\b|_)", field)]
    if axes == ["y", "x"]:
        points = points[:, ::-1]
        notes.append(f"Read the columns as y, x, as line {head[-1].line} names them.")
    _check_neighbours(head, tail, points)
    if skipped := [row.line for row in body + tail if not row.numeric]:
        notes.append(f"Ignored the text on {name_lines(skipped)}.")
    return Coordinates(listing.title(before=data[0].line), points, line_numbers(data), tuple(notes))


def _without_labels(rows: list[Row], notes: list[str]) -> list[Row]:
    """Drop a column of words before or after the numbers, if most rows have one."""
    kinds = ["".join("w" if value is None else "n" for value in row.values[:20]) for row in rows]
    for layout in ("n{2,}w[wn]*", "wn{2,}w*"):
        labelled = [bool(re.fullmatch(layout, kind)) for kind in kinds]
        if sum(labelled) >= max(FEWEST_POINTS, len(rows) / 2):
            notes.append("Ignored the column of text beside the numbers.")
            return [_first_numbers(row) if label else row for row, label in zip(rows, labelled)]
    return rows


def _first_numbers(row: Row) -> Row:
    start = int(row.values[0] is None)
    stop = [*row.values, None].index(None, start)
    return Row(row.line, row.text, row.fields[start:stop], row.values[start:stop])


def _is_prose(row: Row) -> bool:
    """Whether a row is a label such as "Lower surface", and not what is left of a point."""
    if re.match(r"\W*\d", row.fields[0]) or any(NOT_A_VALUE.fullmatch(field) for field in row.fields):
        return False
    ends_in_number = len(row.fields) <= 3 and row.values[-1] is not None
    return not ends_in_number and re.search(r"[^\W\d]", row.text) is not None


def _check_not_controls(listing: Listing, data: list[Row]) -> None:
    for number, line in enumerate(listing.lines[: data[0].line - 1], 1):
        if CONTROL_POINTS.search(line) and len(data) <= MOST_CONTROL_POINTS:
            raise CoordinateError(
                f"line {number}: {excerpt(line)} announces control points, which do not lie on the surface. "
                f"Export points on the curve instead, or remove the line if these are such points."
            )


def _check_neighbours(head: list[Row], tail: list[Row], points: Array) -> None:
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
