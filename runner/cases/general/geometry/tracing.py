"""The smooth curves that a closed polygon of many short edges stands for."""

from itertools import pairwise

import numpy as np

from runner.cases.general.geometry.curves import Curve, Line, arc_through, cross, spline_through, turn
from runner.runtime.arrays import Array, Indices

CORNER = np.radians(35)  # an octagon keeps its corners, and twelve edges make a circle
KINK = np.radians(2)  # a vertex that turns by more, and by far more than both its neighbours, is a corner too
KINK_RATIO = 4
STRAIGHT = 1e-6  # radians: the round-off of coordinates in single precision
ON_A_CIRCLE = 1e-6  # of the length of a run, for the same reason


def smooth_runs(points: Array, stops: Array) -> list[Indices]:
    """The indices of the vertices (n, 2) of each run between two corners, or vertices at which `stops` is true."""
    edges = np.roll(points, -1, axis=0) - points
    turns = abs(turn(np.roll(edges, 1, axis=0), edges))
    neighbours = np.maximum(np.roll(turns, 1), np.roll(turns, -1))
    flat = turns < STRAIGHT
    # One flat vertex may be a curve's inflection. Two in a row are a straight line, which ends where they do.
    beside_a_line = (np.roll(flat, 1) & np.roll(flat, 2)) | (np.roll(flat, -1) & np.roll(flat, -2))
    corners = (turns > CORNER) | (turns > np.maximum(KINK, KINK_RATIO * neighbours)) | (beside_a_line & ~flat)
    ends = np.flatnonzero(stops | corners).tolist() or [0]
    return [np.arange(first, last + 1) % len(points) for first, last in pairwise([*ends, ends[0] + len(points)])]


def curves_through(points: Array) -> list[Curve]:
    """A line, or the two halves of an arc, if the points lie on one. Else the spline through them."""
    length = np.hypot(*np.diff(points, axis=0).T).sum()
    chord = points[-1] - points[0]
    if abs(cross(points - points[0], chord)).max() < STRAIGHT * length * np.hypot(*chord):
        return [Line(points[0], points[-1])]
    if len(points) > 4 and _off_a_circle(points) < ON_A_CIRCLE * length:
        middle = len(points) // 2
        halves = points[: middle + 1], points[middle:]
        return [arc_through(half[0], half[len(half) // 2], half[-1]) for half in halves]
    if len(points) in (3, 4) and _off_a_circle(points) < ON_A_CIRCLE * length:
        return [arc_through(points[0], points[1], points[-1])]
    return [spline_through(points)]


def _off_a_circle(points: Array) -> float:
    """The farthest that a point lies from the circle that fits them best."""
    local = points - points.mean(axis=0)
    squares = (local**2).sum(axis=1)
    centre = np.linalg.lstsq(2 * local, squares - squares.mean())[0]
    return float(np.ptp(np.hypot(*(local - centre).T)))
