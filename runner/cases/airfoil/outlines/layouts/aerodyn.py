"""AeroDyn and OpenFAST: the count `NumCoords`, a reference point, and then the outline."""

import re
from itertools import takewhile

from runner.cases.airfoil.outlines.coordinates import Coordinates, line_numbers, plane_points
from runner.cases.airfoil.outlines.rows import CoordinateError, Listing

COUNT = re.compile(r'\s*(@?"[^"]*"|[^\s!#,;]+)[\s,;!]+NumCoords\b', re.IGNORECASE)


def read_aerodyn(listing: Listing) -> Coordinates | None:
    found = [(row, match) for row in listing.rows if (match := COUNT.match(row.text))]
    if not found:
        return None
    row, match = found[0]
    if match[1].startswith("@"):
        raise CoordinateError(
            f"line {row.line}: this AeroDyn file keeps its outline in {match[1][1:]}. Give that file."
        )
    count = row.values[0]
    if count is None or count < 2:
        raise row.error("announces no outline. Give an AeroDyn file with coordinates, not one with polars only.")
    # Other settings and the polars may follow the coordinates.
    following = [later for later in listing.rows if later.line > row.line]
    data = list(takewhile(lambda row: row.numeric, following))
    if len(data) < count:
        if len(data) < len(following):
            raise following[len(data)].error(f"stands where point {len(data) + 1} of {count:g} is due. Correct it.")
        raise row.error(f"announces {count:g} points, but {len(data)} follow. Check that the file is complete.")
    reference, *outline = data
    notes = [f"Read an AeroDyn file, without the reference point on line {reference.line}."]
    return Coordinates("", plane_points(outline, notes), line_numbers(outline), tuple(notes))
