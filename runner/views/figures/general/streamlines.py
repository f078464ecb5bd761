"""Level lines of a picture's stream function.

Near a wall that is quadratic in the distance, so lines between its straight interpolants would zigzag. Along each side
of a triangle it is taken as the parabola that the velocities at the two ends give.
"""

import numpy as np

from runner.fem.triangles.outline import cross
from runner.fem.triangles.picture import Picture
from runner.runtime.arrays import Array


def streamlines(picture: Picture, levels: Array) -> Array:
    """The straight pieces (n, 2 ends, 2) that lie in the picture's triangles."""
    starts, ends = picture.triangles, np.roll(picture.triangles, -1, axis=1)
    values, points, bends = picture.stream_function, picture.points, _bends(picture)
    pieces = [np.empty((0, 2, 2))]
    for level in levels:
        cut = (values[starts] > level) != (values[ends] > level)  # two sides of a triangle, or none
        a, b = starts[cut], ends[cut]
        shares = _crossings(level - values[a], values[b] - values[a], bends[cut])
        pieces.append((points[a] + shares[:, None] * (points[b] - points[a])).reshape(-1, 2, 2))
    return np.concatenate(pieces)


def _bends(picture: Picture) -> Array:
    """Half the second derivative along each side (triangles, 3).

    The slope is the flux times a constant, or times the radius, in units that a picture lacks. A fit finds both.
    """
    starts, ends = picture.triangles, np.roll(picture.triangles, -1, axis=1)
    points, changes = picture.points, picture.stream_function[ends] - picture.stream_function[starts]
    factors = np.column_stack([np.ones(len(points)), points[:, 1] / abs(points[:, 1]).max()])
    sides = points[ends] - points[starts]
    first, last = (cross(picture.velocity[at], sides)[..., None] * factors[at] for at in (starts, ends))
    weights = np.linalg.lstsq(((first + last) / 2).reshape(-1, 2), changes.ravel())[0]
    return (last - first) @ weights / 2


def _crossings(rises: Array, changes: Array, bends: Array) -> Array:
    """The z from 0 to 1 at which (change - bend) z + bend z^2 is the rise, which lies between 0 and the change."""
    slopes = changes - bends
    sums = slopes + np.sign(changes) * np.sqrt(np.maximum(slopes**2 + 4 * bends * rises, 0))
    return np.divide(2 * rises, sums, out=np.zeros(len(sums)), where=sums != 0).clip(0, 1)
