"""One reader for each layout of coordinate file. A reader gives None for a file that is not of its layout."""

from runner.cases.airfoil.outlines.coordinates import Coordinates
from runner.cases.airfoil.outlines.layouts.aerodyn import read_aerodyn
from runner.cases.airfoil.outlines.layouts.bezier import read_bezier
from runner.cases.airfoil.outlines.layouts.designmodeler import read_designmodeler
from runner.cases.airfoil.outlines.layouts.icem import read_icem
from runner.cases.airfoil.outlines.layouts.named_columns import read_named_columns
from runner.cases.airfoil.outlines.layouts.openvsp import read_openvsp
from runner.cases.airfoil.outlines.layouts.ordinates import read_ordinates
from runner.cases.airfoil.outlines.layouts.point_list import read_point_list
from runner.cases.airfoil.outlines.layouts.pointwise import read_pointwise
from runner.cases.airfoil.outlines.rows import split_rows

# Layouts that a keyword gives away come before those that are told by their numbers.
READERS = (
    read_aerodyn,
    read_bezier,
    read_openvsp,
    read_designmodeler,
    read_pointwise,
    read_icem,
    read_named_columns,
    read_ordinates,
)


def parse_coordinates(text: str) -> Coordinates:
    """The points of a file, by the first reader that knows its layout, or else as a plain list."""
    listing = split_rows(text)
    for reader in READERS:
        if coordinates := reader(listing):
            return coordinates
    return read_point_list(listing)
