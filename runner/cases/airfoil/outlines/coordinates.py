"""The points that a file gives, and how they are taken from rows of numbers."""

from dataclasses import dataclass

import numpy as np

from runner.cases.airfoil.outlines.rows import CoordinateError, Row
from runner.runtime.arrays import Array, Indices

FEWEST_POINTS = 8
# A column that varies by less than this share of the widest one is constant, but for round-off.
ROUND_OFF = 2e-4
REMEDY = "Give one x and one y on each line."


@dataclass(frozen=True, eq=False)
class Coordinates:
    """`points` (n, 2) in the file's units, and the line of each. `notes` say how the file was read."""

    title: str
    points: Array
    lines: Indices
    notes: tuple[str, ...]


def line_numbers(rows: list[Row]) -> Indices:
    return np.array([row.line for row in rows])


def several_bodies(line: int) -> CoordinateError:
    return CoordinateError(
        f"line {line}: a second body begins here, and the flow is solved round one. The file holds more than one "
        f"body: give one body only."
    )


def number_table(rows: list[Row]) -> Array:
    """The numbers (rows, columns) of rows that must be enough, and all of one length."""
    usual = int(np.bincount([len(row.values) for row in rows]).argmax())
    for row in rows:
        if len(row.values) != usual:
            raise row.error(f"has {len(row.values)} numbers, where other rows have {usual}. {REMEDY}")
    if len(rows) < FEWEST_POINTS:
        raise CoordinateError(
            f"line {rows[-1].line}: the file ends after {len(rows)} of at least {FEWEST_POINTS} points. "
            f"Check that it is complete."
        )
    table = np.array([row.values for row in rows], dtype=float)
    if abs(table).max() > 1e12:
        raise rows[int(abs(table).max(axis=1).argmax())].error("is too large for a coordinate. Correct it.")
    return table


def spare_columns(table: Array) -> Array:
    """Whether each column counts the rows or is constant."""
    counting = (np.diff(table, axis=0) == 1).all(axis=0)
    spans = np.where(counting, 0, np.ptp(table, axis=0))
    return spans <= ROUND_OFF * spans.max()


def plane_points(rows: list[Row], notes: list[str]) -> Array:
    """The points (n, 2) of rows that may also hold a row number, a constant z, or x and y in another unit."""
    table = number_table(rows)
    if table.shape[1] == 2:
        return table
    spare = spare_columns(table)
    notes.extend(f"Ignored column {i + 1}, which is constant or counts the rows." for i in np.flatnonzero(spare))
    varying = table[:, ~spare]
    if varying.shape[1] == 4 and _is_scaled_copy(varying[:, 2:], varying[:, :2]):
        notes.append("Ignored the last two columns, which repeat x and y in another unit.")
        varying = varying[:, :2]
    if varying.shape[1] == 3:
        _check_one_section(varying, rows)
    if varying.shape[1] != 2:
        raise rows[0].error(
            f"has {table.shape[1]} numbers, and it is not clear which are x and y. Keep those two, or name them in "
            f"a header. A curve in space must lie in a plane of two axes."
        )
    length, height = np.ptp(varying, axis=0)
    if spare.tolist() == [True, False, False] and np.ptp(table[:, 0]) < length < height / 1.5:
        notes.append("Took the chord to lie along z, as x is constant.")
        return varying[:, ::-1]
    return varying


def _is_scaled_copy(copy: Array, points: Array) -> bool:
    factor = np.ptp(copy[:, 0]) / np.ptp(points[:, 0])
    return bool(np.ptp(copy - factor * points, axis=0).max() < 2e-3 * np.ptp(copy[:, 0]))


def _check_one_section(points: Array, rows: list[Row]) -> None:
    """Refuse the sections of a wing, whose third coordinate changes only from one to the next."""
    for column in points.T:
        starts = 1 + np.flatnonzero(np.diff(column))
        if np.diff([0, *starts, len(column)]).min() >= FEWEST_POINTS:
            raise several_bodies(rows[starts[0]].line)
