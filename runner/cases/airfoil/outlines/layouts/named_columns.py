"""A spreadsheet with further columns, whose header says which ones hold the coordinates."""

import csv
import re
from dataclasses import dataclass, replace

from runner.cases.airfoil.outlines.coordinates import FEWEST_POINTS, Coordinates
from runner.cases.airfoil.outlines.layouts.ordinates import read_ordinates, surfaces_side_by_side
from runner.cases.airfoil.outlines.layouts.point_list import read_point_list
from runner.cases.airfoil.outlines.rows import Listing, Row
from runner.files.numerals import METRES, parse_number

HEADER_WITHIN = 50
DELIMITERS = "\t", ";", ",", "|", " "
CHORDS = {"c": 1.0} | dict.fromkeys(("%", "c %", "% c", "% chord"), 0.01)
SIDES = {"upper": "u|up|upper|top|suction", "lower": "l|lo|low|lower|bot|bottom|pressure"}


@dataclass(frozen=True)
class _Column:
    """As in "y_upper (mm)": the axis y, the side upper, and the rest of the name, mm."""

    index: int
    axis: str
    side: str
    rest: str


def read_named_columns(listing: Listing) -> Coordinates | None:
    for number, line in enumerate(listing.lines[:HEADER_WITHIN], 1):
        for delimiter in DELIMITERS:
            names = _cells(line[:10_000].lstrip("#!% "), delimiter)
            named = [column for index, name in enumerate(names) if (column := _column(index, name))]
            chosen = _two_surfaces(named) or _one_list(named)
            if chosen and (coordinates := _read(listing, number, delimiter, len(names), chosen)):
                return coordinates
    return None


def _read(listing: Listing, header: int, delimiter: str, width: int, chosen: list[_Column]) -> Coordinates | None:
    side_by_side = len(chosen) == 4
    scales = _scales(chosen)
    if not side_by_side and width == len(chosen) and set(scales) == {1}:
        return None
    below = [row for row in listing.rows if row.line > header]
    cut = [_cut(row, delimiter, width, chosen, scales) for row in below]
    if sum(row is not None and row.numeric for row in cut) < max(FEWEST_POINTS, len(below) / 4):
        return None
    # A row that does not fit the header stays whole, to be judged as any other.
    rows = [narrow or row for row, narrow in zip(below, cut) if narrow is None or narrow.fields]
    narrowed = Listing(listing.lines, rows)
    if side_by_side:
        for row, narrow in zip(below, cut):
            if narrow is None and row.numeric and len(row.values) > 2:
                raise row.error(f"has {len(row.values)} numbers under {width} names. Correct the row.")
        coordinates = surfaces_side_by_side(narrowed, 4, [0, 1, 2, 3])
    elif table := read_ordinates(listing):  # headed x, y, x, y
        return table
    else:
        coordinates = read_point_list(narrowed)
    columns = ", ".join(dict.fromkeys(str(column.index + 1) for column in chosen))
    note = f"Read columns {columns}, as line {header} names them, and no other column of text or numbers."
    return replace(coordinates, title=listing.title(before=header), notes=(note, *coordinates.notes))


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return re.sub(r"\s+(?=[(\[][^\d.-])", "", line).split()
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]


def _column(index: int, name: str) -> _Column | None:
    name = re.sub(r"^([xyz])(?=(u|l|upper|lower|c|mm)(\b|_))", r"\1 ", name.lower())
    words = re.findall(r"[^\W_]+|%", name)
    words = [{"station": "x", "stations": "x", "ordinate": "y", "ordinates": "y"}.get(word, word) for word in words]
    axes = [word for word in words if word in ("x", "y", "z")]
    sides = {word: side for word in words for side, pattern in SIDES.items() if re.fullmatch(pattern, word)}
    if len(axes) > 1 or len(sides) > 1 or not (axes or sides):
        return None
    rest = " ".join(word for word in words if word not in (*axes, *sides, "surface"))
    return _Column(index, axes[0] if axes else "y", next(iter(sides.values()), ""), rest)


def _pair(named: list[_Column], x_side: str, y_side: str) -> list[_Column]:
    """An x and a y that belong together: named alike, or else the only ones."""
    xs = [column for column in named if (column.axis, column.side) == ("x", x_side)]
    ys = [column for column in named if (column.axis, column.side) == ("y", y_side)]
    ys = ys or [column for column in named if (column.axis, column.side) == ("z", y_side)]
    alike = [[x, y] for x in xs for y in ys if x.rest == y.rest]
    return alike[0] if alike else xs + ys if len(xs) == len(ys) == 1 else []


def _two_surfaces(named: list[_Column]) -> list[_Column]:
    upper, lower = (_pair(named, side, side) or _pair(named, "", side) for side in SIDES)
    return upper + lower if upper and lower else []


def _one_list(named: list[_Column]) -> list[_Column]:
    """x and y, and z too if there is one: the section may lie in any plane."""
    pair = _pair(named, "", "")
    depths = [column for column in named if pair and column.axis == "z" and column.rest == pair[1].rest]
    return pair + [column for column in depths[:1] if column not in pair]


def _scales(chosen: list[_Column]) -> list[float]:
    """What brings each column to the unit of the first, if all name units that can be compared."""
    for units in (METRES, CHORDS):
        if all(column.rest in units for column in chosen):
            return [units[column.rest] / units[chosen[0].rest] for column in chosen]
    return [1.0] * len(chosen)


def _cut(row: Row, delimiter: str, width: int, chosen: list[_Column], scales: list[float]) -> Row | None:
    """The row with the chosen cells only, or None if its cells cannot be matched with the header's."""
    cells = _cells(row.text[:10_000], delimiter)
    shortest = width if delimiter == " " else 1 + max(column.index for column in chosen)
    if len(cells) < shortest or any(cells[width:]):
        return None
    fields = [cells[column.index] for column in chosen]
    if not any(fields):
        return replace(row, fields=[], values=[])
    values = [None if (value := parse_number(field)) is None else value * scale for field, scale in zip(fields, scales)]
    return replace(row, fields=[field or "-" for field in fields], values=values)
