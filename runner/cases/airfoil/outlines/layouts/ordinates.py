"""A report's table: a station with both ordinates, or a station and an ordinate for each surface."""

import re
from itertools import dropwhile

import numpy as np

from runner.cases.airfoil.outlines.coordinates import FEWEST_POINTS, Coordinates, line_numbers, spare_columns
from runner.cases.airfoil.outlines.rows import Listing, Row, name_lines
from runner.runtime.arrays import Array, Indices

# Reports print dashes or dots where a surface has no ordinate.
NO_ENTRY = re.compile(r"[-.\u2014\u2026]+")
Surface = tuple[Array, Indices]


def read_ordinates(listing: Listing) -> Coordinates | None:
    """A table without a header that says which column is which, if its numbers leave no doubt."""
    widths = [len(row.values) for row in listing.rows if row.numeric]
    width = int(np.bincount([0, *(width for width in widths if width > 2)]).argmax())
    if widths.count(width) < FEWEST_POINTS:
        return None
    table = np.array([row.values for row in listing.rows if row.numeric and len(row.values) == width], dtype=float)
    columns = np.flatnonzero(~spare_columns(table)).tolist()
    if len(columns) == 3:
        columns.insert(2, columns[0])
    if len(columns) != 4:
        return None
    first, second = (table[_from_nose(table[:, x]), [x, y]] for x, y in (columns[:2], columns[2:]))
    if not (_runs_one_way(first) and _runs_one_way(second) and _start_together(first, second)):
        return None
    # Columns of thickness and camber would both rise from the nose.
    if _rise(first) * _rise(second) > 0:
        return None
    return surfaces_side_by_side(listing, width, columns)


def surfaces_side_by_side(listing: Listing, width: int, columns: list[int]) -> Coordinates:
    """The points of rows of `width` numbers, in which `columns` hold x and y of one surface and then of the other."""
    # A title such as "NACA 64 210" is mostly numbers too, but begins with a word.
    below_titles = dropwhile(lambda row: row.fields[0].isalpha(), listing.rows)
    rows = [row for row in below_titles if _is_entry(row)]
    full = [row for row in rows if len(row.values) == width]
    # Where one surface has more points than the other, its last ones stand alone.
    alone = [row for row in rows if width == 4 and row.numeric and len(row.values) == 2 and row.line > full[-1].line]
    taken = {row.line for row in full + alone}
    for row in rows:
        if row.line not in taken:
            raise row.error(f"has {len(row.values)} numbers, where other rows have {width}. Correct the row.")
    for row in full:
        if any(value is None and not NO_ENTRY.fullmatch(field) for field, value in zip(row.fields, row.values)):
            raise row.error(f"is in the table and is not {width} numbers. Correct the row.")
    table = np.array([row.values for row in full], dtype=float)
    surfaces = [_surface(table[:, pair], full) for pair in (columns[:2], columns[2:])]
    if alone:
        surfaces.sort(key=lambda surface: np.ptp(surface[0][:, 0]))
        points, lines = surfaces[0]
        more = np.array([row.values for row in alone], dtype=float)
        surfaces[0] = np.concatenate([points, more]), np.concatenate([lines, line_numbers(alone)])
    (first, first_lines), (second, second_lines) = (
        (points[_from_nose(points[:, 0])], lines[_from_nose(points[:, 0])]) for points, lines in surfaces
    )
    if 0.5 < _rise(first) / (_rise(second) or np.inf) < 2:
        raise full[0].error(
            "begins two surfaces that leave the nose on the same side. Give the lower ordinates their sign, or, if "
            "the section is so thin, list its points as one loop."
        )
    notes = ["Read a table with the two surfaces side by side."]
    if skipped := [row.line for row in listing.rows if row.line > full[0].line and row.line not in taken]:
        notes.append(f"Ignored the text on {name_lines(skipped)}.")
    points, lines = np.concatenate([first, second]), np.concatenate([first_lines, second_lines])
    return Coordinates(_title(listing, full[0].line), points, lines, tuple(notes))


def _is_entry(row: Row) -> bool:
    """Whether a row is meant as part of the table, and not as a title or a note."""
    words = [field for field, value in zip(row.fields, row.values) if value is None and re.search(r"[^\W\d]", field)]
    numbers = len(row.values) - row.values.count(None)
    return len(row.values) > 1 and numbers > len(words)


def _surface(points: Array, rows: list[Row]) -> Surface:
    given = ~np.isnan(points).any(axis=1)
    if given.sum() < FEWEST_POINTS / 2:
        raise rows[-1].error("ends a table in which a surface has too few points. Check that it is complete.")
    return points[given], line_numbers(rows)[given]


def _from_nose(x: Array) -> slice:
    """The order in which a surface's stations run from nose to tail."""
    return slice(None, None, 1 if x[0] < x[-1] else -1)


def _runs_one_way(points: Array) -> bool:
    x = points[:, 0]
    return bool(abs(np.diff(x)).sum() < 1.1 * abs(x[-1] - x[0]))


def _start_together(first: Array, second: Array) -> bool:
    """Whether two surfaces of as many points meet at the nose, as x and y beside an arc length do not."""
    gaps = abs(first - second)
    return bool(gaps[0, 0] < 0.1 * np.ptp(first[:, 0]) and gaps[0, 1] < 0.7 * gaps[:, 1].max())


def _rise(points: Array) -> float:
    """How far a surface climbs from the nose to the next point."""
    return float(points[1, 1] - points[0, 1])


def _title(listing: Listing, first_line: int) -> str:
    title = listing.title(before=first_line)
    return "" if re.match(r"(?i)(stations?|upper|x_?(u|upper|1)?)\b", title) else title
