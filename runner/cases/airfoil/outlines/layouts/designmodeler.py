"""Ansys DesignModeler: rows of group, point number, x, y and z. A last point numbered 0 closes its group."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from runner.cases.airfoil.outlines.coordinates import FEWEST_POINTS, Coordinates
from runner.cases.airfoil.outlines.layouts.curves import joined_curves
from runner.cases.airfoil.outlines.rows import Listing, Row


def read_designmodeler(listing: Listing) -> Coordinates | None:
    full = [row for row in listing.rows if row.numeric and len(row.values) in (4, 5)]
    if len(full) < max(FEWEST_POINTS, len(listing.rows) / 2):
        return None
    labels = np.array([row.values[:2] for row in full], dtype=float)
    if (labels % 1).any() or np.mean((np.diff(labels, axis=0) == [0, 1]).all(axis=1)) < 0.5:
        return None
    data = [row for row in listing.rows if row.values[0] is not None and row.line >= full[0].line]
    groups = [_points(list(rows)) for _, rows in groupby(data, key=lambda row: row.values[0])]
    title = listing.title(before=full[0].line)
    names_columns = title.lower().startswith("group")
    return joined_curves("" if names_columns else title, groups, "a DesignModeler file")


def _points(group: list[Row]) -> list[Row]:
    """A group's rows without their two labels, and without the closing row."""
    if group[-1].values[1:2] == [0]:
        group = group[:-1]
    for row in group:
        if not row.numeric or len(row.values) < 4:
            raise row.error("is not a group, a point number, x, y and z. Correct it.")
    return [replace(row, fields=row.fields[2:], values=row.values[2:]) for row in group]
