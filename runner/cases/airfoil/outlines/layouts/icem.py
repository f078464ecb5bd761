"""Ansys ICEM CFD formatted points: the number of points on each curve, the number of curves, and the points."""

from itertools import dropwhile

import numpy as np

from runner.cases.airfoil.outlines.coordinates import FEWEST_POINTS, Coordinates
from runner.cases.airfoil.outlines.layouts.curves import joined_curves
from runner.cases.airfoil.outlines.rows import Listing, Row


def read_icem(listing: Listing) -> Coordinates | None:
    rows = list(dropwhile(lambda row: not row.numeric, listing.rows))
    data = [row for row in rows[1:] if row.numeric]
    if len(data) < FEWEST_POINTS or len(rows[0].counts) != 2:
        return None
    head, (length, count) = rows[0], rows[0].counts
    has_z = all(len(row.values) == 3 for row in data)
    if length * count == len(data) and (has_z or _lies_apart(head, data)):
        curves = [data[start : start + length] for start in range(0, len(data), length)]
    elif has_z and length + count == len(data):  # Lednicer's counts, above points with a z
        curves = [data[:length], data[length:]]
    elif has_z:
        raise head.error(
            f"announces {count} curves of {length} points, but {len(data)} points follow. Check that the file is "
            f"complete, or correct the line."
        )
    else:
        return None
    return joined_curves(listing.title(before=head.line), curves, "a file of counted curves")


def _lies_apart(head: Row, data: list[Row]) -> bool:
    """In millimetres a first point can be two whole numbers too, but it then lies beside the second."""
    x = np.array([row.values[0] for row in data], dtype=float)
    return bool(abs(head.counts[0] - x[0]) > 0.2 * np.ptp(x))
