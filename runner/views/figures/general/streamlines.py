"""Level lines of a picture's stream function.

Near a wall that is quadratic in the distance, so lines between its straight interpolants would zigzag. Along each side
of a triangle it is taken as the cubic that the velocities at the two ends give.
"""

import numpy as np

from runner.fem.triangles.outline import cross
from runner.fem.triangles.picture import Picture
from runner.runtime.arrays import Array

BISECTIONS = 12  # of a side, which is then cut far within a pixel


def streamlines(picture: Picture, levels: Array) -> Array:
    """The straight pieces (n, 2 ends, 2) that lie in the picture's triangles."""
    starts, ends = picture.triangles, np.roll(picture.triangles, -1, axis=1)
    values, points, slopes = picture.stream_function, picture.points, _slopes(picture)
    pieces = [np.empty((0, 2, 2))]
    for level in levels:
        cut = (values[starts] > level) != (values[ends] > level)  # two sides of a triangle, or none
        a, b = starts[cut], ends[cut]
        shares = _crossings(level - values[a], values[b] - values[a], *slopes[:, cut])
        pieces.append((points[a] + shares[:, None] * (points[b] - points[a])).reshape(-1, 2, 2))
    return np.concatenate(pieces)


def _slopes(picture: Picture) -> Array:
    """The derivatives (2, triangles, 3) along each side, at its start and at its end.

    Each is the flux times a constant, or times the radius, in units that a picture lacks. A fit finds both.
    """
    starts, ends = picture.triangles, np.roll(picture.triangles, -1, axis=1)
    points, changes = picture.points, picture.stream_function[ends] - picture.stream_function[starts]
    factors = np.column_stack([np.ones(len(points)), points[:, 1] / abs(points[:, 1]).max()])
    sides = points[ends] - points[starts]
    first, last = (cross(picture.velocity[at], sides)[..., None] * factors[at] for at in (starts, ends))
    weights = np.linalg.lstsq(((first + last) / 2).reshape(-1, 2), changes.ravel())[0]
    return np.array([first, last]) @ weights


def _crossings(rises: Array, changes: Array, first: Array, last: Array) -> Array:
    """By bisection, a z from 0 to 1 at which Hermite's cubic with this change and these slopes has risen so far."""
    z = np.full(len(rises), 0.5)
    for step in 0.5 ** np.arange(2, 2 + BISECTIONS):
        risen = z * z * (3 - 2 * z) * changes + z * (1 - z) * ((1 - z) * first - z * last)
        z += np.where((risen < rises) == (changes > 0), step, -step)
    return z
