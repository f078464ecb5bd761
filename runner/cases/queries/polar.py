"""The polar files of XFOIL and XFLR5, whose headers do not give one name to each column."""

import re
from dataclasses import replace

from runner.cases.queries.header import Header
from runner.files.numerals import parse_number


def is_polar(header: Header) -> bool:
    """Whether the columns begin as in a polar of XFOIL, XFLR5 or airfoiltools."""
    return [cell.lower() for cell in header.cells[:3]] == ["alpha", "cl", "cd"] and list(header.quantities) == ["alpha"]


def polar_header(header: Header, lines: list[str]) -> Header:
    """The header with a name for each number of a row. The angle comes first, so no name can shift it."""
    words = "\n".join(header.cells)
    names = re.sub(r"\b(Top|Bot)\n(?=[XI]tr)", r"\1 ", words).split("\n")
    rows = (header.split(line) for line in lines[header.line :])
    first = next((cells for cells in rows if cells and parse_number(cells[0]) is not None), [])
    # XFLR5 writes two more numbers than names, ahead of its last column.
    if names[-1] == "XCp":
        names[-1:-1] = [""] * (len(first) - len(names))
    return replace(header, cells=names, padded=True)
