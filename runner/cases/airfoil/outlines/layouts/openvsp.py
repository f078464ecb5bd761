"""OpenVSP: a banner, the name, a flag for symmetry, the counts, and each surface from nose to tail."""

import re
from dataclasses import replace
from itertools import takewhile

import numpy as np

from runner.cases.airfoil.outlines.coordinates import Coordinates
from runner.cases.airfoil.outlines.layouts.point_list import read_point_list
from runner.cases.airfoil.outlines.rows import Listing, as_title

BANNER = re.compile(r"AIRFOIL FILE\W*$", re.IGNORECASE)


def read_openvsp(listing: Listing) -> Coordinates | None:
    if not listing.rows:
        return None
    banner = listing.rows[0]
    below_name = [row for row in listing.rows if row.line > banner.line + 1]
    settings = list(takewhile(lambda row: not row.numeric and row.values[0] is not None, below_name))
    if len(settings) < 2 or not (BANNER.search(banner.text) or "sym" in settings[0].text.lower()):
        return None
    symmetric, upper_count = settings[0].values[0], settings[1].values[0]
    given = read_point_list(Listing(listing.lines, below_name[len(settings) :]))
    given = replace(given, title=as_title(listing.lines[banner.line]), notes=("Read an OpenVSP file.", *given.notes))
    if not symmetric or len(given.points) != upper_count:
        return given
    return Coordinates(
        given.title,
        np.concatenate([given.points, given.points * [1, -1]]),
        np.tile(given.lines, 2),
        (*given.notes, f"Mirrored the upper surface, as line {settings[0].line} asks."),
    )
