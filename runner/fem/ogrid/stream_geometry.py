"""The frames of a deformed grid at the quadrature points, laid out for the stream function's kernels."""

import numpy as np

from runner.fem.ogrid.point_rows import fill_frames
from runner.runtime.arrays import Array


def by_ring(values: Array, points: int, width: int) -> Array:
    """From values (rows, all radial points, all angular points) to (rings, rows, angular point, radial point, place).

    An element has `points` points a side. Places past the ring's end repeat its last element.
    """
    rows, rings, around = len(values), values.shape[1] // points, values.shape[2] // points
    out = np.empty((rings, rows, points, points, width))
    out[..., :around] = values.reshape(rows, rings, points, around, points).transpose(1, 0, 4, 2, 3)
    out[..., around:] = out[..., around - 1 : around]
    return out.reshape(rings, rows, -1)


def ring_frames(grid: Array, theta: Array, phi: float, weights: Array) -> Array:
    """The frames (rings, 13, points), with the quadrature's weights (points,) in the determinant."""
    out = np.empty((len(grid), 13, len(weights)))
    for jets, turning, frames in zip(grid, theta, out):
        fill_frames(jets, turning, phi, weights, frames)
    return out
