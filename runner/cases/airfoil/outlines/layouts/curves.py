"""What the meshers' layouts share: an outline that is given as curves in any order and direction."""

import numpy as np

from runner.cases.airfoil.outlines.coordinates import Coordinates, line_numbers, plane_points, several_bodies
from runner.cases.airfoil.outlines.rows import CoordinateError, Row
from runner.runtime.arrays import Array, Indices

MOST_CURVES = 500
# In chords.
TOUCHING = 1e-6
WIDEST_JOINT = 0.03


def joined_curves(title: str, curves: list[list[Row]], layout: str) -> Coordinates:
    """The points of the curves, joined end to end. `layout` names the kind of file for a note."""
    curves = [curve for curve in curves if curve]
    rows = [row for curve in curves for row in curve]
    notes = [f"Read {layout}" + (f", and joined its {len(curves)} curves." if len(curves) > 1 else ".")]
    points, lines = plane_points(rows, notes), line_numbers(rows)
    order = _chain(points, lines, np.cumsum([len(curve) for curve in curves])[:-1])
    return Coordinates(title, points[order], lines[order], tuple(notes))


def _chain(points: Array, lines: Indices, starts: Indices) -> Indices:
    """The order of the points that joins the curves end to end. A new curve begins at each of `starts`."""
    path, *curves = np.split(np.arange(len(points)), starts)
    if len(curves) > MOST_CURVES:
        raise CoordinateError(f"line {lines[0]}: more than {MOST_CURVES} curves. Join them into a few.")
    chord = np.ptp(points[:, 0])
    while curves:
        own_ends = points[path[[0, -1]]]
        other_ends = points[[curve[[0, -1]] for curve in curves]]
        gaps = np.linalg.norm(other_ends[:, :, None] - own_ends, axis=-1)  # (curve, its end, the path's end)
        # Of equal gaps the foremost is closed, so that the path's own ends come to lie at the trailing edge.
        nearest = gaps <= gaps.min() + TOUCHING * chord
        choice = np.where(nearest, own_ends[:, 0], np.inf).argmin()
        index, its_end, path_end = np.unravel_index(choice, gaps.shape)
        curve = curves.pop(index)
        opening, length = np.linalg.norm(own_ends[0] - own_ends[1]), np.ptp(points[path, 0])
        if opening < 0.1 * length and opening + TOUCHING * chord < gaps.min():
            raise several_bodies(lines[curve[0]])
        if gaps.min() > WIDEST_JOINT * chord:
            raise CoordinateError(
                f"line {lines[curve[0]]}: the curve that begins here ends {gaps.min() / chord:.2g} chords from the "
                f"others. Give the curves of one body only, and let their ends meet."
            )
        onward = curve[::-1] if its_end else curve
        path = np.concatenate([path, onward] if path_end else [onward[::-1], path])
    return path
