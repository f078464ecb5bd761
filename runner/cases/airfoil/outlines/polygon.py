"""Measures of closed polygons, given as (n, 2) vertices without a repeat of the first."""

import numpy as np

from runner.runtime.arrays import Array


def cross(first: Array, second: Array) -> Array:
    """The z component of the cross product of plane vectors."""
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def signed_area(vertices: Array) -> float:
    """The enclosed area, positive for counter-clockwise order."""
    return float(cross(vertices, np.roll(vertices, -1, axis=0)).sum() / 2)


def edge_lengths(vertices: Array) -> Array:
    """The length of the edge that leaves each vertex."""
    return np.linalg.norm(np.roll(vertices, -1, axis=0) - vertices, axis=1)


def arc_lengths(path: Array) -> Array:
    """The distance along an open path at each of its points."""
    return np.concatenate([[0.0], np.cumsum(edge_lengths(path)[:-1])])


def turning_angles(vertices: Array) -> Array:
    """The change of direction at each vertex in degrees, positive to the left."""
    leaving = np.roll(vertices, -1, axis=0) - vertices
    arriving = np.roll(leaving, 1, axis=0)
    return np.degrees(np.arctan2(cross(arriving, leaving), (arriving * leaving).sum(axis=1)))


def first_crossing(vertices: Array) -> tuple[int, int] | None:
    """Two edges that cross or touch and are not neighbours, or None for a simple polygon.

    Edge i leaves vertex i. A sweep along x keeps the work near linear for an airfoil.
    """
    count = len(vertices)
    ends = np.roll(vertices, -1, axis=0)
    low, high = np.minimum(vertices, ends), np.maximum(vertices, ends)
    order = np.argsort(low[:, 0], kind="stable")
    reach = np.searchsorted(low[order, 0], high[order, 0], side="right")
    active = np.arange(count)
    for shift in range(1, count):
        active = active[active + shift < reach[active]]
        if not active.size:
            break
        i, j = order[active], order[active + shift]
        near = (abs(i - j) > 1) & (abs(i - j) < count - 1)
        near &= (low[i, 1] <= high[j, 1]) & (low[j, 1] <= high[i, 1])
        i, j = i[near], j[near]
        meet = _straddles(vertices[i], ends[i], vertices[j], ends[j])
        meet &= _straddles(vertices[j], ends[j], vertices[i], ends[i])
        if meet.any():
            first, second = sorted((int(i[meet][0]), int(j[meet][0])))
            return first, second
    return None


def _straddles(start: Array, end: Array, first: Array, second: Array) -> Array:
    return cross(end - start, first - start) * cross(end - start, second - start) <= 0


def cosine_spacing(edges: int) -> Array:
    """edges + 1 values from 0 to 1 that crowd towards both ends."""
    return np.sin(np.linspace(0, np.pi / 2, edges + 1)) ** 2
