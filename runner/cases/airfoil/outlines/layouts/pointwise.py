"""Pointwise and Gridgen segments: a count of points and then those points, once for each curve."""

from itertools import pairwise

from runner.cases.airfoil.outlines.coordinates import Coordinates
from runner.cases.airfoil.outlines.layouts.curves import joined_curves
from runner.cases.airfoil.outlines.rows import Listing


def read_pointwise(listing: Listing) -> Coordinates | None:
    rows = [row for row in listing.rows if row.values[0] is not None]
    starts = [i for i, row in enumerate(rows) if len(row.counts) == 1]
    if starts[:1] != [0]:
        return None
    segments = [(rows[start], rows[start + 1 : stop]) for start, stop in pairwise([*starts, len(rows)])]
    miscounted = [(count, points) for count, points in segments if count.counts != [len(points)]]
    # A number that counts nothing is a title, such as 2412.
    if len(miscounted) == len(segments) or not any(row.numeric for row in rows):
        return None
    for count, points in miscounted:
        raise count.error(f"is a count of points, but {len(points)} follow. Check that the file is complete.")
    for row in rows:
        if len(row.counts) != 1 and not row.numeric:
            raise row.error("is among the points and is not x, y and z. Correct it.")
    curves = [points for _, points in segments]
    return joined_curves(listing.title(before=rows[0].line), curves, "a file of counted segments")
